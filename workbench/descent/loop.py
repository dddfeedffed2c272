"""The one loop that serves every method (Section 6 of the paper)."""

import math
from typing import Any

from workbench.descent.components import Components, Ray, Reweighting, Violations
from workbench.descent.form import Form
from workbench.descent.guard import BrokenContractError, blaming
from workbench.descent.history import History
from workbench.descent.settings import Stop
from workbench.descent.status import Ending, Status


def descend(form: Form, components: Components, stop: Stop, history: History) -> Ending:
    """Iterate until the form's stopping test holds or the budget is spent. `history` gets one row an iteration."""
    penalty_memory: dict[str, Any] = {}
    search_memory: dict[str, Any] = {}
    iteration, step = 0, 0.0
    while True:
        form.reweigh(_new_weights(components, form.violations(iteration), penalty_memory))
        proposal = form.propose()
        history.record(form, proposal.stationarity, step)
        if ending := form.conclude() or _out_of_budget(stop, iteration, history.seconds()):
            return ending
        step = _step_length(components, proposal.ray, search_memory)
        form.advance(step)
        form.adapt()
        iteration += 1


def _new_weights(components: Components, violations: Violations, memory: dict[str, Any]) -> Reweighting:
    with blaming("penalty"):
        new = components.penalty.update(violations, memory)
        if new.weights.keys() != violations.weights.keys() or not all(0 < w < math.inf for w in new.weights.values()):
            raise BrokenContractError(f"returned {dict(new.weights)}, not a positive finite weight for each term")
    return new


def _step_length(components: Components, ray: Ray, memory: dict[str, Any]) -> float:
    if not ray.slope < 0:
        return 0.0
    with blaming("line_search"):
        step = float(components.line_search.search(ray, memory))
        if not 0 <= step <= ray.longest:
            raise BrokenContractError(f"returned the step {step}, outside [0, {ray.longest}]")
    return step if step > 0 and ray.value(step) <= ray.start else 0.0


def _out_of_budget(stop: Stop, iteration: int, seconds: float) -> Ending | None:
    if iteration >= stop.max_iterations:
        return Ending(Status.LIMIT, f"Stopped at stop.max_iterations={stop.max_iterations}.")
    if seconds >= stop.max_seconds:
        return Ending(Status.LIMIT, f"Stopped at stop.max_seconds={stop.max_seconds:g}.")
    return None
