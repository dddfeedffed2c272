"""The gap of a control of a problem with unknowns, conditions at a time or surfaces.

It is the largest gap among the plain problems that describe the control. Their free starts stand for the unknowns and
the times, so the gap covers those too, and the costates jump in their instants.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from workbench.phases.layers import sharpened
from workbench.phases.moments import moments_in
from workbench.phases.sequences import Candidate, candidates_of, true_sequences
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.simulation.filippov.surfaces import surfaces_of
from workbench.simulation.simulate import Simulation, simulate, simulate_unchecked
from workbench.verification.allowance import allowance
from workbench.verification.gap import MARGIN, Gap, gap_of
from workbench.verification.pauses import best_pause, with_pause

# A layer changes the gap by at most about this many times its thickness, as shares of the cost and of its size.
_LAYERS_SHARE = 100.0


class View(NamedTuple):
    """A plain problem that describes a control, and the gap there."""

    candidate: Candidate
    gap: Gap


def has_phases(problem: Problem) -> bool:
    return not problem._is_plain or surfaces_of(problem) is not None


def phased_gap(
    problem: Problem, control: Control, simulation: Simulation, share: float, rounds: int
) -> tuple[Gap, float, list[View]]:
    """The gap on the true time, what is allowed for it, and the views that it comes from, the worst first.

    With thin layers it is that of the sharpened problem, which includes by how much the two differ. Only where that
    may be all of it is the problem itself asked too.
    """
    if not (sharp := sharpened(problem)):
        return _by_views(problem, control, simulation, simulation.cost, share, rounds)
    gap, allowed, views = Gap(math.nan), 0.0, list[View]()
    if not (model := simulate(sharp.problem, control)).breakdown:
        gap, allowed, views = _by_views(sharp.problem, control, model, simulation.cost, share, rounds)
    if gap.value <= MARGIN * allowed or gap.value > _LAYERS_SHARE * sharp.thickness * allowed / share:
        return gap, allowed, views
    own, allowed, more = _by_views(problem, control, simulation, simulation.cost, share, rounds)
    return gap if gap.value < own.value else own, allowed, views + more


def _by_views(
    problem: Problem, control: Control, simulation: Simulation, cost: float, share: float, rounds: int
) -> tuple[Gap, float, list[View]]:
    views, allowed = [], math.inf
    for candidate in candidates_of(problem, control, simulation):
        plain, own = candidate.phasing.problem, simulate_unchecked(candidate.phasing.problem, candidate.control)
        if own.breakdown:
            return Gap(math.nan), 0.0, []
        allowed = min(allowed, allowance(plain, candidate.control, own, share))
        gap = gap_of(plain, candidate.control, MARGIN * allowed, rounds)
        # The view is worth only as much as it agrees with the true system.
        views.append(View(candidate, replace(gap, value=gap.value + abs(own.cost - cost))))
    if not views:
        return Gap(math.nan), 0.0, []
    views.sort(key=lambda view: -view.gap.value if view.gap.value >= 0 else -math.inf)
    gap, surfaces = _on_true_time(problem, views[0]), surfaces_of(problem)
    gap = replace(gap, is_bound=gap.is_bound and not (surfaces or moments_in(problem).can_move))
    if surfaces and len(gap.times):
        path, sequence = (
            np.column_stack([simulation.times, simulation.states]),
            true_sequences(surfaces, control, simulation)[0],
        )
        pause = best_pause(surfaces, control, path, sequence, gap)
        gain = pause.gain(float(control.times[-1]), allowed / share) if pause else 0.0
        if pause and gain > gap.value:
            views[:0] = [View(each, Gap(gain)) for each in with_pause(surfaces, control, path, sequence, pause)]
        gap = replace(gap, value=gap.value + gain)
    return gap, allowed, views


def _on_true_time(problem: Problem, view: View) -> Gap:
    (phasing, control), gap = view
    if not len(gap.times):
        return gap
    times, paces = phasing.true_times(control, gap.times), phasing.paces(control, gap.times)
    kept, integrals = paces > 0, len(problem.integral_constraints)
    columns = [*range(len(problem.states)), *range(gap.costates.shape[1] - integrals, gap.costates.shape[1])]
    return replace(
        gap,
        times=times[kept],
        density=gap.density[kept] / paces[kept],
        controls=gap.controls[kept],
        minimisers=gap.minimisers[kept],
        costates=gap.costates[kept][:, columns],
    )
