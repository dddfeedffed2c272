"""The gap on one grid: multipliers, the costates that they give, the least Hamiltonian, and the slack."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.problem.model import Problem
from workbench.simulation.scales import scales_of
from workbench.verification.costates import Costates, costates_of
from workbench.verification.course import LARGE_GRID, Course
from workbench.verification.expansion import Expansion, expand
from workbench.verification.fitting import Freedom, Multipliers, fit
from workbench.verification.freedom import freedom_of, other_values
from workbench.verification.hamiltonian import hamiltonian_of
from workbench.verification.lagrangian import Lagrangian, lagrangians_of
from workbench.verification.leeway import gain_within, leeway_of
from workbench.verification.lobatto import integrals
from workbench.verification.reach import least_within_reach
from workbench.verification.shape import shape_of
from workbench.verification.slack import beyond_tests, slack_of, unused

# The programme measures the cost in this many times the gap that would be enough.
_UNITS_IN_ENOUGH = 1e4
# At a cost of zero that would be next to nothing, so it is at least this share of the cheapest term.
_LEAST_UNIT = 1e-5
# Makes up for what the quadrature and the search may still miss.
_SAFETY = 1.02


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
    unit, horizon = max(_UNITS_IN_ENOUGH * enough, _LEAST_UNIT * scales_of(problem).cheapest_term), course.edges[-1]
    minimisers = _carried(earlier, earlier.minimisers, course) if earlier and len(widths) <= LARGE_GRID else None
    others = other_values(problem, course, minimisers)
    freedom = freedom_of(problem, course, path, guess, others, unit / horizon)
    fitted = fit(
        path, end, freedom, widths, leeway_of(problem, course), unit, is_central=bool(earlier and len(path.lifted))
    )
    costates = _costates(course, path, end, freedom, fitted)
    multipliers, count = fitted.path, len(along.states)
    multipliers[..., :count] = costates.at_samples[..., :count] / course.sizes[:count]

    slack, limits = slack_of(path, multipliers), along.outputs.limits
    lumps = unused(along, fitted.atoms, path.values[:, [0, -1], limits]).sum(axis=(1, 2))
    lumps += beyond_tests(path, multipliers, fitted, course)
    lumps[-1] += slack_of(end, fitted.end).sum()
    chosen, tried = gain_within(problem, course, costates.at_start, enough / 2)
    lumps += chosen * widths / horizon
    rest = float((integrals(slack, widths) + lumps).sum())
    found, reach = least_within_reach(problem, course, path, multipliers, fitted.moves, enough / _SAFETY - rest)
    density = found.gains.reshape(slack.shape) + slack
    by_interval = _SAFETY * (integrals(density, widths) + lumps)
    exact = hamiltonian_of(problem).is_separable and path.live[:, along.priced[along.outputs.switches]].all()
    return Reckoning(
        course,
        float(np.nan_to_num(by_interval.sum(), nan=np.inf, posinf=np.inf)),
        bool(convex and exact and path.is_exact and end.is_exact and not reach and not tried),
        reach | tried,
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


def _costates(course: Course, path: Expansion, end: Expansion, freedom: Freedom, fitted: Multipliers) -> Costates:
    n, by_states = path.carried, path.jacobian[..., : path.carried]
    forces = (fitted.path[:, ::2, None, path.kept] @ by_states)[:, :, 0]
    opening, jumps = np.einsum("ksc,ksca->ska", fitted.atoms, by_states[:, [0, -1], path.lagrangian.outputs.limits])
    jumps[:-1] += opening[1:]
    jumps[-1] += fitted.end[0, 0, end.kept] @ end.jacobian[0, 0, :, :n]
    return costates_of(course.widths, freedom.rates, freedom.responses[..., :n], forces, jumps)
