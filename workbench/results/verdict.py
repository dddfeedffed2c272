"""The verdict on a run. Whatever the descent believes, the true system has the last word."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench.arrays import Floats
from workbench.descent.form import Certificate, Outcome
from workbench.descent.history import History
from workbench.descent.settings import Stop
from workbench.descent.status import Ending, Status
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.results.result import Result
from workbench.simulation.scales import scales_of
from workbench.simulation.simulate import Simulation, simulate

_ADVICE = {
    Status.INFEASIBLE: "No solution lies near this control: allow more time or wider bounds, or give another guess.",
    Status.UNBOUNDED: "Bound the controls, or add a cost that grows with them.",
    Status.STALLED: "Try a guess, another method, or a finer starting mesh (mesh.cells).",
    Status.LIMIT: "Raise that limit, or go on from this run's folder with warm_start.",
    Status.INTERRUPTED: "Go on from this run's folder with warm_start.",
    Status.FAILED: "Mend what is named here; a guess or bounds can keep a formula inside its domain.",
}
_MISSES_NAMED = 3


def judge(
    problem: Problem, stop: Stop, config: Mapping[str, Any], ending: Ending, best: Outcome | None, history: History
) -> Result:
    """The result of a run that ended so; `best` is None if it ended before it had a point."""
    best = best or Outcome(_idle_control(problem), math.nan, math.nan, None)
    simulation = simulate(problem, best.control)
    status, message = _verdict(problem, stop, ending, simulation)
    return Result(
        problem=problem,
        status=status,
        message=message,
        cost=simulation.cost,
        endpoint_error=simulation.endpoint_error,
        path_error=simulation.path_error,
        integral_error=simulation.integral_error,
        final_state=simulation.final_state,
        functional=float(best.functional),
        stationarity=float(best.stationarity),
        iterations=max(len(history.rows) - 1, 0),
        seconds=history.seconds(),
        compile_seconds=history.compile_seconds(),
        control=best.control,
        config=config,
        certificate=best.certificate,
        _trajectory=_trajectory(problem, simulation, best.certificate),
        _trace=history.rows,
        _snapshots=history.snapshots,
    )


def _verdict(problem: Problem, stop: Stop, ending: Ending, simulation: Simulation) -> tuple[Status, str]:
    status, reason = ending
    if status is Status.SOLVED and simulation.meets(stop):
        scope = "" if problem.has_cost else " With no cost the functional's least value is zero, so this is global."
        return status, reason + scope + _leniency(simulation)
    if status is Status.SOLVED:
        status = Status.FAILED if simulation.breakdown else Status.STALLED
        reason = "The descent converged, but the true system does not bear its control out."
    sentences = [reason, simulation.breakdown or _shortfall(stop, simulation), _ADVICE[status]]
    return status, " ".join(filter(None, sentences))


def _leniency(simulation: Simulation) -> str:
    """What only a loosened tolerance lets pass, such as that of one of the paper's examples."""
    unmet = simulation.unmet(Stop())
    return f" This run's tolerances are looser than the default: {unmet[0].text}." if unmet else ""


def _shortfall(stop: Stop, simulation: Simulation) -> str:
    unmet = simulation.unmet(stop)
    if not unmet:
        return "The control meets every constraint."
    texts = [miss.text for miss in unmet[:_MISSES_NAMED]]
    if len(unmet) > _MISSES_NAMED:
        texts.append(f"{len(unmet) - _MISSES_NAMED} more demands are missed")
    sensitive = any(miss.doubt > miss.allowed(stop) / 2 for miss in unmet)
    warning = " The system magnifies errors so much that no integration can vouch for the tolerance." * sensitive
    return f"On the true system, {'; '.join(texts)}.{warning}"


def _idle_control(problem: Problem) -> Control:
    values = np.array([[bound.nearest(0.0) for bound in problem.bounds]] * 2)
    return Control(problem.controls, np.array([0.0, scales_of(problem).time]), values)


def _trajectory(problem: Problem, simulation: Simulation, certificate: Certificate | None) -> dict[str, Floats]:
    columns = {"t": simulation.times, **dict(zip(problem.states, simulation.states.T, strict=True))}
    if certificate is not None and certificate.costates is not None:
        for name, costate in zip(problem.states, certificate.costates.T, strict=True):
            title = f"costate_{name}"
            while title in columns:  # A state may have that name.
                title += "_"
            columns[title] = np.interp(simulation.times, certificate.times, costate)
    return columns
