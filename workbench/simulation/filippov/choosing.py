"""The mode in which a solution goes on from a point on some surfaces."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.simulation.filippov.surfaces import Mode, Surfaces

# A selection may pass ±1 by this much, and s' may be this share of its size, before a solution leaves its surface.
LOOSE = 1e-10
# A solution may move into its surface at this share of the size of s', and still count as leaving it.
_STILL = 1e-13
_NEWTON_STEPS = 30
# Where pivoting fails, all modes of up to so many surfaces are tried.
_MOST_ENUMERATED = 7


class Choice(NamedTuple):
    mode: Mode
    is_repelling: bool  # it slides where the field points away, so it might as well leave


def choose(surfaces: Surfaces, point: Floats, sides: Floats, on: Flags, speeds: Floats) -> Choice | None:
    """A consistent mode that slides as much as it can. `speeds` are the sizes of each s'."""
    mode = np.where(on, 0.0, sides)
    for _ in range(3 * int(on.sum()) + 1):
        mended, effects = _mended(surfaces, point, mode, on, speeds)
        if mended is None:
            return _choice(mode, effects)
        mode = mended
    for mode in _all_modes(sides, on):
        mended, effects = _mended(surfaces, point, mode, on, speeds)
        if mended is None:
            return _choice(mode, effects)
    return None


def sliding_selections(surfaces: Surfaces, point: Floats, mode: Floats) -> tuple[Floats, Floats, Floats]:
    """The selections in a mode, each s' under them, and its derivatives by them."""
    selections, free = mode.copy(), np.flatnonzero(mode == 0)
    _, found, effects = surfaces.at(point, selections)
    for _ in range(0 if not len(free) else 1 if surfaces.is_affine else _NEWTON_STEPS):
        matrix = np.nan_to_num(effects[np.ix_(free, free)])
        scale = np.maximum(np.abs(matrix).max(axis=1), np.finfo(float).tiny) + ~matrix.any(axis=1)
        selections[free] -= np.linalg.lstsq(matrix / scale[:, None], np.nan_to_num(found[free]) / scale, 1e-11)[0]
        _, found, effects = surfaces.at(point, selections)
    return selections, found, effects


def _mended(surfaces: Surfaces, point: Floats, mode: Floats, on: Flags, speeds: Floats) -> tuple[Floats | None, Floats]:
    """None if the mode is consistent; else the same with its worst surface changed."""
    selections, found, effects = sliding_selections(surfaces, point, mode)
    found = found / speeds
    beyond, adrift = np.abs(selections) - 1 - LOOSE / 2, np.abs(found) - LOOSE / 2
    faults = np.where(mode == 0, np.maximum(beyond, adrift), -mode * found - _STILL) * on
    if not faults.max() > 0:
        return None, effects
    worst, mended = int(faults.argmax()), mode.copy()
    # A selection that pushes away from its surface leads to the side that it is not on.
    pushed = np.sign(selections[worst]) * (-1 if effects[worst, worst] > 0 else 1)
    mended[worst] = 0 if mode[worst] else np.sign(found[worst]) if adrift[worst] > 0 else pushed
    return mended, effects


def _all_modes(sides: Floats, on: Flags) -> Iterator[Floats]:
    if on.sum() <= _MOST_ENUMERATED:
        for trial in sorted(product((0, 1, -1), repeat=int(on.sum())), key=np.count_nonzero):
            mode = sides.copy()
            mode[on] = trial
            yield mode


def _choice(mode: Floats, effects: Floats) -> Choice:
    own = np.nan_to_num(effects[np.ix_(mode == 0, mode == 0)])
    is_repelling = own.any() and np.linalg.eigvals(own).real.max() > LOOSE * np.abs(own).max()
    return Choice(tuple(mode.astype(int).tolist()), bool(is_repelling))
