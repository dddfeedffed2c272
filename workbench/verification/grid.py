"""The grids on which the gap is reckoned: the first from the trajectory, the next from the last reckoning."""

import math

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.verification.course import Course, course_of, crossings, divided, first_edges, roughness, with_edges
from workbench.verification.expansion import MOST_LIFTED
from workbench.verification.lagrangian import lagrangians_of
from workbench.verification.reckoning import Reckoning

# The costates count as resolved when the mean of their errors over time is below this.
RESOLVED = 1e-3
# So many intervals at most are graded towards their end.
_MOST_LAYERS = 20
# A mode lasts if it decays by less than this for each radian.
_LASTING = 0.3
# Intervals are quartered, at most so often, while a cubic misses the rates on them by this share of the states.
_MOST_ZOOMS, _SMOOTH = 5, 1e-5
# An interval spans at most this many radians of a mode that does not die out.
_MOST_RADIANS = 0.7
# Intervals times the square of their variables; about a gigabyte.
_MOST_ENTRIES = 1.5e7
# The intervals that quartering may add to the first grid, times the square of the states. Later grids make up the rest.
_ZOOMED_ENTRIES = 5e5


def first_course(problem: Problem, control: Control) -> Course | None:
    course = course_of(problem, control, first_edges(problem, control))
    if course is None:
        return None
    parts = _affordable(
        problem, np.ceil(course.widths * _fastest_lasting_rate(problem, course) / _MOST_RADIANS), math.inf
    )
    most = parts.sum() + _ZOOMED_ENTRIES / len(problem.states) ** 2
    for _ in range(_MOST_ZOOMS):
        edges = with_edges(course.edges, crossings(problem, course))
        # A crossing explains what is rough about its interval.
        rough = (roughness(problem, course) > _SMOOTH) & (np.diff(edges.searchsorted(course.edges)) == 1)
        edges = with_edges(edges, divided(course.edges, np.maximum(parts, _affordable(problem, 1.0 + 3 * rough, most))))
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
    rates = np.where(modes.real > -_LASTING * np.abs(modes), np.abs(modes), 0.0).max(axis=1) + 0 * probes
    by_interval: Floats = np.interp(np.arange(len(course.widths)), probes, rates)
    return by_interval


def is_resolved(last: Reckoning) -> bool:
    return bool(last.costate_errors @ last.course.widths <= RESOLVED * last.course.edges[-1])


def finer(problem: Problem, last: Reckoning, is_near: bool, most: float) -> Floats:
    """Edges for the costates where they are rough, and otherwise for the intervals with most of the gap.

    If the gap `is_near` to enough, the other intervals are halved too.
    """
    course = last.course
    if is_resolved(last):
        # Jumps and corners of the multipliers may lie inside them.
        wanted = np.where(last.by_interval > 2 * last.gap / len(course.widths), 4.0, 1.0 + is_near)
    else:
        errors = np.nan_to_num(last.costate_errors) * course.widths / course.edges[-1]
        wanted = np.clip(np.ceil(np.sqrt(errors * len(errors) / RESOLVED)), 1, 8)
    wanted = np.maximum(wanted, 4 * (roughness(problem, course) > _SMOOTH))
    # A fast costate has its layer before a jump, which is at the end of an interval.
    layered = np.flatnonzero((last.costate_errors > 10 * RESOLVED) & (wanted > 2))[:_MOST_LAYERS]
    layers = course.edges[layered + 1, None] - course.widths[layered, None] / 3.0 ** np.arange(2, 6)
    edges = with_edges(divided(course.edges, _affordable(problem, wanted, most)), layers.ravel())
    return with_edges(edges, crossings(problem, course))


def _affordable(problem: Problem, parts: Floats, most: float) -> Ints:
    path = lagrangians_of(problem)[0]
    variables = len(path.states) + 4 * (len(path.controls) + min(len(path.signed.sides), MOST_LIFTED)) + 10
    spare = max(min(_MOST_ENTRIES / variables**2, most) - len(parts), 0.0)
    extra = np.maximum(parts - 1, 0)
    return 1 + (extra * min(1.0, spare / max(extra.sum(), 1))).astype(np.int64)
