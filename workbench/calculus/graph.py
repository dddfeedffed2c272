"""Formulas as a graph in which equal subexpressions are one object."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any
from weakref import WeakValueDictionary

from workbench.arrays import Floats


class Op(IntEnum):
    """What a node computes. Those from ADD to MAX, and ATAN2, take two arguments; the others take one."""

    CONSTANT = 0
    SYMBOL = 1
    ADD = 2
    SUB = 3
    MUL = 4
    DIV = 5
    POW = 6
    MIN = 7
    MAX = 8
    NEG = 9
    ABS = 10
    SIN = 11
    COS = 12
    TAN = 13
    ASIN = 14
    ACOS = 15
    ATAN = 16
    SINH = 17
    COSH = 18
    TANH = 19
    EXP = 20
    LOG = 21
    SQRT = 22
    # The last three are not continuous.
    INVERSE = 23  # 1/x, and 0 at 0
    LOOKUP = 24  # a `Steps` function
    ATAN2 = 25


KINKS = frozenset({Op.ABS, Op.MIN, Op.MAX})
# An attribute of an enumeration is slow to read, and these are read for every node.
_CONSTANT, _ADD, _SUB, _MUL = Op.CONSTANT, Op.ADD, Op.SUB, Op.MUL

_ON_NUMBERS: dict[Op, Callable[..., float]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: operator.truediv,
    Op.POW: math.pow,
    Op.MIN: lambda x, y: min(x, y) if y == y else y,
    Op.MAX: lambda x, y: max(x, y) if y == y else y,
    Op.NEG: operator.neg,
    Op.ABS: abs,
    Op.ATAN2: math.atan2,
    Op.INVERSE: lambda x: 1 / x if x else 0.0,
    **{op: getattr(math, op.name.lower()) for op in Op if Op.SIN <= op <= Op.SQRT},
}


@dataclass(frozen=True, eq=False)
class Steps:
    """A step function: `values[i]` between `breaks[i - 1]` and `breaks[i]`, so one value more than breaks."""

    breaks: Floats
    values: Floats
    is_jump: bool = False  # of the formula that reads it; otherwise it only holds a continuous one's coefficients
    surface: str = ""  # in the unit step of sign, step and where: its argument as it was written
    at_zero: float = 0.5  # and its value where that is zero by its very formula


class Node:
    """One operation. Build nodes with `constant`, `symbol`, `apply` and arithmetic; compare them with `is`.

    `payload` is a constant's value, a symbol's name or a lookup's `Steps`.
    """

    __slots__ = ("__weakref__", "args", "op", "payload")

    def __init__(self, op: Op, args: tuple[Node, ...], payload: Any) -> None:
        self.op, self.args, self.payload = op, args, payload

    def __add__(self, other: Node | float) -> Node:
        return apply(_ADD, self, as_node(other))

    def __radd__(self, other: float) -> Node:
        return apply(_ADD, constant(other), self)

    def __sub__(self, other: Node | float) -> Node:
        return apply(_SUB, self, as_node(other))

    def __rsub__(self, other: float) -> Node:
        return apply(_SUB, constant(other), self)

    def __mul__(self, other: Node | float) -> Node:
        return apply(_MUL, self, as_node(other))

    def __rmul__(self, other: float) -> Node:
        return apply(_MUL, constant(other), self)

    def __truediv__(self, other: Node | float) -> Node:
        return apply(Op.DIV, self, as_node(other))

    def __rtruediv__(self, other: float) -> Node:
        return apply(Op.DIV, constant(other), self)

    def __pow__(self, other: Node | float) -> Node:
        return apply(Op.POW, self, as_node(other))

    def __neg__(self) -> Node:
        return apply(Op.NEG, self)

    def __abs__(self) -> Node:
        return apply(Op.ABS, self)

    def __reduce__(self) -> tuple[Any, ...]:
        # A flat list, because pickling by recursion would overflow on a long sum.
        order = in_order([self])
        place = {node: index for index, node in enumerate(order)}
        return _unpickle, ([(node.op, [place[arg] for arg in node.args], node.payload) for node in order],)


_nodes: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()


def _intern(op: Op, args: tuple[Node, ...], payload: Any = None) -> Node:
    key = (op, id(args[0]), id(args[-1]), payload) if args else (op, payload)
    node = _nodes.get(key)
    if node is None:
        node = _nodes[key] = Node(op, args, payload)
    return node


def _unpickle(rows: list[tuple[Op, list[int], Any]]) -> Node:
    nodes: list[Node] = []
    for op, args, payload in rows:
        nodes.append(_intern(op, tuple(nodes[index] for index in args), payload))
    return nodes[-1]


def constant(value: float) -> Node:
    return _intern(Op.CONSTANT, (), float(value) + 0.0)


def symbol(name: str) -> Node:
    return _intern(Op.SYMBOL, (), name)


def as_node(value: Node | float) -> Node:
    return value if isinstance(value, Node) else constant(value)


ZERO, ONE, MINUS_ONE = constant(0), constant(1), constant(-1)


def apply(op: Op, *args: Node) -> Node:
    """The node `op(*args)`. Constants are folded, to NaN where the result is no real number or overflows."""
    first, last = args[0], args[-1]
    if first.op is _CONSTANT and last.op is _CONSTANT:
        try:
            return constant(_ON_NUMBERS[op](*(arg.payload for arg in args)))
        except (ArithmeticError, ValueError):
            return constant(math.nan)
    return _simplified(op, first, last) or _intern(op, args)


def _simplified(op: Op, first: Node, last: Node) -> Node | None:
    if op is _MUL:
        for factor, other in ((first, last), (last, first)):
            if factor is ZERO:
                return ZERO
            if factor is ONE:
                return other
            if factor is MINUS_ONE:
                return -other
    elif op is _ADD or op is _SUB:
        if last is ZERO:
            return first
        if first is ZERO:
            return last if op is Op.ADD else -last
    elif op is Op.NEG and first.op is Op.NEG:
        return first.args[0]
    elif ((op is Op.DIV or op is Op.POW) and last is ONE) or (op in (Op.MIN, Op.MAX) and first is last):
        return first
    elif op is Op.POW and last is ZERO:
        return ONE
    return None


def lookup(steps: Steps, argument: Node) -> Node:
    if argument.op is Op.CONSTANT:
        return constant(steps.values[steps.breaks.searchsorted(argument.payload, "right")])
    return _intern(Op.LOOKUP, (argument,), steps)


def in_order(roots: Iterable[Node]) -> list[Node]:
    """Every node under `roots` once, arguments before their users. No recursion, so any depth will do."""
    done: dict[Node, None] = {}
    pending = list(roots)[::-1]
    while pending:
        for arg in pending[-1].args:
            if arg not in done:
                if arg.args:
                    pending.append(arg)
                    break
                done[arg] = None
        else:
            done[pending.pop()] = None
    return list(done)


def symbols_in(roots: Iterable[Node]) -> set[Node]:
    return {node for node in in_order(roots) if node.op is Op.SYMBOL}


def depending_on(roots: Iterable[Node], variables: Iterable[Node]) -> set[Node]:
    """The nodes under `roots` whose value depends on one of `variables`, and the variables themselves."""
    found = set(variables)
    for node in in_order(roots):
        if not found.isdisjoint(node.args):
            found.add(node)
    return found


def rebuild(node: Node, args: Sequence[Node]) -> Node:
    """The operation of `node` on other arguments."""
    if tuple(args) == node.args:
        return node
    return lookup(node.payload, args[0]) if node.op is Op.LOOKUP else apply(node.op, *args)


def substitute(roots: Sequence[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    new = dict(replacements)
    for node in in_order(roots):
        if node not in new:
            new[node] = rebuild(node, [new[arg] for arg in node.args])
    return [new[root] for root in roots]


def switching_function(kink: Node) -> Node:
    """The formula whose sign says which side of an abs, min or max a point is on."""
    return kink.args[0] if kink.op is Op.ABS else kink.args[0] - kink.args[1]
