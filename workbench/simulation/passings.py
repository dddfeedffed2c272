"""All the moments at which a formula of time passes given levels, however close together they lie."""

from functools import cached_property

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.calculus.graph import ONE, Node
from workbench.calculus.tape import Tape, record
from workbench.problem.model import HORIZON, TIME
from workbench.simulation.enclosures import Enclosures
from workbench.simulation.slopes import rates_along

# Two moments closer than this share of the horizon are one: a few dozen units of the last digit.
SAME_TIME = 1e-14
# A cell is cut into this many parts at a time, since a pass over few cells costs as much as one over many.
PARTS = 8
# Bounds that stay too wide on more cells than this, besides some for each seam, are not going to narrow.
_MOST_CELLS = 100_000
# A change below this, in a formula that lies on a level throughout, is taken for the rounding of terms of modest size.
_NOISE = 1e-13
# Enough for bisection alone to reach the last digit.
_MOST_ITERATIONS = 60


class Passings:
    def __init__(self, formula: Node) -> None:
        self._formula = formula

    @cached_property
    def _both(self) -> list[Node]:
        return [self._formula, *rates_along([self._formula], {TIME: ONE})]

    @cached_property
    def _tape(self) -> Tape:
        return record(self._both, [TIME, HORIZON])

    @cached_property
    def _enclosures(self) -> Enclosures:
        return Enclosures(self._both)

    @np.errstate(all="ignore")
    def of(self, levels: Floats, seams: Floats, horizon: float) -> Floats:
        """In no order. The levels rise, and the formula is smooth between the `seams`."""
        times, noise = self._monotone_between(levels, np.concatenate([[0.0], seams, [horizon]]), horizon)
        values = at_times(self._tape, times, horizon)[0]
        ranks = levels.searchsorted(values)
        counts = np.where(np.isnan(np.diff(values)) | (np.abs(np.diff(values)) < noise), 0, np.abs(np.diff(ranks)))
        cells = np.repeat(np.arange(len(counts)), counts)
        within = np.arange(len(cells)) - (counts.cumsum() - counts)[cells]
        passed = levels[np.minimum(ranks[cells], ranks[cells + 1]) + within]
        share = np.nan_to_num((passed - values[cells]) / (values[cells + 1] - values[cells]), nan=0.5)
        low, high, rises = times[cells], times[cells + 1], ranks[cells] < ranks[cells + 1]
        roots: Floats = low + share * (high - low)
        # Newton's iteration, kept inside each root's bracket.
        for _ in range(_MOST_ITERATIONS if len(roots) else 0):
            value, slope = at_times(self._tape, roots, horizon)
            is_past = (value > passed) == rises
            low, high = np.where(is_past, low, roots), np.where(is_past, roots, high)
            aim = np.where(value == passed, roots, roots - (value - passed) / slope)
            is_close = np.abs(aim - roots) <= SAME_TIME * horizon / 10
            roots = np.where(is_close | ((low < aim) & (aim < high)), aim, (low + high) / 2)
            if (is_close | (high - low <= SAME_TIME * horizon / 10)).all():
                break
        return roots

    def _monotone_between(self, levels: Floats, edges: Floats, horizon: float) -> tuple[Floats, float]:
        """The edges and further times, such that between two of them the formula is monotone or meets no level.

        Where terms cancel throughout, no such times exist. The number is then the change that rounding may feign.
        """
        begins, ends, times = edges[:-1], edges[1:], [edges]
        while 0 < len(begins) <= _MOST_CELLS + PARTS * len(edges):
            (low, least_slope), (high, most_slope) = self._enclosures.over(*inside(begins, ends, horizon), horizon)
            meets = levels.searchsorted(low, "right") < levels.searchsorted(high, "left")
            is_open = meets & (least_slope < 0) & (most_slope > 0) & is_divisible(begins, ends, horizon)
            begins, ends = divided(begins[is_open], ends[is_open])
            times.append(begins)
        return np.unique(np.concatenate(times)), _NOISE if len(begins) else 0.0


def at_times(tape: Tape, times: Floats, horizon: float) -> Floats:
    """(outputs, times), of a tape that reads the time and the horizon."""
    return tape(np.array([times, np.full_like(times, horizon)]))


def inside(begins: Floats, ends: Floats, horizon: float) -> tuple[Floats, Floats]:
    """The cells without their very ends, where rounding may put a seam on the wrong side."""
    margin = np.minimum(SAME_TIME * horizon, (ends - begins) / 2)
    return begins + margin, ends - margin


def is_divisible(begins: Floats, ends: Floats, horizon: float) -> Flags:
    wide: Flags = ends - begins > 2 * PARTS * SAME_TIME * horizon
    return wide


def divided(begins: Floats, ends: Floats, parts: int = PARTS) -> tuple[Floats, Floats]:
    edges = begins[:, None] + (ends - begins)[:, None] * (np.arange(parts + 1) / parts)
    edges[:, -1] = ends
    return edges[:, :-1].ravel(), edges[:, 1:].ravel()
