"""Whether the constraints are out of reach, by the gap of the problem of missing them by the least."""

from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from workbench.calculus.graph import ZERO, Node, Op, apply, symbol
from workbench.calculus.tape import record
from workbench.phases.layers import sharpened
from workbench.phases.moments import moments_in
from workbench.phases.sequences import candidates_of
from workbench.problem.control import Control
from workbench.problem.model import Interval, Problem
from workbench.simulation.filippov.surfaces import surfaces_of
from workbench.simulation.scales import inputs_of, rates_of, scales_of
from workbench.simulation.simulate import Simulation, simulate
from workbench.verification.gap import Gap, gap_of
from workbench.verification.shape import shape_of

# Where the gap is only an estimate, it must leave this share of the misses, and of what the controls have at stake.
_LEFT = 0.8
# The gap is found to about this share of them.
_NOISE = 1e-4


class Shortfall(NamedTuple):
    gap: Gap
    is_due: bool  # the gap does not close it
    is_proven: bool  # for every control, and not only near this one


@np.errstate(all="ignore")
def shortfall_of(problem: Problem, control: Control, rounds: int = 3) -> Shortfall:
    if surfaces_of(problem) or sharpened(problem):
        # Another sequence of modes may reach what this one cannot.
        return Shortfall(Gap(np.nan), False, False)
    if not problem._is_plain:
        candidates = candidates_of(problem, control, simulate(problem, control))
        found = [shortfall_of(each.phasing.problem, each.control, rounds) for each in candidates]
        return Shortfall(
            found[0].gap, all(each.is_due for each in found), found[0].is_proven and not moments_in(problem).can_move
        )
    missing = _least_misses(problem)
    path = simulate(missing, control)
    if not (misses := path.cost) > 0:
        return Shortfall(Gap(np.nan), False, False)
    gap = gap_of(missing, control, 0.1 * misses, rounds)
    # A convex integral stays convex as a state, though the formulas then no longer show it.
    if shape_of(missing).convex or shape_of(problem).convex:
        is_due = gap.value < misses
    elif (is_due := gap.value < (1 - _LEFT) * misses) and problem.controls:
        # A small gap says nothing where the controls have no hold: a car at rest cannot move sideways, yet it parks.
        is_due = gap.value + _NOISE * misses < (1 - _LEFT) * _stake(missing, path, gap)
    return Shortfall(gap, is_due, is_due and gap.is_bound)


def _stake(problem: Problem, path: Simulation, gap: Gap) -> float:
    """The most that moving one control by its size changes the Hamiltonian, integrated over the horizon."""
    rates, count = record(rates_of(problem), inputs_of(problem)), len(problem.states)
    states = [np.interp(gap.times, path.times, column) for column in path.states.T]
    inputs = np.vstack([*states, *gap.controls.T, gap.times, np.full_like(gap.times, path.times[-1])])
    weights, now = np.vstack([*gap.costates.T, np.ones_like(gap.times)]), rates(inputs)
    changes = np.zeros_like(gap.times)
    for (index, size), side in product(enumerate(scales_of(problem).controls), (-1, 1)):
        moved = inputs.copy()
        moved[count + index] = np.clip(inputs[count + index] + side * size, *problem.bounds[index])
        changes = np.fmax(changes, np.abs((weights * (rates(moved) - now)).sum(axis=0)))
    return float(np.trapezoid(changes, gap.times))


@lru_cache(maxsize=2)
def _least_misses(problem: Problem) -> Problem:
    """The same system with no constraints but its bounds. Its cost is their misses, each relative to its size."""
    scales, count = scales_of(problem), len(problem.states)
    totals = [f"<total {index}>" for index in range(len(problem.integral_constraints))]
    targets = [*problem.end, *(integral.allowed for integral in problem.integral_constraints)]
    ends = zip([*problem.states, *totals], targets, [*scales.states, *scales.integrals], strict=True)
    paths = zip(problem.path_constraints, scales.paths, strict=True)
    return replace(
        problem,
        states=(*problem.states, *totals),
        dynamics=(*problem.dynamics, *rates_of(problem)[count + 1 :]),
        start=(*problem.start, *[0.0] * len(totals)),
        end=(Interval(),) * len(targets),
        running_cost=sum((_beyond(path.formula, path.allowed) / (size * scales.time) for path, size in paths), ZERO),
        final_cost=sum((_beyond(symbol(name), target) / size for name, target, size in ends), ZERO),
        path_constraints=(),
        integral_constraints=(),
    )


def _beyond(formula: Node, allowed: Interval) -> Node:
    if allowed.is_point:
        return abs(formula - allowed.low)
    sides = zip((allowed.low - formula, formula - allowed.high), np.isfinite(allowed), strict=True)
    return sum((apply(Op.MAX, excess, ZERO) for excess, is_there in sides if is_there), ZERO)
