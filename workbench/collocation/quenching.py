"""Stiff modes, which Gauss collocation carries from cell to cell undamped although they die within one.

Its values at the nodes are right for such a mode, so there the cell ends on the line through them. The filter
D = (-γhA (I - γhA)⁻¹)³ picks those modes; it is of third order in the others, which leaves the method's order alone.
"""

import math

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.sites import Sites

# With this γ a step's factor on a decaying mode is within 0.06 of the true one, however fast that is.
_GAMMA = 1 / 3
# The end of a cell lies this many times the difference of its increments beyond that line.
_BEYOND_LINE = math.sqrt(3) / 12
# A cell is stiff when its modes decay by this many e-foldings in all, and none grows by the next figure, which would
# come near the filter's pole.
_STIFF, _MOST_GROWTH = 4.0, 1.0


def quenching(nodes: Sites, inputs: Floats, outputs: Floats, sizes: Floats) -> Floats:
    """(cells, states, states): what is taken off each cell's end for each unit of z₂ - z₁. Empty if none is stiff."""
    n, sides = len(sizes), np.copysign(1.0, outputs[..., nodes.formulas :])
    jacobian = nodes.slopes_at(np.concatenate([inputs, sides, np.zeros(outputs.shape)], axis=2)).jacobian
    steps = jacobian[..., :n, :n].mean(axis=1) * sizes / sizes[:, None]
    stiff = np.flatnonzero(steps.trace(0, 1, 2) < -_STIFF)
    if not len(stiff):
        return np.empty((0, n, n))
    widths = inputs[stiff, 0, -2]
    rates = steps[stiff] / widths[:, None, None]
    growth = np.linalg.eigvals(rates[:1] if np.allclose(rates, rates[0], 1e-9, 0.0) else rates).real.max(axis=1)
    stiff = stiff[growth * widths < _MOST_GROWTH]
    fast = np.eye(n) - np.linalg.inv(np.eye(n) - _GAMMA * steps[stiff])
    found = np.zeros(steps.shape)
    found[stiff] = _BEYOND_LINE * (fast @ fast @ fast) * sizes[:, None] / sizes
    return found
