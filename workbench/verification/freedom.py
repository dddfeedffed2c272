"""What the programme that fits the multipliers may change at the nodes."""

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.problem.model import Problem
from workbench.verification.costates import responses
from workbench.verification.course import Course
from workbench.verification.expansion import Expansion
from workbench.verification.fitting import Freedom
from workbench.verification.search import limits_for
from workbench.verification.shape import shape_of

# A curvature of the controls, in the programme's units, that stands for what a nonconvex problem's model lacks.
_CURVATURE, _CONVEX_CURVATURE = 1e-4, 1e-8
# The Hessian is taken this many sizes to either side of the control, so that the tip of a norm shows in it.
_BESIDE = 1e-4
# A jump of a control below this share of its size is none.
_NO_JUMP = 1e-3


def other_values(problem: Problem, course: Course, minimisers: Floats | None) -> list[Floats]:
    """Values at the nodes that no slope leads to: that across the nearest jump, and the last round's minimiser."""
    if not shape_of(problem).nonconvex_controls:
        return []
    controls = slice(course.path.inputs.shape[2] - 2 - len(problem.controls), -2)
    values, found = course.path.inputs[..., controls], []
    jumps = np.flatnonzero(
        (np.abs(values[1:, 0] - values[:-1, -1]) > _NO_JUMP * course.sizes[controls.start :]).any(axis=1)
    )
    if len(jumps):
        times = course.edges[jumps + 1]
        nearest = jumps[((times[1:] + times[:-1]) / 2).searchsorted(course.times[:, 3])]
        across = np.where((nearest >= np.arange(len(values)))[:, None], values[nearest + 1, 0], values[nearest, -1])
        found.append(across[:, None] + 0 * values[:, ::2])
    if minimisers is not None:
        found.append(minimisers[:, ::2])
    return found


def freedom_of(
    problem: Problem, course: Course, path: Expansion, guess: Floats, others: list[Floats], rate_unit: float
) -> Freedom:
    """`guess` has multipliers for the curvature, and `rate_unit` is the size of the running cost."""
    lagrangian, count = path.lagrangian, len(path.lagrangian.states)
    controls, sizes = slice(count, len(course.sizes)), course.sizes[count:]
    arguments, bounds = path.arguments[:, ::2], np.reshape(problem.bounds, (-1, 2)).T
    room = (bounds[:, None, None] - arguments[..., controls]) / sizes
    columns, limits = [path.jacobian], [np.stack([np.minimum(room[0], 0.0), np.maximum(room[1], 0.0)])]
    for other in others:
        change, usable = _change_to(other, course, path)
        columns.append(change[..., path.kept, None])
        limits.append(np.stack([0.0 * usable, 1.0 * usable])[..., None])
    jacobian = np.concatenate(columns, axis=3) if others else path.jacobian

    hessian = np.zeros((*arguments.shape[:2], len(sizes), len(sizes)))
    for pattern in (np.ones(len(sizes)), -((-1.0) ** np.arange(len(sizes)))):
        beside = arguments.copy()
        beside[..., controls] = np.clip(beside[..., controls] + _BESIDE * sizes * pattern, *bounds)
        hessian += lagrangian.by_controls(beside, guess[:, ::2])[1] * np.outer(sizes, sizes) / 2
    bends, axes = np.linalg.eigh(hessian)
    least_bend = rate_unit * (_CONVEX_CURVATURE if shape_of(problem).convex else _CURVATURE)
    curvature = (axes * np.maximum(bends, least_bend)[..., None, :]) @ axes.mT
    rates = _scaled_rates(course, path, jacobian)
    return Freedom(jacobian, np.concatenate(limits, axis=3), curvature, responses(course.widths, rates), rates)


def _scaled_rates(course: Course, path: Expansion, jacobian: Floats) -> Floats:
    """The rows of the rates in units of the states' sizes, and one of zeros for a free horizon."""
    count = len(path.lagrangian.states)
    rates = np.zeros((*jacobian.shape[:2], path.carried, jacobian.shape[3]))
    np.divide(jacobian[:, :, :count], course.sizes[:count, None], out=rates[:, :, :count])
    return rates


def _change_to(other: Floats, course: Course, path: Expansion) -> tuple[Floats, Flags]:
    """What other values of the controls change of the outputs at the nodes, and where they are worth mixing in."""
    lagrangian, outputs, values = path.lagrangian, path.lagrangian.outputs, path.values[:, ::2]
    inputs, controls = course.path.inputs[:, ::2].copy(), slice(len(lagrangian.states), len(course.sizes))
    is_far = (np.abs(other - inputs[..., controls]) > _NO_JUMP * course.sizes[controls]).any(axis=2)
    inputs[..., controls] = other
    found = lagrangian.values.by_rows(inputs)
    change = found - values
    change[..., outputs.cost] += (found[..., outputs.roots] ** 2 - values[..., outputs.roots] ** 2).sum(axis=2)
    low, high = limits_for(lagrangian.allowed, values[..., outputs.limits], path.sizes[outputs.limits])
    met = (low <= found[..., outputs.limits]) & (found[..., outputs.limits] <= high)
    usable = is_far & np.isfinite(change).all(axis=2) & (met | lagrangian.priced[outputs.limits]).all(axis=2)
    change[..., outputs.limits] *= lagrangian.priced[outputs.limits]
    change[..., outputs.roots.start :] = change[~usable] = 0.0
    return change, usable
