"""Interval arithmetic: bounds on the values of formulas, which may be too wide but are never too narrow.

Single values follow floating point as the tape does, so 1/(1 + exp(1000)) is 0 and not an error.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from itertools import product

import numpy as np

from workbench.calculus.graph import Node, Op

Range = tuple[float, float]

ANY: Range = (-math.inf, math.inf)
_NONE: Range = (math.nan, math.nan)

_ON_NUMBERS: dict[Op, Callable[..., float]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: np.divide,
    Op.POW: np.power,
    Op.MIN: np.minimum,
    Op.MAX: np.maximum,
    Op.NEG: operator.neg,
    Op.ABS: abs,
    Op.ATAN2: np.arctan2,
    **{op: getattr(np, op.name.lower()) for op in Op if Op.SIN <= op <= Op.SQRT},
}
_DOMAINS = {Op.LOG: (0.0, math.inf), Op.SQRT: (0.0, math.inf), Op.ASIN: (-1.0, 1.0), Op.ACOS: (-1.0, 1.0)}


def ranges(order: Sequence[Node], known: Mapping[Node, Range]) -> dict[Node, Range]:
    """The range of each node of `order`, which lists arguments first. A symbol that is not `known` takes any value."""
    found: dict[Node, Range] = {}
    with np.errstate(all="ignore"):
        for node in order:
            if node.op is Op.CONSTANT:
                found[node] = node.payload, node.payload
            elif node in known or not node.args:
                found[node] = known.get(node, ANY)
            elif node.op is Op.LOOKUP:
                found[node] = _looked_up(node, found[node.args[0]])
            else:
                found[node] = _operated(node.op, [found[arg] for arg in node.args])
    return found


def is_never_finite(values: Range) -> bool:
    return not (values[0] < math.inf and values[1] > -math.inf)


def typical(values: Range) -> float:
    """One value of the range, other than 0 where there is another."""
    return min(max(1.0, values[0]), values[1]) or values[0]


def _looked_up(node: Node, argument: Range) -> Range:
    first, last = node.payload.breaks.searchsorted(argument, "right")
    values = node.payload.values[first : last + 1]
    return (float(values.min()), float(values.max())) if len(values) else ANY


def _operated(op: Op, args: list[Range]) -> Range:
    first, last = args[0], args[-1]
    if first[0] == first[1] and last[0] == last[1]:
        value = float(_ON_NUMBERS[op](first[0], last[0]) if len(args) == 2 else _ON_NUMBERS[op](first[0]))
        return value, value
    if is_never_finite(first) or is_never_finite(last) or (op is Op.DIV and last == (0, 0)):
        value = float(_ON_NUMBERS[op](*map(typical, args)))
        if not math.isfinite(value):
            return value, value
    if op in _DOMAINS:
        args = [(max(first[0], _DOMAINS[op][0]), min(first[1], _DOMAINS[op][1]))]
        if args[0][0] > args[0][1]:
            return _NONE
    return _between_extremes(op, args)


def _between_extremes(op: Op, args: list[Range]) -> Range:
    """The range of an operation whose extremes are at the ends of its arguments or at 0; the others get `ANY`."""
    (low, high), last = args[0], args[-1]
    if op in (Op.SIN, Op.COS):
        return -1.0, 1.0
    if op is Op.ATAN2:
        return -math.pi, math.pi
    has_pole = op is Op.TAN or (op is Op.DIV and last[0] <= 0 <= last[1])
    if has_pole or (op is Op.POW and low <= 0 and not 0 < last[0] == last[1]):
        return ANY
    candidates = [(low, high, 0.0) if low < 0 < high else (low, high), *args[1:]]
    values = [float(_ON_NUMBERS[op](*corner)) for corner in product(*candidates)]
    return ANY if any(map(math.isnan, values)) else (min(values), max(values))
