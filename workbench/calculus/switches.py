"""Formulas that jump: the unit step, and a choice between two formulas by it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from workbench.calculus.graph import ZERO, Node, Op, Steps, constant, in_order, lookup, rebuild
from workbench.calculus.ranges import ranges

# Every operation has a value and a slope here.
_HARMLESS = 0.5


def unit_step(argument: Node, text: str, at_zero: float = 0.5) -> Node:
    """`text` states the argument, and `at_zero` is the value for an argument that is always zero."""
    is_zero = argument is ZERO or (argument.op is Op.SUB and argument.args[0] is argument.args[1])
    return constant(at_zero) if is_zero else lookup(_steps(text, float(at_zero)), argument)


@lru_cache(maxsize=1024)
def _steps(text: str, at_zero: float) -> Steps:
    return Steps(np.zeros(1), np.array([0.0, 1.0]), is_jump=True, surface=text, at_zero=at_zero)


def substituted(roots: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    """As `substitute`, but a condition whose sides become equal holds or fails as it was written: t <= 1 at t = 1."""
    new = dict(replacements)
    for node in in_order(roots):
        if node not in new:
            args = [new[arg] for arg in node.args]
            if is_unit_step(node) and args[0] is not node.args[0]:
                new[node] = unit_step(args[0], node.payload.surface, node.payload.at_zero)
            else:
                new[node] = rebuild(node, args)
    return [new[root] for root in roots]


def is_unit_step(node: Node) -> bool:
    return node.op is Op.LOOKUP and bool(node.payload.surface)


def unit_steps_in(formulas: Iterable[Node]) -> list[Node]:
    return list(filter(is_unit_step, in_order(formulas)))


def gated(on: Node, formula: Node, weight: Node | None = None) -> Node:
    """`on`, which is 0 or 1, times `formula`. Where it is 0, the formula need not have a value.

    A `weight`, which must be 0 there too, takes its place as the factor.
    """
    if on.op is Op.CONSTANT:
        return (weight or on) * formula
    order, new = in_order([formula]), dict[Node, Node]()
    if not any(node.op in _PARTIAL for node in order):
        return (weight or on) * formula
    found = ranges(order, {})
    for node in order:
        args = [new[arg] for arg in node.args]
        if node.op in _PARTIAL and not _has_value(node, *found[node.args[place := _PARTIAL[node.op]]]):
            args[place] = on * args[place] + (1 - on) * _HARMLESS
        new[node] = rebuild(node, args)
    return (weight or on) * new[formula]


# The operations that lack a value somewhere, and the argument which decides that.
_PARTIAL = {Op.DIV: 1, Op.POW: 0, Op.LOG: 0, Op.SQRT: 0, Op.ASIN: 0, Op.ACOS: 0}


def _has_value(node: Node, low: float, high: float) -> bool:
    exponent = node.args[-1].payload if node.op is Op.POW and node.args[-1].op is Op.CONSTANT else -0.5
    if node.op in (Op.ASIN, Op.ACOS):
        return low >= -1 and high <= 1
    if node.op is Op.SQRT or exponent > 0:
        return low >= 0 or exponent % 1 == 0
    return low > 0 or (high < 0 and node.op is Op.DIV)
