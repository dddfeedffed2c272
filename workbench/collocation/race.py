"""Which attempt goes on: several starts on the coarsest mesh, then whichever may still turn out best."""

import math
import sys
from collections.abc import Iterator

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.collocation.attempt import Attempt, Phase
from workbench.collocation.leaps import leap
from workbench.collocation.point import Point
from workbench.collocation.rule import Rule
from workbench.collocation.tabulate import control_of
from workbench.collocation.transcription import Transcription
from workbench.descent.settings import Settings
from workbench.verification.shortfall import shortfall_of
from workbench.verification.verifier import Finding

# Every local minimum that turns up suggests more of them, and buys this many starts.
_STARTS_A_MINIMUM = 3
# Trajectories this close, relative to their sizes, lead to the same minimum; so do costs as close as the next.
_SAME_PATH, _SAME_COST = 0.05, 1e-5
_COMPARED_AT = np.linspace(0.0, 1.0, 21)
# A violation below this may be the coarse mesh's doing.
_NEARLY_FEASIBLE = 1e-3
# The most that refinement is expected to lower a cost, relative to its size.
_MOST_OPTIMISM = 0.03
_MOST_LEAPS = 10
# A control that is good enough already gets a leap only on a mesh of at most so many cells.
_CHEAP_LEAP = 200
# A leap must promise this share of the gap, and of what is allowed for that: the first order may show little of it.
_LEAP_SHARE = 0.05
# Leaps take in turn the times that gain these shares of the most, since the costates change with a large leap.
_WORTHWHILE = (0.01, 0.5)


class Race:
    """`current` is the attempt that the loop is working on, and `starts` counts the starting points so far."""

    def __init__(
        self,
        transcription: Transcription,
        rule: Rule,
        settings: Settings,
        starting_points: Iterator[tuple[Point, Ints]],
        most_starts: int,
    ) -> None:
        self._transcription, self._rule, self._settings = transcription, rule, settings
        self._starting_points = starting_points
        self.current, self.starts = Attempt(transcription, rule, settings, next(starting_points)), 1
        self._reviewed: list[Attempt] = []
        self._most_starts, self._leaps, self._surveying = most_starts, 0, True
        self._leapt_from: Attempt | None = None
        self._admitted = math.inf  # the least cost of a control that was admissible, but not good enough
        self.least_violation = math.inf  # at any review on a mesh that was good enough

    def best(self) -> Attempt:
        return min(self._reviewed, key=_standing, default=self.current)

    def retraces(self) -> bool:
        """Whether a random start has come so near a known minimum that the rest of its descent is foregone."""
        if not self._surveying or self._leapt_from or self.current in self._reviewed:
            return False
        return any(not other.violation and _distance(other, self.current) < _SAME_PATH for other in self._reviewed)

    def next(self, reviewed: bool) -> bool:
        """Choose what follows when the current attempt pauses or is given up; false if nothing is left to do."""
        if self.current.phase in (Phase.ACCURATE, Phase.SPENT):
            self.least_violation = min(self.least_violation, self.current.violation)
        if self.current.rejection:
            self._admitted = min(self._admitted, self.current.value)
        child = self._leap() if reviewed and self._admit() else None
        self._leapt_from = self.current if child else None
        if follower := child or self._random_start():
            self.current = follower
            return True
        live = [attempt for attempt in self._reviewed if attempt.phase is not Phase.SPENT]
        # A minimum is not worth finishing if it cannot beat a control that the true system has admitted.
        live = [
            attempt
            for attempt in live
            if attempt.rejection or attempt is self.best() or self._promise(attempt) < (0.0, self._admitted)
        ]
        if not live:
            return False
        self.current = min(live, key=self._promise)
        if self.current.phase is Phase.COARSE:
            self.current.refine()
        elif self.current.violation > _NEARLY_FEASIBLE:
            return False
        else:
            self.current.finish()
        return True

    def _admit(self) -> bool:
        """Keep the current attempt, unless it repeats a better one; say whether it is news."""
        new = self.current
        if new in self._reviewed:
            self._reviewed.remove(new)
        # A leap takes its parent's place or is dropped, unless only a finer mesh can tell which is better.
        parent = self._leapt_from
        if parent and parent.rejection and new.value - new.error < parent.value < new.value and not new.violation:
            parent = None
        twins = [other for other in self._reviewed if other is parent or _same(other, new)]
        margin = self._settings.stop.cost_error * abs(new.value)
        if any(
            _standing(twin) <= (0.99 * new.violation if twin.violation else new.violation, new.value + margin)
            for twin in twins
        ):
            return False
        self._reviewed = [other for other in self._reviewed if other not in twins] + [new]
        return True

    def _promise(self, attempt: Attempt) -> tuple[float, float]:
        """The lowest violation, and then cost, that refinement might bring: its own error, or what it brought others."""
        if attempt.violation > _NEARLY_FEASIBLE:
            return attempt.violation, 0.0
        gains = [
            other.values.get(attempt.meshes, -math.inf) - other.value
            for other in self._reviewed
            if other.settled and not other.violation
        ]
        optimism = min(max([attempt.error, *gains]), _MOST_OPTIMISM * abs(attempt.value))
        return 0.0, attempt.value - optimism * (attempt.phase is Phase.COARSE)

    def _random_start(self) -> Attempt | None:
        minima = sum(attempt.settled and not attempt.violation for attempt in self._reviewed)
        unsettled = sum(not attempt.settled for attempt in self._reviewed)
        wanted = (_STARTS_A_MINIMUM * minima + unsettled) * self._transcription.problem.has_cost if minima else math.inf
        if (
            self._surveying
            and self.starts < min(wanted, self._most_starts)
            and (start := next(self._starting_points, None))
        ):
            self.starts += 1
            return self._attempt(start)
        self._surveying = False
        return None

    def leap_from(self, finding: Finding | None) -> tuple[Point, Ints] | None:
        """The start of a leap from the current attempt: by the gap of its `finding`, or else by that of its misses."""
        if not self._rule.explores or self._leaps >= _MOST_LEAPS or self._transcription.convex:
            return None
        functional, point = self.current.stage.functional, self.current.stage.parts.point
        if finding and finding.excess <= 1 and len(point.controls) > _CHEAP_LEAP:
            return None
        if finding:
            gap, least = finding.gap, _LEAP_SHARE * finding.allowed
        elif self._transcription.nonconvex_controls and self.current.violation > _NEARLY_FEASIBLE:
            gap, least = shortfall_of(self._transcription.problem, control_of(functional, point), rounds=1).gap, 0.0
        else:
            return None
        least = max(least, _LEAP_SHARE * min(gap.value, sys.float_info.max))
        return leap(functional, point, gap, least, _WORTHWHILE[self._leaps % len(_WORTHWHILE)])

    def _leap(self) -> Attempt | None:
        parent = self.current
        if parent is not self.best() or not (start := self.leap_from(parent.rejection)):
            return None
        self._leaps += 1
        child = self._attempt(start)
        child.meshes = parent.meshes
        return child

    def _attempt(self, start: tuple[Point, Ints]) -> Attempt:
        best = self.best()
        known = None if best.violation else best.stage.parts
        return Attempt(self._transcription, self._rule, self._settings, start, known)


def _standing(attempt: Attempt) -> tuple[float, float]:
    return attempt.violation, attempt.value


def _same(one: Attempt, other: Attempt) -> bool:
    if one.phase is Phase.SPENT or bool(one.violation) != bool(other.violation):
        return False
    if one.violation:
        return abs(one.violation - other.violation) <= 0.01 * one.violation
    if abs(one.value - other.value) <= _SAME_COST * abs(one.value):
        return True
    return one.meshes == other.meshes and _distance(one, other) < _SAME_PATH


def _distance(known: Attempt, other: Attempt) -> float:
    """The largest root mean square difference of a state, or that of the horizons, relative to its size."""
    one, two = known.stage.parts.point, other.stage.parts.point
    spans = np.maximum(np.ptp(one.states, axis=0), 0.1 * known.stage.functional.sizes.states)
    apart = np.sqrt((((_sampled(one) - _sampled(two)) / spans) ** 2).mean(axis=0)).max()
    return float(max(apart, abs(math.log(one.edges[-1] / two.edges[-1]))))


def _sampled(point: Point) -> Floats:
    return point.states_at(_COMPARED_AT * point.edges[-1])
