"""Planted controls that make a plant stick for a while, reverse, or never stop."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from benchmarks.verdicts.draft import Draft, Floats

_REACH = (0.5, 0.85)  # of a control's bound
_A_WHILE = 0.1  # of the horizon


class Motion(NamedTuple):
    share: float  # of the draws
    under_way: float  # the chance of a start in motion
    shapes: list[list[float]]  # of a control, at evenly spaced times
    is_shown: Callable[[Floats], bool]  # by the shares of the time below, on and above the first surface


MOTIONS = {
    "sticks": Motion(
        0.4,
        0.3,
        [[1, 1, -0.5, 0, 0, 0], [0, 0, 0.2, 1, 1, 0], [1, 0.6, -0.6, 0, 0, 1, 0.5], [1, 0.5, -0.5, 0, 0, -1, -0.3]],
        lambda shares: _A_WHILE <= shares[1] <= 1 - 2 * _A_WHILE,
    ),
    "reverses": Motion(
        0.35,
        0.4,
        [[1, 1, -1, -1, -0.5], [1, 0.8, -1, -1, -1, 0.6, 0], [-1, -1, 1, 1, 1, -0.5]],
        lambda shares: min(shares[0], shares[2]) >= _A_WHILE > shares[1],
    ),
    "never stops": Motion(0.25, 1.0, [[0.6, 0.8, 0.5, 0.6], [1, 0.6, 0.4], [0.4, 0.6, 1]], lambda s: not s[:2].any()),
}


def control(motion: Motion, draft: Draft, horizon: float, random: Generator) -> tuple[Floats, Floats]:
    """Its times and values. It stays well inside the bounds."""
    shape = np.array(motion.shapes[random.integers(len(motion.shapes))])
    bounds = [high for _, high in draft.controls.values()]
    return np.linspace(0, horizon, len(shape)), shape[:, None] * random.uniform(
        *_REACH, (len(shape), len(bounds))
    ) * bounds


def shares_of(times: Floats, sides: Floats) -> Floats:
    """Of the time below, on and above a surface."""
    return np.array([np.diff(times)[sides[:-1] == side].sum() for side in (-1, 0, 1)]) / times[-1]
