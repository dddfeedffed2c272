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

from workbench.arrays import Floats, Ints
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.verification.course import Course, course_of, crossings, divided, first_edges, roughness, with_edges
from workbench.verification.lagrangian import lagrangians_of
from workbench.verification.reckoning import Reckoning, reckon
from workbench.verification.shape import shape_of
from workbench.verification.sliding import at_even_pace, with_free_pace

_MOST_ROUNDS = 6
# Another round is worth its time while the last one has cut the gap to this share.
_PROGRESS = 0.7
# The costates count as resolved when the mean of their errors over time is below this.
_RESOLVED = 1e-3
_MOST_LAYERS = 20
# A gap this many times what would be enough is not the grid's doing.
_FAR_OFF = 20.0
# The grid may grow by this factor, or to this many intervals.
_MOST_GROWTH, _ALWAYS_AFFORDABLE = 3, 1000
# Intervals are quartered, at most so often, while a cubic misses the rates on them by this share of the states.
_MOST_ZOOMS, _SMOOTH = 5, 1e-5
# An interval spans at most this many radians of a mode that does not die out.
_MOST_RADIANS = 0.7
# Intervals times the square of their variables; about a gigabyte.
_MOST_ENTRIES = 1.5e7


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
    costates: Floats = field(default_factory=lambda: np.empty((0, 0)))
    controls: Floats = field(default_factory=lambda: np.empty((0, 0)))
    minimisers: Floats = field(default_factory=lambda: np.empty((0, 0)))  # of the Hamiltonian

    def quantiles(self, count: int) -> Floats:
        """The times that cut the gap into this many equal parts."""
        sums = self.until(self.times)
        return np.interp(np.arange(1, count) / count * sums[-1], sums, self.times)

    def until(self, times: Floats) -> Floats:
        """The part of the gap that arises before each of `times`."""
        parts = np.diff(self.times) * (self.density[1:] + self.density[:-1]) / 2
        return np.interp(times, self.times, np.append(0.0, parts.cumsum()))


@np.errstate(all="ignore")
def gap_of(problem: Problem, control: Control, enough: float, rounds: int = _MOST_ROUNDS) -> Gap:
    """The least gap that a few rounds of better multipliers and finer grids find. One below `enough` ends them."""
    count, added = len(problem.states), int(bool(shape_of(problem).corners))
    if added:
        problem, control = with_free_pace(problem), at_even_pace(control)
    best = _best_reckoning(problem, control, enough, rounds)
    if best is None:
        return Gap(math.nan)
    samples = best.course.times.size
    return Gap(
        best.gap,
        best.is_bound,
        best.reach,
        best.course.times.ravel(),
        best.density.ravel(),
        best.multipliers[..., :count].reshape(samples, -1),
        best.course.path.inputs[..., -2 - len(problem.controls) : -2].reshape(samples, -1)[:, added:],
        best.minimisers.reshape(samples, -1)[:, added:],
    )


def _best_reckoning(problem: Problem, control: Control, enough: float, rounds: int) -> Reckoning | None:
    course, best, last, done = _first_course(problem, control), None, None, 0
    most = max(_MOST_GROWTH * len(course.widths), _ALWAYS_AFFORDABLE) if course else 0
    while course and done < _MOST_ROUNDS:
        last, done = reckon(problem, course, last, enough), done + 1
        is_resolved = last.costate_errors @ course.widths <= _RESOLVED * course.edges[-1]
        if is_resolved:
            stalls = best is not None and not last.gap < _PROGRESS * best.gap
            stalls &= last.by_interval @ (last.costate_errors > _RESOLVED) < (1 - _PROGRESS) * last.gap
            best = last if best is None or last.gap < best.gap else best
            if stalls or best.gap <= enough or done >= rounds or (done > 1 and best.gap > _FAR_OFF * enough):
                break
        elif last.gap > _FAR_OFF * enough and done > 1:
            break
        edges = _finer(problem, last, enough, is_resolved, most)
        course = course if len(edges) == len(course.edges) else course_of(problem, control, edges)
    # Rough costates will do to reject a control, but not to pass one.
    return best or (last._replace(is_bound=False) if last and last.gap > _FAR_OFF * enough else None)


def _first_course(problem: Problem, control: Control) -> Course | None:
    course = course_of(problem, control, first_edges(problem, control))
    if course is None:
        return None
    parts = _affordable(
        problem, np.ceil(course.widths * _fastest_lasting_rate(problem, course) / _MOST_RADIANS), math.inf
    )
    for _ in range(_MOST_ZOOMS):
        edges = with_edges(course.edges, crossings(problem, course))
        # A crossing explains what is rough about its interval.
        rough = (roughness(problem, course) > _SMOOTH) & (np.diff(edges.searchsorted(course.edges)) == 1)
        edges = with_edges(edges, divided(course.edges, _affordable(problem, np.maximum(parts, 4 * rough), math.inf)))
        if len(edges) == len(course.edges) or not (course := course_of(problem, control, edges)):
            break
        parts = np.ones(len(edges) - 1, np.int64)
    return course


def _fastest_lasting_rate(problem: Problem, course: Course) -> Floats:
    """On each interval, of the modes that swing or grow. The method would damp one that its steps do not resolve."""
    path, count = lagrangians_of(problem)[0], len(problem.states)
    probes = np.unique(np.linspace(0, len(course.widths) - 1, 9).astype(int))
    inputs, values = (array[probes, 3] for array in course.path)
    sides = np.copysign(1.0, values[:, path.outputs.switches])
    entries, (rows, columns) = path.jacobian(np.hstack([inputs, sides, 0 * sides])), path.pattern
    own, slopes = (rows < count) & (columns < count), np.zeros((len(probes), count, count))
    slopes[:, rows[own], columns[own]] = entries[:, own]
    modes = np.linalg.eigvals(slopes[:1] if (slopes == slopes[0]).all() else slopes)
    rates = np.where(modes.real > -0.3 * np.abs(modes), np.abs(modes), 0.0).max(axis=1) + 0 * probes
    return np.interp(np.arange(len(course.widths)), probes, rates)


def _finer(problem: Problem, last: Reckoning, enough: float, is_resolved: bool, most: float) -> Floats:
    """Edges for the costates where they are rough, and otherwise for the intervals with most of the gap."""
    course = last.course
    if is_resolved:
        # Jumps and corners of the multipliers may lie inside them.
        wanted = np.where(
            last.by_interval > 2 * last.gap / len(course.widths), 4.0, 1.0 + (last.gap < _FAR_OFF * enough)
        )
    else:
        errors = np.nan_to_num(last.costate_errors) * course.widths / course.edges[-1]
        wanted = np.clip(np.ceil(np.sqrt(errors * len(errors) / _RESOLVED)), 1, 8)
    # A fast costate has its layer before a jump, which is at the end of an interval.
    layered = np.flatnonzero((last.costate_errors > 10 * _RESOLVED) & (wanted > 2))[:_MOST_LAYERS]
    layers = course.edges[layered + 1, None] - course.widths[layered, None] / 3.0 ** np.arange(2, 6)
    edges = with_edges(divided(course.edges, _affordable(problem, wanted, most)), layers.ravel())
    return with_edges(edges, crossings(problem, course))


def _affordable(problem: Problem, parts: Floats, most: float) -> Ints:
    path = lagrangians_of(problem)[0]
    variables = len(path.states) + 4 * (len(path.controls) + min(len(path.signed.sides), 32)) + 10
    spare = max(min(_MOST_ENTRIES / variables**2, most) - len(parts), 0.0)
    extra = np.maximum(parts - 1, 0)
    return 1 + (extra * min(1.0, spare / max(extra.sum(), 1))).astype(np.int64)
