"""An earlier run as the start of another."""

import math
from dataclasses import replace

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import symbol, symbols_in
from workbench.errors import InputError
from workbench.phases.moments import moments_in
from workbench.phases.nominal import nominal_values
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.results.record import Record
from workbench.verification.phased import has_phases


def carried_over(earlier: Record, problem: Problem, title: str) -> Control:
    """The earlier control with a value inside its bounds for all that `problem` leaves open. Messages use `title`."""
    control = earlier.control
    if set(control.names) != set(problem.controls):
        raise InputError(
            f"{title} has the controls {', '.join(control.names) or '(none)'}, but this problem has "
            f"{', '.join(problem.controls) or 'none'}. Start from a run with the same controls."
        )
    values = control.values[:, list(map(control.names.index, problem.controls))]
    before = earlier.start
    start = {
        state: problem._open_start[state].nearest(_finite(before.get(state), guess))
        for state, guess in zip(problem.states, problem.start, strict=True)
        if state in problem._open_start
    }
    carried = Control(problem.controls, control.times, values, start=start, _path=_path(earlier, problem))
    if not has_phases(problem):
        return carried  # The methods stretch it to their horizon.
    horizon = problem.horizon.nearest(float(control.times[-1]))
    stretch = horizon / float(control.times[-1])
    if stretch != 1:
        path = carried._path
        path = None if path is None else np.column_stack([path[:, 0] * stretch, path[:, 1:]])
        carried = replace(carried, times=control.times / control.times[-1] * horizon, _path=path)
    return replace(carried, unknowns=_unknowns(earlier, problem, stretch))


def _unknowns(earlier: Record, problem: Problem, stretch: float) -> dict[str, float]:
    """An unknown may have been a parameter before. Those that are times are stretched with the horizon."""
    before, times = {**earlier.problem.parameters, **earlier.unknowns}, symbols_in(moments_in(problem).parts)
    found = {}
    for name, limits in problem.unknowns.items():
        value = before.get(name, math.nan) * (stretch if symbol(name) in times else 1.0)
        found[name] = limits.nearest(value if math.isfinite(value) else nominal_values(problem)[symbol(name)])
    return found


def _path(earlier: Record, problem: Problem) -> Floats | None:
    path, states = earlier.control._path, earlier.problem.states
    if path is None or not set(problem.states) <= set(states) or not np.isfinite(path).all():
        return None
    return path[:, [0, *(1 + states.index(state) for state in problem.states)]]


def _finite(value: float | None, otherwise: float) -> float:
    return value if value is not None and math.isfinite(value) else otherwise
