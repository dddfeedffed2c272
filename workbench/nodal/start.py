"""The point that the descent starts from."""

from dataclasses import replace

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import ZERO, Node, constant, substitute, symbol
from workbench.calculus.tape import record
from workbench.errors import DomainError
from workbench.nodal.transcription import Transcription
from workbench.problem.control import Control
from workbench.problem.model import HORIZON, TIME, Interval, Problem, rate_symbol
from workbench.simulation.scales import inputs_of, rates_of
from workbench.simulation.simulate import simulate

# Controls without a guess start at zero, or else this many typical sizes from it, where every formula has a value.
_NUDGES = (0.0, 0.5, -0.5)


def starting_point(model: Transcription, nodes: Floats, at_rest: bool, warm_start: Control | None) -> Floats:
    """The scaled unknowns at `nodes`: from an earlier control, else at rest, else from the problem's guess."""
    faults = []
    for nudge in _NUDGES:
        try:
            return _point(model, nodes, _at_rest(model.problem) if at_rest else _guess(model, nudge), warm_start)
        except DomainError as fault:
            faults.append(fault)
    raise faults[0]


def _point(model: Transcription, nodes: Floats, guess: list[Node], warm_start: Control | None) -> Floats:
    problem, scales, columns = model.problem, model.scales, model.columns
    horizon = problem.horizon.nearest(float(warm_start.times[-1])) if warm_start else model.horizon
    times, n = nodes / model.span * horizon, len(problem.states)
    clock = np.array([times, np.full_like(times, horizon)])
    chosen = model.chosen.columns_for(warm_start)
    unknowns, starts = model.chosen.formulas(list(map(constant, chosen)))
    shifts = np.array([[start.payload - first] for start, first in zip(starts, problem.start, strict=True)])
    if warm_start:
        values, start = model.chosen.values(chosen)
        states, controls = _following(problem, replace(warm_start, unknowns=values, start=start), times, horizon)
        rates = None
    else:
        guessed = record(guess, [TIME, HORIZON])(clock)
        states, rates, controls = guessed[:n], guessed[n : 2 * n], guessed[2 * n :]
    driven = record(substitute(rates_of(problem), unknowns), inputs_of(problem))(np.vstack([states, controls, clock]))
    pace = horizon / model.span
    point = np.empty((len(nodes), model.width))
    point[:, columns.states] = (states - shifts * (1 - times / horizon)).T / scales.states
    point[:, columns.rates] = ((driven[:n] if rates is None else rates) + shifts / horizon).T * pace / scales.states
    point[:, columns.controls] = controls.T / scales.controls
    point[:, columns.integrands] = driven[n + 1 :].T * pace / scales.integrals
    point[:, columns.finals] = point[-1, model.finals]
    point[:, columns.stretch] = horizon / model.horizon
    point[:, columns.chosen] = chosen
    _check_domain(model, point, nodes, times)
    return point


def _at_rest(problem: Problem) -> list[Node]:
    return [*(ZERO + start for start in problem.start), *[ZERO] * (len(problem.states) + len(problem.controls))]


def _guess(model: Transcription, nudge: float) -> list[Node]:
    """Where the problem is silent, x goes straight to its target, z is its slope, and u is constant."""
    problem, given = model.problem, model.problem.guess
    states, rates = [], []
    for name, start, end in zip(problem.states, problem.start, problem.end, strict=True):
        states.append(given.get(symbol(name), start + (end.nearest(start) - start) * TIME / HORIZON))
        rates.append(given.get(rate_symbol(name)) or _slope(states[-1]))
    levels = map(Interval.nearest, problem.bounds, nudge * model.scales.controls)
    controls = [given.get(symbol(name), ZERO + level) for name, level in zip(problem.controls, levels, strict=True)]
    return [*states, *rates, *controls]


def _slope(formula: Node) -> Node:
    """A difference quotient within the horizon, since a guess may have kinks, or no value before 0."""
    share = 1e-6
    before, after = (substitute([formula], {TIME: (1 - share) * TIME + end})[0] for end in (ZERO, share * HORIZON))
    return (after - before) / (share * HORIZON)


def _following(problem: Problem, control: Control, times: Floats, horizon: float) -> tuple[Floats, Floats]:
    """The true states and the controls, in rows, under `control` stretched to this horizon."""
    low, high = np.array(problem.bounds).reshape(-1, 2).T
    own_times = control.times * (horizon / control.times[-1])
    stretched = replace(control, times=own_times, values=control.values.clip(low, high))
    true = simulate(problem, stretched)
    return np.array([np.interp(times, true.times, state) for state in true.states.T]), stretched(times).T


def _check_domain(model: Transcription, point: Floats, nodes: Floats, times: Floats) -> None:
    values = np.vstack([point.T, model.integrands(np.vstack([point.T, nodes]))])
    rows, broken = np.nonzero(~np.isfinite(values))
    if len(rows):
        culprits = [*["The guess"] * model.width, "The cost", "A formula of the dynamics", "A bound", "A constraint"]
        raise DomainError(
            f"{culprits[rows[0]]} has no finite value at the starting point, at t = {times[broken[0]]:.4g}."
        )
