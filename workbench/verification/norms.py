"""Euclidean norms, whose kink at the origin is a cone and not a pair of sides."""

from collections.abc import Sequence

import numpy as np

from workbench.calculus.graph import ZERO, Node, Op, Steps, apply, depending_on, in_order, lookup, rebuild
from workbench.calculus.tape import record
from workbench.calculus.terms import split_squares
from workbench.problem.model import Problem
from workbench.simulation.scales import inputs_of, scales_of

# The radius of the rounded tip, relative to the norm's size. It is well below the tolerance on the cost.
_TIP = 3e-6
# Within this share of its size a norm is taken to be at its tip.
_AT_TIP = 1e-4


def with_rounded_norms(formulas: Sequence[Node], problem: Problem) -> list[Node]:
    """Write each root of a sum of squares r² as |sqrt(r² + tip²)|.

    The tip keeps the curvature finite. The abs changes no value, but as a kink it stops a step at the origin, where
    the expansion of the root would run on to negative lengths. The corrections make up for the tip.
    """
    new: dict[Node, Node] = {}
    squares: set[Node] = set()
    for node in in_order(formulas):
        new[node] = rebuild(node, [new[arg] for arg in node.args])
        if _is_sum_of_squares(node, squares):
            squares.add(node)
        elif _is_root(node) and node.args[0] in squares:
            new[node] = abs(apply(Op.SQRT, new[node.args[0]] + (_TIP * _size(node, problem)) ** 2))
    return [new[formula] for formula in formulas]


def with_faceted_tips(cost: Node, problem: Problem) -> Node:
    """Write each norm of k terms r in the states, at its tip, as Σ|r|/√k, which is never more.

    A state that rests there has only noise for a direction, and the kinks get multipliers in its place.
    """
    variables, new = inputs_of(problem)[:-2], dict[Node, Node]()
    by_states = depending_on([cost], variables[: len(problem.states)])
    for node in in_order([cost]):
        new[node] = rebuild(node, [new[arg] for arg in node.args])
        if node in by_states and _is_root(node):
            roots, rest = split_squares(node.args[0], variables, variables, {})
            if rest is ZERO:
                is_away = lookup(Steps(np.array([_AT_TIP * _size(node, problem)]), np.array([0.0, 1.0])), new[node])
                new[node] = is_away * new[node] + (1 - is_away) * sum(map(abs, roots), ZERO) / len(roots) ** 0.5
    return new[cost]


def _is_root(node: Node) -> bool:
    return node.op is Op.SQRT or (node.op is Op.POW and node.args[1].payload == 0.5)


def _is_sum_of_squares(node: Node, squares: set[Node]) -> bool:
    if node.op is Op.POW:
        return bool(node.args[1].payload == 2)
    if node.op is Op.ADD:
        return squares.issuperset(node.args)
    if node.op not in (Op.MUL, Op.DIV):
        return False
    first, last = node.args
    if node.op is Op.MUL and (first is last or (first.op is Op.CONSTANT and last in squares)):
        return True
    return first in squares and last.op is Op.CONSTANT


def _size(norm: Node, problem: Problem) -> float:
    scales = scales_of(problem)
    tape, moves = record([norm], inputs_of(problem)), np.outer([*scales.states, *scales.controls], [0.0, 0.7, -0.6])
    centre = np.array([*problem.start, *(bound.nearest(0.0) for bound in problem.bounds)])
    values = tape(np.vstack([centre[:, None] + moves, np.full((2, 3), scales.time)]))[0]
    return float(np.nan_to_num(values).max())
