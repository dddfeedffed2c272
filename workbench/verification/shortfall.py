"""Whether the constraints are out of reach, by the gap of the problem of missing them by the least."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from workbench.calculus.graph import ZERO, Node, Op, apply, symbol
from workbench.phases.layers import sharpened
from workbench.phases.moments import moments_in
from workbench.phases.sequences import candidates_of
from workbench.problem.control import Control
from workbench.problem.model import Interval, Problem
from workbench.simulation.filippov.surfaces import surfaces_of
from workbench.simulation.scales import rates_of, scales_of
from workbench.simulation.simulate import simulate
from workbench.verification.gap import Gap, gap_of
from workbench.verification.shape import shape_of

# Where the gap is only an estimate, it must leave this share of the misses standing.
_LEFT = 0.8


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
    misses = simulate(missing, control).cost
    if not misses > 0:
        return Shortfall(Gap(np.nan), False, False)
    gap = gap_of(missing, control, 0.1 * misses, rounds)
    # A convex integral stays convex as a state, though the formulas then no longer show it.
    is_convex = shape_of(missing).convex or shape_of(problem).convex
    is_due = gap.value < (1.0 if is_convex else 1 - _LEFT) * misses
    return Shortfall(gap, is_due, is_due and gap.is_bound)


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
