"""A function given by a table, as a formula of the calculus."""

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import Node, Steps, lookup


class PiecewiseLinear:
    """Linear between strictly rising `knots`, and constant beyond the first and the last.

    Around its nearest knot k the function is a + b (s - k) + c |s - k|. Written so, with a, b, c and k looked up,
    a table of any length is one ordinary kink to the rest of the calculus.
    """

    def __init__(self, knots: Floats, values: Floats) -> None:
        self.knots, self.values = knots, values
        slopes = np.concatenate([[0.0], np.diff(values) / np.diff(knots), [0.0]])
        midpoints = (knots[1:] + knots[:-1]) / 2
        columns = (knots, values, (slopes[1:] + slopes[:-1]) / 2, np.diff(slopes) / 2)
        self._steps = [Steps(midpoints, column) for column in columns]

    def __call__(self, argument: Node) -> Node:
        knot, value, mean_slope, bend = (lookup(steps, argument) for steps in self._steps)
        offset = argument - knot
        return value + mean_slope * offset + bend * abs(offset)
