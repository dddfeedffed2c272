"""A function of two arguments that is given on a grid, as a formula of the calculus."""

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import ONE, ZERO, Node, Steps, lookup
from workbench.calculus.piecewise import Between, around_knots, clipped, horner, nearest


class Surface:
    """Bilinear, bicubic or stepped, and constant beyond its edges. `values` is (first, second); both axes rise."""

    arity = 2

    def __init__(self, first: Floats, second: Floats, values: Floats, between: Between = "lines") -> None:
        self.axes, self.values, self.between = (first, second), values, between
        # (terms of the first, terms of the second, patches of the first, patches of the second)
        terms = _terms(first, _terms(second, values, between).swapaxes(1, 2), between).swapaxes(2, 3)
        breaks = np.arange(1, terms[0, 0].size) - 0.5
        self._terms = [[Steps(breaks, term.ravel()) for term in row] for row in terms]
        self._axes, self._stride = [_Axis(axis, between) for axis in self.axes], terms.shape[3]

    def __call__(self, first: Node, second: Node) -> Node:
        (one, two), patch = self._axes, self._axes[0].patch(first) * self._stride + self._axes[1].patch(second)
        return one.sum(first, [two.sum(second, [lookup(term, patch) for term in row]) for row in self._terms])


class _Axis:
    """The patches along one argument, and the terms on a patch."""

    def __init__(self, knots: Floats, between: Between) -> None:
        self._knots, self._between = knots, between
        if between == "lines":
            self._origins = nearest(knots, knots)
        else:
            origins = knots if between == "steps" else knots[:-1]
            self._origins = Steps(origins[1:], origins)
        self._patches = Steps(
            self._origins.breaks, np.arange(len(self._origins.values), dtype=float), between == "steps"
        )

    def patch(self, argument: Node) -> Node:
        return lookup(self._patches, argument)

    def sum(self, argument: Node, coefficients: list[Node]) -> Node:
        if self._between == "lines":
            offset = argument - lookup(self._origins, argument)
            return sum((c * term for c, term in zip(coefficients, (ONE, offset, abs(offset)), strict=True)), ZERO)
        return horner(coefficients, clipped(argument, self._knots) - lookup(self._origins, argument))


def _terms(knots: Floats, values: Floats, between: Between) -> Floats:
    """The coefficients along the last axis, which becomes that of the patches; the terms are a new first axis."""
    if between != "smooth":
        return values[None] if between == "steps" else around_knots(knots, values)
    # SciPy's interpolation takes a third of a second to import.
    from scipy.interpolate import CubicSpline

    powers: Floats = np.moveaxis(CubicSpline(knots, values, axis=-1).c, 1, -1)
    return powers
