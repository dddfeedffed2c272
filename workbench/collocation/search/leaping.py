"""When to leap: where the gap, of the cost or of the misses, shows a gain that no descent would find."""

import sys

from workbench.arrays import Ints
from workbench.collocation.mesh.leaps import leap
from workbench.collocation.model.point import Point
from workbench.collocation.model.tabulate import control_of
from workbench.collocation.search.attempt import Attempt
from workbench.verification.shortfall import shortfall_of
from workbench.verification.verifier import Finding

# A violation below this may be the coarse mesh's doing.
NEARLY_FEASIBLE = 1e-3
_MOST_LEAPS = 10
# A control that is good enough already gets a leap only on a mesh of at most so many cells.
_CHEAP_LEAP = 200
# A leap must promise this share of the gap, and of what is allowed for that: the first order may show little of it.
_LEAP_SHARE = 0.05
# Leaps take in turn the times that gain these shares of the most, since the costates change with a large leap.
_WORTHWHILE = (0.01, 0.5)


def leap_from(attempt: Attempt, finding: Finding | None, leaps: int) -> tuple[Point, Ints] | None:
    """The start of a leap after so many `leaps`: by the gap of a `finding`, or else by that of the attempt's misses."""
    functional, point = attempt.stage.functional, attempt.stage.parts.point
    transcription = functional.transcription
    if transcription.convex or not attempt.stage.method.leaps or leaps >= _MOST_LEAPS:
        return None
    if finding and (finding.excess > 1 or len(point.controls) <= _CHEAP_LEAP):
        gap, allowed = finding.gap, finding.allowed
    elif (
        not (finding or attempt.was_feasible)
        and transcription.nonconvex_controls
        and sum(attempt.stage.parts.violations.values()) > NEARLY_FEASIBLE
    ):
        gap, allowed = shortfall_of(transcription.model, control_of(functional, point), rounds=1).gap, 0.0
    else:
        return None
    least_gain = _LEAP_SHARE * max(allowed, min(gap.value, sys.float_info.max))
    return leap(functional, point, gap, least_gain, _WORTHWHILE[leaps % len(_WORTHWHILE)])
