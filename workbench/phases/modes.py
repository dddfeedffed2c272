"""A problem with surfaces in one sequence of modes, whose times are unknowns. It is smooth, and has phases."""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from workbench.calculus.graph import ONE, ZERO, Node, substitute, symbol, symbols_in
from workbench.calculus.switches import unit_step
from workbench.phases.moments import EVENT
from workbench.phases.nominal import nominal_values, sizes_of
from workbench.problem.control import Control
from workbench.problem.model import HORIZON, TIME, Constraint, Interval, Problem, Reading
from workbench.problem.rewriting import rewritten
from workbench.simulation.filippov import events
from workbench.simulation.filippov.surfaces import Regime, Surfaces, surfaces_of
from workbench.simulation.pinning import pinned

# The true system leaves a mode at the least breach, so the conditions for it count this many times their size.
_STRICTNESS = 100.0
# A path keeps this share of its size from a surface that cannot hold it, on which it would get half of each side.
_CLEAR = 1e-6


@lru_cache(maxsize=8)
def surface_sizes(surfaces: Surfaces) -> list[float]:
    problem, values = surfaces.problem, nominal_values(surfaces.problem)
    unknowns = {name: values[symbol(name)] for name in problem.unknowns}
    idle = Control(problem.controls, np.array([0.0, values[HORIZON]]), np.zeros((2, len(problem.controls))), unknowns)
    plain = surfaces_of(pinned(problem, idle))
    sizes = dict(zip(plain.texts, events.sizes_of(plain)[0].tolist(), strict=True)) if plain else {}
    return [sizes.get(text, 1.0) for text in surfaces.texts]


@lru_cache(maxsize=16)
def in_modes(surfaces: Surfaces, regimes: tuple[Regime, ...], causes: tuple[int | None, ...]) -> Problem:
    """Each change of the mode has an event of its own, unless its cause is the jump with that index."""
    problem, horizon = (
        surfaces.problem,
        HORIZON if not surfaces.problem.horizon.is_point else ZERO + surfaces.problem.horizon.low,
    )
    times = [symbol(f"{EVENT} {k}>") if cause is None else problem._jumps[cause].time for k, cause in enumerate(causes)]
    passed = [ONE, *(unit_step(TIME - time, "t") for time in times), ZERO]
    during = [earlier - later for earlier, later in pairwise(passed)]

    def within(regime: Regime) -> Node:
        return sum((on for on, own in zip(during, regimes, strict=True) if own == regime), ZERO)

    formulas = {regime: surfaces.selected(regime) for regime in regimes}
    sides, sliding = (
        [
            sum((within(r) * own[i] for r, own in formulas.items() if (r.mode[i] == 0) == is_on), ZERO)
            for i in range(len(surfaces))
        ]
        for is_on in (False, True)
    )
    chosen = {selection: side + own for selection, side, own in zip(surfaces.selections, sides, sliding, strict=True)}
    smooth = rewritten(
        problem, dict(zip(surfaces.steps, substitute(list(surfaces.steps.values()), chosen), strict=True))
    )

    spans = [(TIME - begin) * (end - TIME) / horizon**2 for begin, end in pairwise([ZERO, *times, 2 * horizon])]
    guards, readings, entries = [], dict(problem._readings), []
    for i, (text, size) in enumerate(zip(surfaces.texts, surface_sizes(surfaces), strict=True)):
        argument = substitute([surfaces.arguments[i]], chosen)[0] * (_STRICTNESS / size)
        clear = ZERO
        if not (surfaces.pushes_back(i) or surfaces.reads_control(i)):
            clear = sum((on * span for on, span, r in zip(during, spans, regimes, strict=True) if r.mode[i]), ZERO)
        loose = sum((within(r) for r in formulas if not r.mode[i] and i not in dict(r.pivots)), ZERO)
        guards += [
            Constraint(f"the side of {text}", sides[i] * argument - _STRICTNESS * _CLEAR * clear, Interval(low=0.0)),
            Constraint(f"sliding on {text}", _STRICTNESS * sliding[i], Interval(-_STRICTNESS, _STRICTNESS)),
            Constraint(f"staying on {text}", loose * argument, Interval(0.0, 0.0)),
        ]
        arrivals = [
            (time, before)
            for time, cause, (before, after) in zip(times, causes, pairwise(regimes), strict=True)
            if cause is None and before.mode[i] not in (0, after.mode[i])
        ]
        for time, regime in [(ZERO, regimes[0])] * (regimes[0].mode[i] == 0) + arrivals:
            if not surfaces.reads_control(i):
                (own,) = substitute(
                    [surfaces.arguments[i]], dict(zip(surfaces.selections, map(ZERO.__add__, regime.mode), strict=True))
                )
                at = {
                    state: symbol(f"<{state.payload} at event {time.payload}>")
                    for state in symbols_in([own])
                    if state.payload in problem.states
                }
                readings |= {key: Reading(state.payload, time, text) for state, key in at.items()}
                formula = substitute([own], at | {TIME: time})[0] * (_STRICTNESS / size)
                is_given = time is ZERO and not (problem._open_start or problem.unknowns)
                entries += [] if is_given else [Constraint(f"reaching {text}", formula, Interval(0.0, 0.0))]
    unknowns = {
        time.payload: Interval(0.0, problem.horizon.high)
        for time, cause in zip(times, causes, strict=True)
        if cause is None
    }
    return replace(
        problem,
        dynamics=smooth.dynamics,
        running_cost=smooth.running_cost,
        path_constraints=(*smooth.path_constraints, *(guard for guard in guards if symbols_in([guard.formula]))),
        integral_constraints=smooth.integral_constraints,
        unknowns={**problem.unknowns, **unknowns},
        point_constraints=(*problem.point_constraints, *entries),
        _readings=readings,
        _implied=frozenset(
            f"the side of {text}" for i, text in enumerate(surfaces.texts) if not surfaces.reads_control(i)
        ),
        _sizes=sizes_of(problem) | dict.fromkeys(unknowns, nominal_values(problem)[HORIZON]),
    )
