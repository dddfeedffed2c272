"""Which of two runs on one problem did better, and by how much.

Only the figures of the true system count, since functionals with different weights do not compare.
A control that meets the constraints beats one that does not. Among those that do the lower cost wins, and among the
others the smaller error. Between equal answers, `solved` beats any other status, and then the shorter time wins.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal, NamedTuple

from workbench.descent.settings import Stop
from workbench.descent.status import Status
from workbench.experiments.comparison.selection import LoggedRun

# Controls that are feasible and stationary to the default tolerances differ in cost by about this share.
COST_TOLERANCE = 1e-4
_ZERO_COST = 1e-9  # below it, a share of the cost means nothing
# Errors or times within this factor count as equal: one run repeated varies as much in time.
NOTICEABLE = 1.1

_ERRORS = {"endpoint_error": "endpoint_error", "path_error": "constraint_error", "integral_error": "constraint_error"}


class Quality(IntEnum):
    FEASIBLE = 0
    INFEASIBLE = 1
    NO_ANSWER = 2


@dataclass(frozen=True, eq=False)
class Entry:
    """A run among its rivals. `excess` is its largest error in units of the tolerance for that error."""

    run: LoggedRun
    problem: str
    solver: str
    excess: float

    @property
    def cost(self) -> float:
        return self.run.figure("cost")

    @property
    def seconds(self) -> float:
        return self.run.figure("seconds")

    @property
    def solved(self) -> bool:
        return self.run.status == Status.SOLVED

    @property
    def quality(self) -> Quality:
        if math.isnan(self.excess) or math.isnan(self.cost):
            return Quality.NO_ANSWER
        return Quality.FEASIBLE if self.excess <= 1 else Quality.INFEASIBLE

    @property
    def standing(self) -> tuple[Quality, float]:
        """The lower the better."""
        return self.quality, (self.cost, self.excess, 0.0)[self.quality]


class Duel(NamedTuple):
    """How one run did against another, and the reason in a few words."""

    outcome: Literal["better", "level", "worse"]
    reason: str


def excesses(rivals: Sequence[LoggedRun]) -> list[float]:
    """Each run's `excess`. All are held to the strictest of their tolerances, or a loose one would buy a lower cost."""
    tolerances = {
        error: min(float(run.params.get(f"stop.{setting}", getattr(Stop, setting))) for run in rivals)
        for error, setting in _ERRORS.items()
    }
    shares = ([run.figure(error) / tolerance for error, tolerance in tolerances.items()] for run in rivals)
    return [math.nan if any(map(math.isnan, errors)) else max(errors) for errors in shares]


def same_answer(one: Entry, other: Entry) -> bool:
    if one.quality != other.quality or one.quality is Quality.NO_ANSWER:
        return False
    if one.quality is Quality.FEASIBLE:
        return math.isclose(one.cost, other.cost, rel_tol=COST_TOLERANCE, abs_tol=_ZERO_COST)
    return _factor(one.excess, other.excess) < NOTICEABLE


def ranked(rivals: Sequence[Entry]) -> list[Entry]:
    """The best first."""
    levels: list[list[Entry]] = []
    for entry in sorted(rivals, key=lambda entry: entry.standing):
        if levels and same_answer(levels[-1][0], entry):
            levels[-1].append(entry)
        else:
            levels.append([entry])
    return [entry for level in levels for entry in sorted(level, key=lambda entry: (not entry.solved, entry.seconds))]


def duel(one: Entry, other: Entry) -> Duel:
    if one.quality is other.quality is Quality.NO_ANSWER:
        return Duel("level", "neither has an answer")
    if not same_answer(one, other):
        return _decided(one.standing < other.standing, *_difference(one, other))
    if one.solved != other.solved:
        return _decided(one.solved, "same answer, and solved", f"same answer, but {one.run.status}")
    factor = _factor(one.seconds, other.seconds)
    if not factor >= NOTICEABLE:
        return Duel("level", "same answer and time")
    return _decided(one.seconds < other.seconds, f"{times(factor)} faster", f"{times(factor)} slower")


def _difference(one: Entry, other: Entry) -> tuple[str, str]:
    """The words for `one` having the better answer, and for its having the worse."""
    if Quality.NO_ANSWER in (one.quality, other.quality):
        return f"baseline {other.run.status}", one.run.status
    if one.quality != other.quality:
        return "meets the constraints", "misses the constraints"
    if one.quality is Quality.INFEASIBLE:
        factor = times(_factor(one.excess, other.excess))
        return f"error {factor} smaller", f"error {factor} larger"
    gap = abs(one.cost - other.cost)
    amount = f"{100 * gap / abs(other.cost):.2g}%" if gap < abs(other.cost) / 2 else f"{gap:.3g}"
    return f"cost {amount} lower", f"cost {amount} higher"


def _decided(won: bool, if_won: str, if_lost: str) -> Duel:
    return Duel("better", if_won) if won else Duel("worse", if_lost)


def _factor(one: float, other: float) -> float:
    """The larger over the smaller."""
    return max(one / other, other / one) if one > 0 and other > 0 else math.nan


def times(factor: float) -> str:
    return f"{float(f'{factor:.2g}'):g}×"
