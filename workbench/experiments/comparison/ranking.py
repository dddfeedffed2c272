"""Which of two runs on one problem did better, and by how much.

Only the figures of the true system count, since functionals with different weights do not compare.
A control that meets the constraints beats one that does not. Among those that do the lower cost wins, and among the
others the smaller error. Between equal answers, `solved` beats any other status, and then the shorter time wins
if the clock can tell.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Literal, NamedTuple

from workbench.descent.settings import Stop
from workbench.descent.status import Status
from workbench.descent.work import COUNTS
from workbench.experiments.comparison.selection import LoggedRun
from workbench.experiments.comparison.speed import TimeRatio, seconds_of, time_ratio
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.timings import is_repeatable

# Controls that are feasible and stationary to the default tolerances differ in cost by about this share.
COST_TOLERANCE = 1e-4
_ZERO_COST = 1e-9  # below it, a share of the cost means nothing
# Errors or counts within this factor are not worth telling apart.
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

    @cached_property
    def seconds(self) -> float:
        return seconds_of(self.run)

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


def same_achievement(one: Entry, other: Entry) -> bool:
    """Whether the two came by themselves to the same answer and status, so that their efforts compare."""
    ended = (is_repeatable(run.status, run.tags.get(schema.MESSAGE, "")) for run in (one.run, other.run))
    return same_answer(one, other) and one.run.status == other.run.status and all(ended)


def count_ratio(one: Entry, other: Entry, name: str) -> float:
    """NaN unless both did work of this kind."""
    mine, theirs = one.run.figure(name), other.run.figure(name)
    return mine / theirs if mine > 0 and theirs > 0 else math.nan


def ranked(rivals: Sequence[Entry]) -> list[Entry]:
    """The best first."""
    levels: list[list[Entry]] = []
    for entry in sorted(rivals, key=lambda entry: entry.standing):
        if levels and same_answer(levels[-1][0], entry):
            levels[-1].append(entry)
        else:
            levels.append([entry])
    return [entry for level in levels for entry in sorted(level, key=lambda entry: (not entry.solved, entry.seconds))]


def ranks(in_order: Sequence[Entry]) -> dict[Entry, int]:
    """Of `ranked` runs that have an answer. A run shares the rank before it unless that rank's first run beats it."""
    found: dict[Entry, int] = {}
    first = None
    for place, entry in enumerate((entry for entry in in_order if entry.quality is not Quality.NO_ANSWER), 1):
        if first is None or duel(first, entry).outcome == "better":
            first, found[entry] = entry, place
        found[entry] = found[first]
    return found


def duel(one: Entry, other: Entry) -> Duel:
    if one.quality is other.quality is Quality.NO_ANSWER:
        return Duel("level", "neither has an answer")
    if one.run.status == other.run.status == Status.UNBOUNDED:
        return Duel("level", "both unbounded")
    if not same_answer(one, other):
        return _decided(one.standing < other.standing, *_difference(one, other))
    if one.solved != other.solved:
        return _decided(one.solved, "same answer, and solved", f"same answer, but {one.run.status}")
    if not same_achievement(one, other):
        return Duel("level", "same answer")
    ratio = time_ratio(one.run, other.run)
    if ratio.is_evident:
        return Duel("better" if ratio.value < 1 else "worse", speed_in_words(ratio))
    clock = "time ratio {:.2f} to {:.2f}".format(*ratio.interval) * ratio.has_interval
    work = work_in_words({name: count_ratio(one, other, name) for name in COUNTS})
    return Duel("level", ", ".join(filter(None, ["same answer", clock, work])))


def speed_in_words(ratio: TimeRatio) -> str:
    """Such as `1.52× slower (1.41 to 1.64)`, for a ratio that is evident."""
    word, power = ("faster", -1) if ratio.value < 1 else ("slower", 1)
    if not ratio.has_interval:
        return f"{times(ratio.value**power)} {word}"
    low, high = sorted(end**power for end in ratio.interval)
    digits = 2 if low < 10 else 0
    return f"{ratio.value**power:.{digits}f}× {word} ({low:.{digits}f} to {high:.{digits}f})"


def work_in_words(ratios: Mapping[str, float]) -> str:
    """The count that differs most, such as `2× the programmes`; empty if none does noticeably."""
    differing = [name for name, ratio in ratios.items() if _factor(ratio, 1) >= NOTICEABLE]
    name = max(differing, key=lambda name: _factor(ratios[name], 1), default=None)
    return f"{times(ratios[name])} the {name.replace('_', ' ')}" if name else ""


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
