"""Interval arithmetic over many cells of time at once: bounds that may be too wide, but miss no value.

They are not rounded outwards, which could matter only to a feature as small as rounding.
"""

from collections.abc import Callable, Sequence

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.calculus.graph import Node, Op, Steps, in_order
from workbench.problem.model import TIME

Bounds = tuple[Floats, Floats]

_RISING: dict[Op, Callable[[Floats], Floats]] = {
    Op.ASIN: lambda x: np.arcsin(np.clip(x, -1, 1)),
    Op.ATAN: np.arctan,
    Op.SINH: np.sinh,
    Op.TANH: np.tanh,
    Op.EXP: np.exp,
    Op.LOG: lambda x: np.log(np.maximum(x, 0)),
    Op.SQRT: lambda x: np.sqrt(np.maximum(x, 0)),
}


class Enclosures:
    """Of formulas that read only the time and the horizon."""

    def __init__(self, formulas: Sequence[Node]) -> None:
        self._formulas, self._order = formulas, in_order(formulas)

    @np.errstate(all="ignore")
    def over(self, begins: Floats, ends: Floats, horizon: float) -> Bounds:
        """The lower and the upper bounds, each (formulas, cells)."""
        found: dict[Node, Bounds] = {}
        for node in self._order:
            if node.args:
                found[node] = _operated(node, found[node.args[0]], found[node.args[-1]])
            else:
                value = np.array(node.payload if node.op is Op.CONSTANT else horizon)
                found[node] = (begins, ends) if node is TIME else (value, value)
        low, high = np.empty((2, len(self._formulas), len(begins)))
        for row, formula in enumerate(self._formulas):
            low[row], high[row] = found[formula]
        return np.fmax(low, -np.inf), np.fmin(high, np.inf)


def _operated(node: Node, first: Bounds, last: Bounds) -> Bounds:
    low, high = first
    match node.op:
        case Op.ADD:
            return low + last[0], high + last[1]
        case Op.SUB:
            return low - last[1], high - last[0]
        case Op.NEG:
            return -high, -low
        case Op.MUL:
            return _power(first, 2.0) if node.args[0] is node.args[1] else _product(first, last)
        case Op.DIV:
            return _product(first, _reciprocal(last))
        case Op.INVERSE:
            return _reciprocal(first)
        case Op.POW if node.args[1].op is Op.CONSTANT:
            return _power(first, node.args[1].payload)
        case Op.POW:
            exponent = _product((_RISING[Op.LOG](low), _RISING[Op.LOG](high)), last)
            return np.exp(exponent[0]), np.exp(exponent[1])
        case Op.MIN:
            return np.minimum(low, last[0]), np.minimum(high, last[1])
        case Op.MAX:
            return np.maximum(low, last[0]), np.maximum(high, last[1])
        case Op.ABS:
            return _magnitude(first)
        case Op.COSH:
            least, most = _magnitude(first)
            return np.cosh(least), np.cosh(most)
        case Op.ACOS:
            return np.pi / 2 - _RISING[Op.ASIN](high), np.pi / 2 - _RISING[Op.ASIN](low)
        case Op.SIN:
            return _cosine((low - np.pi / 2, high - np.pi / 2))
        case Op.COS:
            return _cosine(first)
        case Op.TAN:
            has_pole = _holds(first, np.pi / 2, np.pi)
            return np.where(has_pole, -np.inf, np.tan(low)), np.where(has_pole, np.inf, np.tan(high))
        case Op.ATAN2:
            angles = np.array(np.broadcast_arrays(*(np.arctan2(y, x) for y in first for x in last)))
            is_cut = (low <= 0) & (high >= 0) & (last[0] <= 0)
            return np.where(is_cut, -np.pi, angles.min(axis=0)), np.where(is_cut, np.pi, angles.max(axis=0))
        case Op.LOOKUP:
            return _looked_up(node.payload, first)
    return _RISING[node.op](low), _RISING[node.op](high)


def _product(first: Bounds, last: Bounds) -> Bounds:
    # fmin and fmax pass over the NaN of 0 × inf.
    a, b, c, d = (x * y for x in first for y in last)
    return np.fmin(np.fmin(a, b), np.fmin(c, d)), np.fmax(np.fmax(a, b), np.fmax(c, d))


def _reciprocal(bounds: Bounds) -> Bounds:
    low, high = bounds
    return np.where((low < 0) & (high >= 0), -np.inf, 1 / high), np.where((low <= 0) & (high > 0), np.inf, 1 / low)


def _magnitude(bounds: Bounds) -> Bounds:
    low, high = bounds
    return np.maximum(np.maximum(low, -high), 0.0), np.maximum(-low, high)


def _power(base: Bounds, exponent: float) -> Bounds:
    if exponent < 0:
        return _reciprocal(_power(base, -exponent))
    low, high = _magnitude(base) if exponent % 2 == 0 else base
    if exponent % 1:
        low, high = np.maximum(low, 0.0), np.maximum(high, 0.0)
    return low**exponent, high**exponent


def _cosine(bounds: Bounds) -> Bounds:
    first, last = np.cos(bounds[0]), np.cos(bounds[1])
    return (
        np.where(_holds(bounds, np.pi, 2 * np.pi), -1.0, np.minimum(first, last)),
        np.where(_holds(bounds, 0.0, 2 * np.pi), 1.0, np.maximum(first, last)),
    )


def _holds(bounds: Bounds, point: float, period: float) -> Flags:
    """Whether the point, or one a whole number of periods from it, lies between the bounds."""
    holds: Flags = np.ceil((bounds[0] - point) / period) <= (bounds[1] - point) / period
    return holds


def _looked_up(steps: Steps, argument: Bounds) -> Bounds:
    first, last = (steps.breaks.searchsorted(end, "right") for end in argument)
    is_one, value = first == last, steps.values[first]
    return np.where(is_one, value, steps.values.min()), np.where(is_one, value, steps.values.max())
