"""The part of the gap that a better start, better unknowns or a better horizon would gain."""

import numpy as np

from workbench.arrays import Floats
from workbench.problem.model import Interval, Problem
from workbench.verification.course import Course
from workbench.verification.shape import shape_of

# A free horizon is tried within this share of itself, and a free start within so many sizes.
_STRETCH, _REACH, _CONVEX_REACH = 0.25, 0.5, 10.0


def leeway_of(problem: Problem, course: Course) -> Floats:
    """(2, carried): how far the start of each state may change, in its size, and then a free horizon."""
    reach = _CONVEX_REACH if shape_of(problem).convex else _REACH
    leeway = _whole(problem, course).clip([[-reach], [0.0]], [[0.0], [reach]])
    if problem.horizon.is_point:
        return leeway
    stretch = np.clip(np.array(problem.horizon) / course.edges[-1] - 1, [-_STRETCH, 0.0], [0.0, _STRETCH])
    return np.column_stack([leeway, stretch])


def gain_within(
    problem: Problem, course: Course, costates: Floats, enough: float
) -> tuple[float, dict[str, tuple[float, float]]]:
    """By the `costates` at the start; and the ranges that were tried, where a bound would need wider ones."""
    leeway = leeway_of(problem, course)
    near = np.maximum(*(-leeway * costates))
    if not shape_of(problem).convex:
        return float(near.sum()), {}
    whole = np.where(costates == 0, 0.0, np.maximum(*(-_whole(problem, course) * costates)))
    # The rounding of a slope times a far limit would be all the gap.
    if whole.sum() <= enough or (near.sum() > enough and whole.sum() < np.inf):
        return float(whole.sum()), {}
    tried = course.path.inputs[0, 0, : len(near)] + leeway * course.sizes[: len(near)]
    return float(near.sum()), {problem.states[i]: tuple(tried[:, i].tolist()) for i in np.flatnonzero(whole > near)}


def _whole(problem: Problem, course: Course) -> Floats:
    count = len(problem.states) + len(problem.integral_constraints)
    start = course.path.inputs[0, 0, :count].tolist()
    limits = [problem._open_start.get(state, Interval(x, x)) for state, x in zip(problem.states, start, strict=False)]
    room: Floats = (np.transpose([*limits, *[(0.0, 0.0)] * (count - len(limits))]) - start) / course.sizes[:count]
    return room.clip([[-np.inf], [0.0]], [[0.0], [np.inf]])
