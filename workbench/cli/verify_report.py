"""Judging a control from any source on the true system, and printing the verdict."""

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench.cli import NOT_SOLVED, SOLVED
from workbench.cli.display import columns, figure
from workbench.cli.verify_choices import limits_of_choices, with_choices
from workbench.cli.verify_gap import GapReport, measure_gap, no_gap
from workbench.descent.settings import Stop
from workbench.problem.control import Control
from workbench.problem.control_table import read_control
from workbench.problem.model import Problem
from workbench.reading.text_files import home_expanded
from workbench.results.gap_forms import gap_in_brief, stored_gap
from workbench.results.modes import ambiguity, modes_of
from workbench.results.wording import choices_in_brief, modes_in_brief
from workbench.simulation.pinning import start_of
from workbench.simulation.simulate import Simulation, simulate

# Bounds and the horizon are met exactly, but for the digits that a table loses when it is written.
_ROUNDING = 1e-9


def report(problem: Problem, source: str, choices: Mapping[str, Any], stop: Stop, as_json: bool) -> int:
    """Print the verdict on the control in a table or a run's folder, and return the exit status."""
    table = home_expanded(source)
    table = table / "control.csv" if table.is_dir() else table
    control = with_choices(problem, read_control(table, problem), table.parent, choices)
    with np.errstate(all="ignore"):  # A table may hold numbers that overflow, which the breakdown reports.
        simulation = simulate(problem, control)
    figures, faults, gap = _judge(problem, control, simulation, stop)
    modes, doubt = modes_of(problem, control, simulation), ambiguity(problem, control, simulation)
    if as_json:
        figures |= {"gap": stored_gap(gap.value), "gap_is_bound": bool(gap.is_bound), "unknowns": control.unknowns}
        figures["start"] = dict(zip(problem.states, start_of(problem, control), strict=True))
        verdict = {"accepted": not faults, "faults": faults, "warnings": [doubt] if doubt else []}
        print(json.dumps({**verdict, **_strict(figures), "modes": modes}, indent=2))
    else:
        final_state = ", ".join(
            f"{name} = {figure(value, '.9g')}" for name, value in figures.pop("final_state").items()
        )
        rows = [(name, figure(value, ".2e" if "error" in name else ".10g")) for name, value in figures.items()]
        rows.insert(1, ("gap", gap_in_brief(gap.value, gap.is_bound)))
        rows += [("final_state", final_state), *choices_in_brief(problem, control), *modes_in_brief(modes)]
        words = f"rejected: {'; '.join(faults)}." if faults else "accepted: the control meets every demand."
        print(f"{words} {doubt}".rstrip())
        print(gap.words)
        print(columns(rows, indent="  "))
    return NOT_SOLVED if faults else SOLVED


def _judge(
    problem: Problem, control: Control, simulation: Simulation, stop: Stop
) -> tuple[dict[str, Any], list[str], GapReport]:
    """The figures, a phrase for each demand that is missed, and the gap."""
    faults = [simulation.breakdown.rstrip(".")] if simulation.breakdown else []
    for miss in simulation.unmet(stop):
        doubtful = miss.error <= miss.allowed(stop)
        faults.append(miss.text + f", give or take the integration's error of {miss.doubt:.1g}" * doubtful)
    gap = no_gap("the true system breaks down under this control") if simulation.breakdown else None
    bound_error = 0.0
    for name, bound, values in zip(problem.controls, problem.bounds, control.values.T, strict=True):
        excess = abs(values - values.clip(*bound))
        row = excess.argmax()
        bound_error = max(bound_error, float(excess[row]))
        if excess[row] > _ROUNDING * abs(values).max():
            faults.append(f"{name} is {excess[row]:.3g} outside its bounds at t = {control.times[row]:.6g}")
            gap = no_gap("it is measured only inside the controls' bounds")
    for kind, limits in limits_of_choices(problem).items():
        for name, value in getattr(control, kind).items():
            outside = abs(value - limits[name].nearest(value))
            bound_error = max(bound_error, outside)
            if outside > _ROUNDING * abs(value):
                faults.append(f"{'the start of ' * (kind == 'start')}{name} is {outside:.3g} outside its bounds")
                gap = no_gap("it is measured only inside the bounds of what is chosen")
    first, last = map(float, control.times[[0, -1]])
    horizon_error = max(abs(first), abs(last - problem.horizon.nearest(last)))
    if horizon_error > _ROUNDING * abs(last):
        due = f"{problem.horizon.nearest(last):.9g}"
        faults.insert(0, f"the control runs from t = {first:.9g} to {last:.9g}, and the horizon from 0 to {due}")
        gap = no_gap("costs over different times do not compare")
    figures = {name: getattr(simulation, name) for name in ("cost", "endpoint_error", "path_error", "integral_error")}
    figures |= {"bound_error": bound_error, "horizon_error": horizon_error, "final_time": last}
    return figures | {"final_state": dict(simulation.final_state)}, faults, gap or measure_gap(problem, control, stop)


def _strict(figures: dict[str, Any]) -> dict[str, Any]:
    return {
        name: _strict(value) if isinstance(value, dict) else value if math.isfinite(value) else None
        for name, value in figures.items()
    }
