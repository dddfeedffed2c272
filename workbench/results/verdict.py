"""The verdict on a run. Whatever the descent believes, the true system has the last word."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import symbol
from workbench.descent.form import Certificate, Outcome
from workbench.descent.history import History
from workbench.descent.settings import Stop
from workbench.descent.status import Ending, Status
from workbench.phases.nominal import nominal_values
from workbench.problem.control import Control
from workbench.problem.model import HORIZON, Problem
from workbench.results.modes import ambiguity, modes_of
from workbench.results.result import Result
from workbench.simulation.simulate import Simulation, simulate
from workbench.verification.gap import Gap
from workbench.verification.shortfall import shortfall_of
from workbench.verification.verifier import Finding, Verifier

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
    verifier: Verifier, stop: Stop, config: Mapping[str, Any], ending: Ending, best: Outcome | None, history: History
) -> Result:
    """The result of a run that ended so; `best` is None if it ended before it had a point."""
    problem = verifier.problem
    best = best or Outcome(_idle_control(problem), math.nan, math.nan, None)
    if ending.status in (Status.INTERRUPTED, Status.UNBOUNDED, Status.FAILED) or (ending.advice and not verifier.best):
        # A signal must not wait for the gap, and it would say nothing of the others.
        found = Finding(best.control, simulate(problem, best.control), False, Gap(math.nan), 0.0)
    else:
        for held in filter(verifier.admits, history.milestones()) if ending.status is Status.INFEASIBLE else ():
            verifier.examine(held)
        found = verifier.examine(best.control)
        if verifier.best and not found.is_admissible:
            found, best = verifier.best, Outcome(verifier.best.control, math.nan, math.nan, None)
    simulation, (status, message) = found.simulation, _verdict(problem, stop, ending, found)
    gap = Gap(math.nan) if status is Status.INFEASIBLE else found.gap
    trace, snapshots = history.leading_to(best)
    return Result(
        problem=problem,
        status=status,
        message=f"{message} {ambiguity(problem, found.control, simulation)}".rstrip(),
        cost=simulation.cost,
        endpoint_error=simulation.endpoint_error,
        path_error=simulation.path_error,
        integral_error=simulation.integral_error,
        final_state=simulation.final_state,
        functional=float(best.functional),
        stationarity=float(best.stationarity),
        iterations=max(len(trace) - 1, 0),
        seconds=history.seconds(),
        compile_seconds=history.compile_seconds(),
        control=best.control,
        config=config,
        certificate=best.certificate,
        _trajectory=_trajectory(problem, simulation, best.certificate),
        _trace=trace,
        _snapshots=snapshots,
        gap=gap.value,
        gap_is_bound=gap.is_bound,
        check_seconds=verifier.seconds,
        _gap_over_time={"t": gap.times, "density": gap.density} if len(gap.times) else {},
        modes=modes_of(problem, found.control, simulation),
    )


def _verdict(problem: Problem, stop: Stop, ending: Ending, found: Finding) -> tuple[Status, str]:
    (status, reason, advice), simulation = ending, found.simulation
    if status is Status.SOLVED and found.is_solution:
        sentences = ["The control meets every constraint.", _standing(problem, found), reason, _leniency(stop, found)]
        return status, " ".join(filter(None, sentences))
    if status is Status.SOLVED:
        status = Status.FAILED if simulation.breakdown else Status.STALLED
        reason = "The descent converged, but the true system does not bear its control out."
    if status is Status.INFEASIBLE:
        if found.is_admissible:
            status, reason = (
                Status.STALLED,
                "The descent left the constraints, and this is the best control that met them.",
            )
        elif not (shortfall := shortfall_of(problem, found.control)).is_due:
            status = Status.STALLED
            reason = "The descent could not meet the constraints, though nothing shows them to be out of reach."
        elif shortfall.is_proven:
            advice = "No control can meet them, since they are convex: allow more time or wider bounds."
    far = gap_in_words(found) if found.is_admissible and problem.has_cost else ""
    sentences = [reason, simulation.breakdown or _shortfall(stop, simulation), far, advice or _ADVICE[status]]
    return status, " ".join(filter(None, sentences))


def gap_in_words(found: Finding) -> str:
    gap, cost = found.gap, abs(found.simulation.cost)
    if math.isnan(gap.value):
        return "Its gap could not be measured."
    if gap.value == math.inf:
        return "Its gap is infinite: the Hamiltonian falls without limit in a control."
    amount = f"{gap.value:.2g}" + (f" ({gap.value / cost:.1g} of the cost)" if gap.value < cost else "")
    if gap.is_bound:
        return f"No admissible control costs less by more than the gap, {amount}."
    ranges = "".join(f", with {name} tried from {low:.3g} to {high:.3g}" for name, (low, high) in gap.reach.items())
    return f"The gap, an estimate of what a control near it could save, is {amount}{ranges}."


def _standing(problem: Problem, found: Finding) -> str:
    if not problem.has_cost:
        return "With no cost the gap is zero, so this is global."
    return gap_in_words(found) + " The problem is convex, so the minimum is global." * found.gap.is_bound


def _leniency(stop: Stop, found: Finding) -> str:
    """The loosened tolerances, such as those of `steepest` and of the paper's examples."""
    loose = [miss.text for miss in found.simulation.unmet(Stop())[:1]]
    if stop.gap > Stop.gap and found.allowed:
        loose.append(f"the gap may be {stop.gap:g} of the cost")
    return f"This run's tolerances are looser than the default: {'; '.join(loose)}." if loose else ""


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
    values, chosen = np.array([[bound.nearest(0.0) for bound in problem.bounds]] * 2), nominal_values(problem)
    unknowns = {name: chosen[symbol(name)] for name in problem.unknowns}
    start = {
        state: value for state, value in zip(problem.states, problem.start, strict=True) if state in problem._open_start
    }
    return Control(problem.controls, np.array([0.0, chosen[HORIZON]]), values, unknowns, start)


def _trajectory(problem: Problem, simulation: Simulation, certificate: Certificate | None) -> dict[str, Floats]:
    columns = {"t": simulation.times, **dict(zip(problem.states, simulation.states.T, strict=True))}
    if certificate is not None and certificate.costates is not None:
        for name, costate in zip(problem.states, certificate.costates.T, strict=True):
            title = f"costate_{name}"
            while title in columns:  # A state may have that name.
                title += "_"
            columns[title] = np.interp(simulation.times, certificate.times, costate)
    return columns
