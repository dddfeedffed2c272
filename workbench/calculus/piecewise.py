"""A function of one argument that is given by a table, as a formula of the calculus."""

from itertools import pairwise
from typing import Literal

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.calculus.graph import ZERO, Node, Op, Steps, apply, constant, lookup

Between = Literal["lines", "steps", "smooth"]


class Curve:
    """Constant beyond its ends. The `arguments` never fall; one that is there twice is a jump, to the later value.

    It is kept as a continuous function plus a step function, so that only the second is new to the calculus.
    """

    arity = 1

    def __init__(self, arguments: Floats, values: Floats, between: Between = "lines") -> None:
        self.arguments, self.values, self.between = arguments, values, between
        leaps = np.diff(values) * (between == "steps" or np.diff(arguments) == 0)
        last = np.append(np.diff(arguments) > 0, True)
        self._continuous: PiecewiseLinear | _Spline | None = None
        if between == "steps":
            levels = np.append(values[0], values[last])
        else:
            sums = np.append(0.0, leaps.cumsum())[last]
            knots, rest, levels = arguments[last], values[last] - sums, np.append(0.0, sums)
            breaks = np.flatnonzero(np.diff(np.flatnonzero(last), prepend=-1) > 1)
            self._continuous = _Spline(knots, rest, breaks) if between == "smooth" else PiecewiseLinear(knots, rest)
        jumps = np.diff(levels) != 0
        self._steps = Steps(arguments[last][jumps], levels[np.append(True, jumps)], is_jump=True)

    def __call__(self, argument: Node) -> Node:
        steps = lookup(self._steps, argument) if len(self._steps.breaks) else constant(self._steps.values[0])
        return steps + (self._continuous(argument) if self._continuous else ZERO)

    def in_pieces(self, argument: Node) -> Node:
        """The same function with no kink: a polynomial whose coefficients jump at each row."""
        if not self._continuous:
            return self(argument)
        knots, powers = self._continuous.knots, np.pad(self._continuous.powers, [(0, 0), (1, 1)])
        powers[-1, [0, -1]] = self._continuous.values[[0, -1]]
        powers[-1] += self._steps.values[self._steps.breaks.searchsorted(np.append(-np.inf, knots), "right")]
        columns = (np.append(knots[0], knots), *powers)
        knot, *coefficients = (lookup(Steps(knots, column, is_jump=True), argument) for column in columns)
        return horner(coefficients, argument - knot)


class PiecewiseLinear:
    """Linear between strictly rising `knots`, and constant beyond the first and the last.

    Around its nearest knot k the function is a + b (s - k) + c |s - k|. Written so, with a, b, c and k looked up,
    a table of any length is one ordinary kink to the rest of the calculus.
    """

    def __init__(self, knots: Floats, values: Floats) -> None:
        self.knots, self.values = knots, values
        self._steps = [nearest(knots, column) for column in (knots, *around_knots(knots, values))]

    @property
    def powers(self) -> Floats:
        """(2, pieces): the slope and the first value of each line."""
        return np.array([np.diff(self.values) / np.diff(self.knots), self.values[:-1]])

    def __call__(self, argument: Node) -> Node:
        knot, value, mean_slope, bend = (lookup(steps, argument) for steps in self._steps)
        offset = argument - knot
        return value + mean_slope * offset + bend * abs(offset)


class _Spline:
    """A not-a-knot cubic spline between each two `breaks`, which are indices of knots, and the ends."""

    def __init__(self, knots: Floats, values: Floats, breaks: Ints) -> None:
        # SciPy's interpolation takes a third of a second to import.
        from scipy.interpolate import CubicSpline

        ends = np.unique([0, *breaks, len(knots) - 1])
        runs = (slice(first, last + 1) for first, last in pairwise(ends))
        powers = np.hstack([np.zeros((4, 0)), *(CubicSpline(knots[run], values[run]).c for run in runs)])
        self.knots, self.values, self.powers = knots, values, powers
        self._steps = [Steps(knots[1:-1], column) for column in (knots[:-1], *powers)]

    def __call__(self, argument: Node) -> Node:
        if len(self.knots) == 1:
            return constant(self.values[0])
        inside = clipped(argument, self.knots)
        knot, *coefficients = (lookup(steps, inside) for steps in self._steps)
        return horner(coefficients, inside - knot)


def nearest(knots: Floats, column: Floats) -> Steps:
    """The entry of `column` at the nearest knot."""
    return Steps((knots[1:] + knots[:-1]) / 2, column)


def around_knots(knots: Floats, values: Floats) -> Floats:
    """The a, b and c of `PiecewiseLinear`, in a new first axis, for lines along the last axis of `values`."""
    flat = np.zeros((*values.shape[:-1], 1))
    slopes = np.concatenate([flat, np.diff(values) / np.diff(knots), flat], axis=-1)
    return np.array([values, (slopes[..., 1:] + slopes[..., :-1]) / 2, np.diff(slopes) / 2])


def clipped(argument: Node, knots: Floats) -> Node:
    return apply(Op.MIN, apply(Op.MAX, argument, constant(knots[0])), constant(knots[-1]))


def horner(coefficients: list[Node], variable: Node) -> Node:
    """The polynomial with these coefficients, the highest first."""
    total = ZERO
    for coefficient in coefficients:
        total = total * variable + coefficient
    return total
