"""The moments at which a mesh needs an edge, lest a short smooth feature of the data hide inside a cell.

Interval arithmetic first finds samples between which no curved part of the data does much. Cells are then halved until
a cubic through their Gauss points agrees with those samples, and joined again wherever it still does.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from workbench.arrays import Flags, Floats
from workbench.calculus.graph import KINKS, Node, Op
from workbench.calculus.tape import Tape, record
from workbench.problem.model import HORIZON, TIME, Problem
from workbench.simulation.enclosures import Enclosures
from workbench.simulation.passings import at_times, divided, inside, is_divisible
from workbench.simulation.timed_kinks import kinks_and_seams, timed_kinks, timed_nodes

# The uniform mesh that the marks add to.
_CELLS = 20
# Between two samples a part may vary by this share of its range.
_STEP = 0.25
# A part is resolved where the cubic is within this share of its range. A sine then has four cells to a period.
_RESOLVED = 3e-3
# A range below this share of the value is rounding.
_ROUNDING = 1e-12
# A part that needs more cells than this at one depth, besides some for each seam, is busy everywhere and hides nothing.
_MOST_CELLS = 4000
# A mesh gets at most this many marks. Where more are needed, it goes without those of parts that need many cells.
_MOST_MARKS, _FEW_CELLS = 200, 40
# The cubic's coefficients on [-1, 1], from its values at the Gauss points.
_GAUSS = legendre.leggauss(4)[0]
_TO_CUBIC = np.linalg.inv(np.vander(_GAUSS))
# Each pass can remove every other mark, so this many are plenty.
_JOINING_PASSES = 12


@lru_cache(maxsize=8)
def time_marks(problem: Problem, horizon: float) -> Floats:
    """Rising, and inside the horizon. With `timed_kinks` and 20 equal cells they resolve the data, if 200 can."""
    marks = _all_marks(problem, horizon)
    if len(marks) > _MOST_MARKS:
        marks = _Survey(problem, horizon).marks(_FEW_CELLS)
    return marks[:: 1 + (len(marks) - 1) // _MOST_MARKS] if len(marks) else marks


@lru_cache(maxsize=8)
def cuts_in_time(problem: Problem, horizon: float) -> Floats:
    """All that an integrator must stop at, rising and inside the horizon. It can afford a long train of pulses."""
    kinks, marks = timed_kinks(problem, horizon), _all_marks(problem, horizon)
    if not len(marks):
        return kinks
    uniform = np.linspace(0.0, horizon, _CELLS + 1)[1:-1]
    return np.unique(np.concatenate([kinks, marks, time_marks(problem, horizon), uniform]))


@lru_cache(maxsize=8)
def _all_marks(problem: Problem, horizon: float) -> Floats:
    return _Survey(problem, horizon).marks(_MOST_CELLS) if _curved_parts(problem) else np.empty(0)


@lru_cache(maxsize=8)
def _curved_parts(problem: Problem) -> tuple[Tape, Enclosures] | None:
    """The operations on time that are not linear between seams.

    Each is judged by its own range, so that a small pulse on a large wave is found too.
    """
    varying, parts = {TIME}, list[Node]()
    for node in timed_nodes(problem):
        reads = [arg in varying for arg in node.args]
        if any(reads) and node.op is not Op.LOOKUP:
            varying.add(node)
            is_scaling = (node.op is Op.MUL and not all(reads)) or (node.op is Op.DIV and not reads[1])
            if not is_scaling and node.op not in (Op.ADD, Op.SUB, Op.NEG, *KINKS):
                parts.append(node)
    return (record(parts, [TIME, HORIZON]), Enclosures(parts)) if parts else None


class _Survey:
    """Samples of the curved parts between which nothing hides."""

    @np.errstate(all="ignore")
    def __init__(self, problem: Problem, horizon: float) -> None:
        parts, (kinks, seams) = _curved_parts(problem), kinks_and_seams(problem, horizon)
        assert parts
        (self._tape, enclosures), self._horizon, uniform = parts, horizon, np.linspace(0.0, horizon, _CELLS + 1)
        self._given, edges = np.union1d(uniform, kinks), np.union1d(uniform, seams)
        begins, ends = divided(edges[:-1], edges[1:], 4 if len(seams) < _MOST_CELLS else 1)
        times, values, most = [np.array([horizon])], [self._at(np.array([horizon]))], _MOST_CELLS + len(begins)
        lowest = highest = values[0]
        is_sought = np.ones_like(lowest, bool)
        while len(begins):
            times.append(begins)
            values.append(self._at(begins))
            lowest = np.fmin(lowest, np.fmin.reduce(values[-1], axis=1, keepdims=True))
            highest = np.fmax(highest, np.fmax.reduce(values[-1], axis=1, keepdims=True))
            self._ranges = highest - lowest + _ROUNDING / _RESOLVED * np.abs(highest)
            low, high = enclosures.over(*inside(begins, ends, horizon), horizon)
            is_open = (high - low > _STEP * self._ranges) & is_divisible(begins, ends, horizon)
            is_sought &= is_open.sum(axis=1, keepdims=True) <= most
            chosen = (is_open & is_sought).any(axis=0)
            begins, ends = divided(begins[chosen], ends[chosen])
        self._times, places = np.unique(np.concatenate(times), return_index=True)
        self._values = np.hstack(values)[:, places]

    @np.errstate(all="ignore")
    def marks(self, most_cells: int) -> Floats:
        edges, begins, ends = [self._given], self._given[:-1], self._given[1:]
        is_sought = np.ones(len(self._ranges), bool)
        while len(begins):
            is_open = self._unresolved(begins, ends) & is_divisible(begins, ends, self._horizon)
            if (is_busy := is_sought & (is_open.sum(axis=1) > most_cells)).any():
                # Start again, since the edges so far were partly for these.
                is_sought &= ~is_busy
                edges, begins, ends = [self._given], self._given[:-1], self._given[1:]
                continue
            chosen = is_open[is_sought].any(axis=0)
            begins, ends = divided(begins[chosen], ends[chosen], 2)
            edges.append(begins)
        return self._joined(np.unique(np.concatenate(edges)), is_sought) if len(edges) > 2 else np.empty(0)

    def _joined(self, edges: Floats, is_sought: Flags) -> Floats:
        """The marks among `edges` that cannot be spared."""
        idle = 0
        for turn in range(_JOINING_PASSES):
            tried = np.arange(1 + turn % 2, len(edges) - 1, 2)
            tried = tried[~np.isin(edges[tried], self._given)]
            spare = tried[~self._unresolved(edges[tried - 1], edges[tried + 1])[is_sought].any(axis=0)]
            edges, idle = np.delete(edges, spare), 0 if len(spare) else idle + 1
            if idle == 2:
                break
        return np.setdiff1d(edges, self._given)

    def _unresolved(self, begins: Floats, ends: Floats) -> Flags:
        """(parts, cells): whether the cubic misses the part at an end of the cell or at a sample in it."""
        middles, halves, count = (begins + ends) / 2, (ends - begins) / 2, len(begins)
        own = self._at((middles[:, None] + halves[:, None] * np.append(_GAUSS, [-1, 1])).ravel())
        own = own.reshape(len(own), count, len(_GAUSS) + 2)
        cubics = own[..., :-2] @ _TO_CUBIC.T
        at_ends = np.abs(cubics @ np.vander([-1, 1], 4).T - own[..., -2:])
        allowed = _RESOLVED * self._ranges
        is_open: Flags = np.fmax(at_ends[..., 0], at_ends[..., 1]) > allowed
        cells = begins.searchsorted(self._times, "right") - 1
        samples = np.flatnonzero(self._times < np.append(ends, -np.inf)[cells])
        cells = cells[samples]
        powers = np.vander((self._times[samples] - middles[cells]) / halves[cells], 4)
        errors = np.abs(np.einsum("pck,ck->pc", cubics[:, cells], powers) - self._values[:, samples])
        parts, missed = np.nonzero(errors > allowed)
        is_open[parts, cells[missed]] = True
        return is_open

    def _at(self, times: Floats) -> Floats:
        """(parts, times); NaN where a part has no finite value."""
        values = at_times(self._tape, times, self._horizon)
        return np.where(np.isfinite(values), values, np.nan)
