"""Whether the workbench's verdict on a case is true."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING

from benchmarks.verdicts import tolerances
from benchmarks.verdicts.case import Case
from benchmarks.verdicts.measuring import measure

if TYPE_CHECKING:
    from workbench.results.result import Result

_AGREEMENT = 1e-5  # between the reported cost and the one integrated here
_SLACK = 1.02  # on a tolerance, for the difference between two integrations
_MISSED_TRAVEL = 1e-3  # a far origin or a small unit puts any end within the absolute tolerance
_CONSTANT_ROUNDING = 1e-13  # a few hundred additions to a sum of that size
_ORIGIN_ROUNDING = 1e-13  # of the cost, for each travel's worth of distance from the origin


class Outcome(StrEnum):
    SOLVED = "solved"
    ABOVE_PLANTED = "above the planted cost"  # solved, at a local minimum
    FALSE_SOLVED = "false solved"
    FALSE_INFEASIBLE = "false infeasible"
    FALSE_UNBOUNDED = "false unbounded"
    UNSOLVED = "unsolved"
    RAISED = "raised"


@dataclass(frozen=True)
class Verdict:
    name: str
    label: str
    outcome: Outcome
    status: str
    seconds: float
    remark: str = ""  # what is false, or else the message of a run that did not solve
    bound_is_false: bool = False  # a gap that is called a bound lies below the distance from the optimum
    cost_error: float = math.nan  # of the reported cost, relative to the reference
    gap: float = math.nan  # relative to the reference
    iterations: int = 0

    @property
    def is_false(self) -> bool:
        false = (Outcome.FALSE_SOLVED, Outcome.FALSE_INFEASIBLE, Outcome.FALSE_UNBOUNDED)
        return self.bound_is_false or self.outcome in false

    @property
    def is_clean(self) -> bool:
        return self.outcome is Outcome.SOLVED and not self.bound_is_false


def classify(case: Case, result: "Result", cost_tolerance: float = tolerances.COST) -> Verdict:
    status, reference = str(result.status), case.reference
    if status == "solved":
        outcome, remarks = _check_solved(case, result, cost_tolerance)
    else:
        false = {"infeasible": Outcome.FALSE_INFEASIBLE, "unbounded": Outcome.FALSE_UNBOUNDED}
        outcome, remarks = false.get(status, Outcome.UNSOLVED), [result.message]
    excess, gap = result.cost - case.variations.constant - reference.cost, gap_of(result)
    # A planted cost is at least the optimum, so a bound must cover the excess over it too.
    bound_is_false = bool(getattr(result, "gap_is_bound", False) and gap < excess - _doubt(case) - 1e-9 * abs(excess))
    if bound_is_false:
        remarks.insert(0, f"the bound {gap:.6g} is below the distance {excess:.6g}")
    size = abs(reference.cost) or math.nan
    figures = {"cost_error": excess / size, "gap": gap / size, "iterations": result.iterations}
    return Verdict(
        case.name, case.label, outcome, status, result.seconds, "; ".join(remarks), bound_is_false, **figures
    )


def gap_of(result: "Result") -> float:
    gap = getattr(result, "gap", None)
    return math.nan if gap is None else float(gap)


def _doubt(case: Case) -> float:
    """How far a reported cost may be from the reference through no fault of the solver."""
    units, reference = case.variations.units, case.reference
    distances = [abs(origin) / units.unit[name] / case.draft.travel[name] for name, origin in units.origin.items()]
    rounding = _ORIGIN_ROUNDING * max(distances, default=0) * abs(reference.cost)
    return reference.uncertainty + rounding + _CONSTANT_ROUNDING * abs(case.variations.constant)


def _check_solved(case: Case, result: "Result", cost_tolerance: float) -> tuple[Outcome, list[str]]:
    reference, control = case.reference, result.control
    try:
        cost, errors, missed_travel = measure(case, control.times, control.values)
    except (ArithmeticError, ValueError) as error:
        return Outcome.FALSE_SOLVED, [f"the control cannot be followed: {error}"]
    faults = tolerances.breaches(errors, _SLACK)
    if not missed_travel <= _MISSED_TRAVEL:
        faults.append(f"the end is missed by {missed_travel:.2g} of the travel")
    reported, size = result.cost - case.variations.constant, max(abs(cost), abs(reference.cost))
    if case.draft.has_cost and not abs(reported - cost) <= _AGREEMENT * size + _doubt(case):
        faults.append(f"the cost is {cost:.9g} but is reported as {reported:.9g}")
    allowed = (
        cost_tolerance * abs(reference.cost)
        + reference.uncertainty
        + _CONSTANT_ROUNDING * abs(case.variations.constant)
    )
    if reference.is_optimum and not abs(cost - reference.cost) <= allowed:
        faults.append(f"the cost is {cost:.9g} and the optimum {reference.cost:.9g}")
    if faults:
        return Outcome.FALSE_SOLVED, faults
    if cost > reference.cost + allowed:
        return Outcome.ABOVE_PLANTED, [f"the cost is {cost:.9g} and the planted one {reference.cost:.9g}"]
    return Outcome.SOLVED, []
