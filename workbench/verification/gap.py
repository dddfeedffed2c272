"""The gap: by how much, at most, another admissible control can lower the cost.

With p the costates along the true trajectory and H = L + p·f + μ·g, it is

    ∫ [H(u) - least H(v) over the admissible v] dt + what the multipliers leave slack.

In a convex problem that bounds the distance from the optimum by weak duality, whatever the multipliers are. Elsewhere
it measures Pontryagin's condition.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from workbench.arrays import Floats
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.verification.course import LARGE_GRID, course_of
from workbench.verification.grid import RESOLVED, finer, first_course, is_resolved
from workbench.verification.lobatto import SAMPLES
from workbench.verification.ramps import with_ramps
from workbench.verification.reckoning import Reckoning, reckon
from workbench.verification.shape import shape_of
from workbench.verification.sliding import at_even_pace, with_free_pace

ROUNDS = 6
# A gap that is an estimate may fall short, so work goes on down to this share of what is allowed, but on a large grid.
MARGIN = 0.5
# Another round is worth its time while the last one has cut the gap to this share.
_PROGRESS = 0.7
# A gap this many times what would be enough is not the grid's doing.
_FAR_OFF, _FAR_OFF_IF_LARGE = 20.0, 4.0
# The grid may grow by this factor, or to this many intervals.
_MOST_GROWTH, _ALWAYS_AFFORDABLE = 3, 1000


@dataclass(frozen=True, eq=False)
class Gap:
    """`value` is infinite where the Hamiltonian has no least value, and NaN where the true system breaks down.

    Arrays are over `times`, in which a repeated time marks a jump.
    """

    value: float
    is_bound: bool = False
    reach: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # the controls tried within less than bounds
    times: Floats = field(default_factory=lambda: np.empty(0))
    density: Floats = field(default_factory=lambda: np.empty(0))  # of the gap, for each unit of time
    controls: Floats = field(default_factory=lambda: np.empty((0, 0)))
    minimisers: Floats = field(default_factory=lambda: np.empty((0, 0)))  # of the Hamiltonian
    costates: Floats = field(default_factory=lambda: np.empty((0, 0)))  # of the states and the constrained integrals

    @property
    def margin(self) -> float:
        return MARGIN if len(self.times) <= LARGE_GRID * len(SAMPLES) else 1.0

    def quantiles(self, count: int) -> Floats:
        """The times that cut the gap into this many equal parts."""
        sums = self.until(self.times)
        times: Floats = np.interp(np.arange(1, count) / count * sums[-1], sums, self.times)
        return times

    def until(self, times: Floats) -> Floats:
        """The part of the gap that arises before each of `times`."""
        parts = np.diff(self.times) * (self.density[1:] + self.density[:-1]) / 2
        sums: Floats = np.interp(times, self.times, np.append(0.0, parts.cumsum()))
        return sums


@np.errstate(all="ignore")
def gap_of(problem: Problem, control: Control, enough: float, rounds: int = ROUNDS) -> Gap:
    """The least gap that a few rounds of better multipliers and finer grids find. One below `enough` ends them."""
    problem = with_ramps(problem, control)
    added = int(bool(shape_of(problem).corners))
    if added:
        problem, control = with_free_pace(problem), at_even_pace(control)
    best = _best_reckoning(problem, control, enough, rounds)
    if best is None:
        return Gap(math.nan)
    samples, count = best.course.times.size, len(problem.states) + len(problem.integral_constraints)
    return Gap(
        best.gap,
        best.is_bound,
        best.reach,
        best.course.times.ravel(),
        best.density.ravel(),
        best.course.path.inputs[..., -2 - len(problem.controls) : -2].reshape(samples, -1)[:, added:],
        best.minimisers.reshape(samples, -1)[:, added:],
        np.delete(best.multipliers.reshape(samples, -1)[:, :count], [len(problem.states) - 1] * added, axis=1),
    )


def _best_reckoning(problem: Problem, control: Control, enough: float, rounds: int) -> Reckoning | None:
    course, best, last, done = first_course(problem, control), None, None, 0
    first = len(course.widths) if course else 0
    most = min(max(_MOST_GROWTH * first, _ALWAYS_AFFORDABLE), first + LARGE_GRID)
    while course and done < ROUNDS:
        last, done = reckon(problem, course, last, enough), done + 1
        if is_resolved(last):
            stalls = best is not None and not last.gap < _PROGRESS * best.gap
            # Where the costates are rough, the gap may be theirs.
            stalls &= bool(last.by_interval @ (last.costate_errors > RESOLVED) < (1 - _PROGRESS) * last.gap)
            best = last if best is None or last.gap < best.gap else best
            if stalls or best.gap <= enough or done >= rounds or (done > 1 and best.gap > _FAR_OFF * enough):
                break
            if first > LARGE_GRID and not enough / MARGIN < best.gap < _FAR_OFF_IF_LARGE * enough:
                break
        elif last.gap > _FAR_OFF * enough and done > 1:
            break
        edges = finer(problem, last, last.gap < _FAR_OFF * enough, most)
        course = course if len(edges) == len(course.edges) else course_of(problem, control, edges)
    # Rough costates will do to reject a control, but not to pass one.
    return best or (last._replace(is_bound=False) if last and last.gap > _FAR_OFF * enough else None)
