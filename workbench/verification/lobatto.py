"""The Lobatto IIIC method with four nodes, and the quadrature and the polynomials that go with it.

It has order 6, damps stiff modes fully, and is its own adjoint (Hairer and Wanner, Solving Ordinary Differential
Equations II, Section IV.5). Its nodes include both ends of an interval, so it sees both sides of a jump.
"""

import math

import numpy as np

from workbench.arrays import Floats

NODES = np.array([0.0, 0.5 - math.sqrt(5) / 10, 0.5 + math.sqrt(5) / 10, 1.0])
WEIGHTS = np.array([1.0, 5.0, 5.0, 1.0]) / 12

_POWERS = np.arange(1, len(NODES))
_MOMENTS = NODES[:, None] ** _POWERS / _POWERS - WEIGHTS[0] * (_POWERS == 1)
STAGES = np.insert(_MOMENTS @ np.linalg.inv(NODES[1:, None] ** (_POWERS - 1)), 0, WEIGHTS[0], axis=1)

# The nodes and the points halfway between them, with the weights of Simpson's rule.
SAMPLES = np.interp(np.arange(2 * len(NODES) - 1) / 2, np.arange(len(NODES)), NODES)
SAMPLE_WEIGHTS = np.zeros(len(SAMPLES))
for _place, _width in enumerate(np.diff(NODES)):
    SAMPLE_WEIGHTS[2 * _place : 2 * _place + 3] += _width * np.array([1.0, 4.0, 1.0]) / 6

# From values at the nodes to those of their cubic at the samples.
INTERPOLATION = np.vander(SAMPLES, len(NODES)) @ np.linalg.inv(np.vander(NODES))
# And to its integral from the start of the interval.
INTEGRATION = (
    np.vander(SAMPLES, len(NODES) + 1)[:, :-1] / np.arange(len(NODES), 0, -1) @ np.linalg.inv(np.vander(NODES))
)
# A density below this share of the largest on its interval is none.
_NO_GAIN = 1e-4


def bumps(count: int) -> Floats:
    """(samples, count): Bernstein's polynomials, which are never negative, scaled to an integral of 1."""
    degree = count - 1
    columns = [math.comb(degree, i) * SAMPLES**i * (1 - SAMPLES) ** (degree - i) for i in range(count)]
    scaled: Floats = count * np.stack(columns, axis=1)
    return scaled


def integrals(density: Floats, widths: Floats) -> Floats:
    """Over each interval, of a density at its samples, erring on the high side."""
    fine, coarse = density @ SAMPLE_WEIGHTS, density[:, ::2] @ WEIGHTS
    # Where a gain sets in, the density has a corner, and only the trapezoid rule is on the safe side of that.
    idle = density <= _NO_GAIN * density.max(axis=1, keepdims=True)
    cornered = np.trapezoid(density, SAMPLES) * (idle[:, 1:] & idle[:, :-1]).any(axis=1)
    found: Floats = widths * np.maximum(fine + np.maximum(fine - coarse, 0.0), cornered)
    return found
