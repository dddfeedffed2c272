"""A known control, and conditions that it meets."""

import math

import numpy as np

from benchmarks.verdicts.draft import Draft, Floats, rounded, travel_of
from benchmarks.verdicts.replay import Replay, replay

_REACH = 0.7  # of the way from the middle of a control's bounds to either end


def inner_control(draft: Draft, horizon: float, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The times and values of a control that stays well inside its bounds."""
    low, high = np.transpose(list(draft.controls.values()))
    rows = random.integers(3, 8)
    swing = random.uniform(-_REACH, _REACH, (rows, len(low)))
    return np.linspace(0, horizon, rows), (low + high) / 2 + swing * (high - low) / 2


def plant(draft: Draft, times: Floats, values: Floats) -> Replay:
    """Follows the control, and notes in the draft how far it moves the states."""
    planted = replay(draft, times, values)
    draft.travel = travel_of(draft.dynamics, planted.states)
    return planted


def ceiling(values: Floats, room: float) -> float:
    """A round limit above `values`, by about `room` times their range."""
    spread = max(float(np.ptp(values)), 0.05)
    step = 10.0 ** math.floor(math.log10(room * spread / 2))
    return rounded(math.ceil((values.max() + room * spread) / step) * step, 12)
