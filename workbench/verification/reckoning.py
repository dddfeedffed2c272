"""The gap on one grid: multipliers, the costates that they give, the least Hamiltonian, and the slack."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.problem.model import Problem
from workbench.verification.costates import Costates, costates_of, responses
from workbench.verification.course import Course
from workbench.verification.expansion import Expansion, expand
from workbench.verification.fitting import Freedom, Multipliers, fit
from workbench.verification.hamiltonian import hamiltonian_of
from workbench.verification.lagrangian import Lagrangian, lagrangians_of
from workbench.verification.lobatto import SAMPLE_WEIGHTS, SAMPLES, WEIGHTS
from workbench.verification.search import Least, Region, least, limits_for
from workbench.verification.shape import shape_of

# The programme measures the cost in this many times the gap that would be enough.
_UNITS_IN_ENOUGH = 1e4
# A curvature of the controls, in the programme's units, that stands for what a nonconvex problem's model lacks.
_CURVATURE, _CONVEX_CURVATURE = 1e-4, 1e-8
# The Hessian is taken this many sizes to either side of the control, so that the tip of a norm shows in it.
_BESIDE = 1e-4
# A free horizon is tried within this share of itself.
_STRETCH = 0.25
# Where the Hamiltonian falls no faster than linearly, a control is tried within this many sizes of its values.
_REACH = 10.0
# This many sizes away stand for infinity.
_FAR, _CONVEX_FAR = 1e6, 1e15
# A jump of a control below this share of its size is none.
_NO_JUMP = 1e-3
# Simpson's rule may fall short of an integral; this and its difference from Lobatto's rule make up for that.
_SAFETY = 1.02
# A density below this share of the largest on its interval is none.
_NO_GAIN = 1e-4


class Reckoning(NamedTuple):
    course: Course
    gap: float
    is_bound: bool
    reach: dict[str, tuple[float, float]]
    density: Floats  # (intervals, samples)
    by_interval: Floats
    multipliers: Floats  # (intervals, samples, outputs), with the costates
    minimisers: Floats  # (intervals, samples, controls)
    costate_errors: Floats  # (intervals,)


def reckon(problem: Problem, course: Course, earlier: Reckoning | None, enough: float) -> Reckoning:
    """An `earlier` reckoning, on any grid, tells the convex kinks, the curvature and the values worth mixing in."""
    (along, at_end), convex, widths = lagrangians_of(problem), shape_of(problem).convex, course.widths
    guess = _of_cost(along, course.path.values) if earlier is None else _carried(earlier, earlier.multipliers, course)
    path = expand(along, course.path, course.sizes, guess, convex)
    end = expand(at_end, course.end, course.sizes, _of_cost(at_end, course.end.values), convex)
    unit, horizon = _UNITS_IN_ENOUGH * enough, course.edges[-1]
    stretch = np.clip(np.array(problem.horizon) / horizon - 1, [-_STRETCH, 0.0], [0.0, _STRETCH]) * along.free_horizon
    freedom = _freedom(problem, course, path, guess, _other_values(problem, course, earlier), unit / horizon)
    fitted = fit(path, end, freedom, widths, stretch, unit)
    costates = _costates(course, path, end, freedom, fitted)
    multipliers, count = fitted.path, len(along.states)
    multipliers[..., :count] = costates.at_samples[..., :count] / course.sizes[:count]

    slack, limits = _slack(path, multipliers), along.outputs.limits
    lumps = _unused(along, fitted.atoms, path.values[:, [0, -1], limits]).sum(axis=(1, 2))
    lumps += _beyond_tests(path, multipliers, fitted, course)
    lumps[-1] += _slack(end, fitted.end).sum()
    timing = -min(stretch * costates.at_start[-1])
    lumps += timing * widths / horizon
    rest = float((_integrals(slack, widths) + lumps).sum())
    found, reach = _least(problem, course, path, multipliers, fitted.moves, enough / _SAFETY - rest)
    density = found.gains.reshape(slack.shape) + slack
    by_interval = _SAFETY * (_integrals(density, widths) + lumps)
    exact = hamiltonian_of(problem).is_separable and path.live[:, along.priced[along.outputs.switches]].all()
    return Reckoning(
        course,
        float(np.nan_to_num(by_interval.sum(), nan=np.inf, posinf=np.inf)),
        bool(convex and exact and path.is_exact and end.is_exact and not reach),
        reach,
        density + (lumps / widths)[:, None],
        by_interval,
        multipliers,
        found.controls.T.reshape(*slack.shape, -1),
        costates.errors,
    )


def _of_cost(lagrangian: Lagrangian, values: Floats) -> Floats:
    """The multipliers of a problem with a cost and nothing else."""
    multipliers, outputs = np.zeros(values.shape), lagrangian.outputs
    multipliers[..., outputs.cost], multipliers[..., outputs.roots] = 1.0, 2 * values[..., outputs.roots]
    return multipliers


def _carried(earlier: Reckoning, samples: Floats, course: Course) -> Floats:
    """An earlier grid's values on this one: each from the nearest sample of the interval that held it."""
    parents = earlier.course.edges.searchsorted((course.edges[1:] + course.edges[:-1]) / 2) - 1
    parents = np.clip(parents, 0, len(samples) - 1)
    nearest = np.abs(course.times[..., None] - earlier.course.times[parents, None]).argmin(axis=2)
    carried: Floats = samples[parents[:, None], nearest]
    return carried


def _other_values(problem: Problem, course: Course, earlier: Reckoning | None) -> list[Floats]:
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
    if earlier is not None:
        found.append(_carried(earlier, earlier.minimisers, course)[:, ::2])
    return found


def _freedom(
    problem: Problem, course: Course, path: Expansion, guess: Floats, others: list[Floats], rate_unit: float
) -> Freedom:
    lagrangian, outputs, count = path.lagrangian, path.lagrangian.outputs, len(path.lagrangian.states)
    controls, sizes = slice(count, len(course.sizes)), course.sizes[count:]
    arguments, values, bounds = path.arguments[:, ::2], path.values[:, ::2], np.reshape(problem.bounds, (-1, 2)).T
    room = (bounds[:, None, None] - arguments[..., controls]) / sizes
    columns, limits = [path.jacobian], [np.stack([np.minimum(room[0], 0.0), np.maximum(room[1], 0.0)])]
    for other in others:
        inputs = course.path.inputs[:, ::2].copy()
        inputs[..., controls] = other
        found = lagrangian.values.by_rows(inputs)
        change = found - values
        change[..., outputs.cost] += (found[..., outputs.roots] ** 2 - values[..., outputs.roots] ** 2).sum(axis=2)
        allowed = limits_for(
            lagrangian.allowed, values[..., outputs.limits].reshape(values[..., 0].size, -1), path.sizes[outputs.limits]
        )
        met = (
            np.clip(found[..., outputs.limits], *allowed.mT.reshape(2, *found[..., outputs.limits].shape))
            == found[..., outputs.limits]
        )
        usable = np.isfinite(change).all(axis=2) & (met | lagrangian.priced[outputs.limits]).all(axis=2)
        usable &= (np.abs(other - arguments[..., controls]) > _NO_JUMP * sizes).any(axis=2)
        change[..., outputs.limits] *= lagrangian.priced[outputs.limits]
        change[..., outputs.roots.start :] = change[~usable] = 0.0
        columns.append(change[..., path.kept, None])
        limits.append(np.stack([0.0 * usable, 1.0 * usable])[..., None])
    jacobian = np.concatenate(columns, axis=3)

    hessian = np.zeros((*values.shape[:2], len(sizes), len(sizes)))
    for pattern in (np.ones(len(sizes)), -((-1.0) ** np.arange(len(sizes)))):
        beside = arguments.copy()
        beside[..., controls] = np.clip(beside[..., controls] + _BESIDE * sizes * pattern, *bounds)
        hessian += lagrangian.by_controls(beside, guess[:, ::2])[1] * np.outer(sizes, sizes) / 2
    bends, axes = np.linalg.eigh(hessian)
    least_bend = rate_unit * (_CONVEX_CURVATURE if shape_of(problem).convex else _CURVATURE)
    curvature = (axes * np.maximum(bends, least_bend)[..., None, :]) @ axes.mT
    return Freedom(
        jacobian, np.concatenate(limits, axis=3), curvature, responses(course.widths, _rates(course, path, jacobian))
    )


def _rates(course: Course, path: Expansion, jacobian: Floats) -> Floats:
    """The rows of the rates in units of the states' sizes, and one of zeros for a free horizon."""
    count = len(path.lagrangian.states)
    rates = np.zeros((*jacobian.shape[:2], path.carried, jacobian.shape[3]))
    rates[:, :, :count] = jacobian[:, :, :count] / course.sizes[:count, None]
    return rates


def _costates(course: Course, path: Expansion, end: Expansion, freedom: Freedom, fitted: Multipliers) -> Costates:
    n, by_states = path.carried, path.jacobian[..., : path.carried]
    forces = (fitted.path[:, ::2, None, path.kept] @ by_states)[:, :, 0]
    opening, jumps = np.einsum("ksc,ksca->ska", fitted.atoms, by_states[:, [0, -1], path.lagrangian.outputs.limits])
    jumps[:-1] += opening[1:]
    jumps[-1] += fitted.end[0, 0, end.kept] @ end.jacobian[0, 0, :, :n]
    return costates_of(course.widths, _rates(course, path, by_states), freedom.responses[..., :n], forces, jumps)


def _unused(lagrangian: Lagrangian, multipliers: Floats, values: Floats) -> Floats:
    """Each constraint's multiplier times its distance from the limit. A miss counts too: it flatters the cost."""
    low, high = lagrangian.allowed
    distances = np.where(multipliers > 0, high - values, np.where(multipliers < 0, values - low, 0.0))
    unused: Floats = np.abs(multipliers * distances)
    return unused


def _slack(expansion: Expansion, multipliers: Floats) -> Floats:
    """What is lost, at each sample, by putting multipliers in the place of constraints, squares and kinks."""
    lagrangian, outputs, values = expansion.lagrangian, expansion.lagrangian.outputs, expansion.values
    counted = (lagrangian.priced | lagrangian.reads_state)[outputs.limits]
    slack = _unused(lagrangian, multipliers[..., outputs.limits], values[..., outputs.limits]) @ counted
    slack += ((values[..., outputs.roots] - multipliers[..., outputs.roots] / 2) ** 2).sum(axis=2)
    switches, slopes = values[..., outputs.switches], lagrangian.by_kinks(expansion.arguments, multipliers)
    # The kink ν·|s| stands as the line (ν·side + multiplier)·s, which lies below it if its slope is at most ν.
    selected = slopes * expansion.sides + multipliers[..., outputs.switches]
    too_steep = np.maximum(np.abs(selected) - np.abs(slopes), 0.0) * expansion.sizes[outputs.switches]
    lost = np.abs(slopes * np.abs(switches) - selected * switches) + too_steep
    total: Floats = slack + lost @ lagrangian.priced[outputs.switches]
    return total


def _beyond_tests(path: Expansion, multipliers: Floats, fitted: Multipliers, course: Course) -> Floats:
    """The programme's own gain along constraints that are only tested, since a search cannot follow their border."""
    lagrangian, limits = path.lagrangian, path.lagrangian.outputs.limits
    joint = (lagrangian.reads_state | (lagrangian.reads.sum(axis=1) > 1))[limits] & ~lagrangian.priced[limits]
    if not (moved := lagrangian.reads[limits][joint].any(axis=0)).any():
        return np.zeros(len(course.widths))
    slopes = lagrangian.by_controls(path.arguments[:, ::2], multipliers[:, ::2])[0]
    gains = np.maximum(-slopes * fitted.moves * course.sizes[len(lagrangian.states) :], 0.0) @ moved
    by_interval: Floats = gains @ WEIGHTS * course.widths
    return by_interval


def _integrals(density: Floats, widths: Floats) -> Floats:
    fine, coarse = density @ SAMPLE_WEIGHTS, density[:, ::2] @ WEIGHTS
    # Where a gain sets in, the density has a corner, and only the trapezoid rule is on the safe side of that.
    idle = density <= _NO_GAIN * density.max(axis=1, keepdims=True)
    cornered = np.trapezoid(density, SAMPLES) * (idle[:, 1:] & idle[:, :-1]).any(axis=1)
    integrals: Floats = widths * np.maximum(fine + np.maximum(fine - coarse, 0.0), cornered)
    return integrals


def _least(
    problem: Problem, course: Course, path: Expansion, multipliers: Floats, moves: Floats, enough: float
) -> tuple[Least, dict[str, tuple[float, float]]]:
    """The least Hamiltonian, and the ranges of the controls that were not tried out to their bounds.

    Where H is linear in a control, the rounding of its slope times a far bound would be all the gap. So if that alone
    makes the gap more than `enough`, the gains near the control's values count instead.
    """
    hamiltonian, shape, limits = hamiltonian_of(problem), shape_of(problem), path.lagrangian.outputs.limits
    inputs, count = hamiltonian.inputs_at(path, multipliers), len(path.lagrangian.states)
    now, bounds = inputs[count : len(course.sizes)], np.reshape(problem.bounds, (-1, 2)).T
    wished = np.einsum("k,j,kjc->c", course.widths / course.edges[-1], WEIGHTS, np.abs(moves))
    sizes = course.sizes[count:] * np.maximum(np.nan_to_num(wished), 1.0)
    convex = ~np.isin(np.arange(len(sizes)), shape.nonconvex_controls)
    tested = limits_for(path.lagrangian.allowed, path.values[..., limits].reshape(now.shape[1], -1), path.sizes[limits])

    def within(reach: Floats | float) -> Floats:
        return np.clip([now.min(axis=1) - reach * sizes, now.max(axis=1) + reach * sizes], *bounds)

    def integral(found: Least) -> float:
        return float(_integrals(found.gains.reshape(course.times.shape), course.widths).sum())

    near, far = within(_REACH), within(np.where(convex, _CONVEX_FAR, _FAR))
    whole = least(hamiltonian, inputs, Region(far, sizes, tested, convex))
    outside = (whole.controls < near[0, :, None]) | (whole.controls > near[1, :, None])
    endless = ((whole.controls == far[..., None]) & (far != bounds)[..., None]).any()
    if not outside.any() or (integral(whole) <= enough and not endless):
        return whole, {}
    close = least(hamiltonian, inputs, Region(near, sizes, tested, convex))
    distances = [np.abs((found.controls - now) / sizes[:, None]).max(axis=0) for found in (whole, close)]
    linear = convex.all() | (whole.gains * distances[1] <= 2 * close.gains * distances[0]) & (close.gains > 0)
    close = Least(np.where(linear, close.gains, whole.gains), np.where(linear, close.controls, whole.controls))
    if shape.convex and not endless and integral(close) > enough:
        return whole._replace(controls=close.controls), {}
    cut = np.flatnonzero((outside & linear).any(axis=1))
    return close, {problem.controls[index]: (float(near[0, index]), float(near[1, index])) for index in cut}
