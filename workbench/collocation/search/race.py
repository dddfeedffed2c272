"""Which attempt goes on when one pauses.

1. Admit it to the field, unless it repeats a better one.
2. If it is the best and its gap shows a leap, try that.
3. While the survey lasts, try another start: the more minima have turned up, the more starts.
4. Otherwise go on with the attempt that may yet turn out best, by refining its mesh or by finishing it.
"""

import math
from collections.abc import Iterator

from workbench.arrays import Ints
from workbench.collocation.mesh.staging import Staging
from workbench.collocation.model.point import Point
from workbench.collocation.search.attempt import Attempt, Phase
from workbench.collocation.search.leaping import NEARLY_FEASIBLE, leap_from
from workbench.descent.settings import Settings

# Every local minimum that turns up suggests more of them, and buys this many starts.
_STARTS_A_MINIMUM = 3
# Trajectories this close, relative to their sizes, lead to the same minimum; so do costs and violations this close.
_SAME_PATH, _SAME_COST, _SAME_VIOLATION = 0.05, 1e-4, 0.01


class Race:
    """`current` is the attempt that the loop is working on; `starts` and `leaps` count those tried so far."""

    def __init__(
        self, staging: Staging, settings: Settings, starting_points: Iterator[tuple[Point, Ints]], most_starts: int
    ) -> None:
        self._staging, self._settings, self._starting_points = staging, settings, starting_points
        self.current, self.starts, self.leaps = Attempt(staging, settings, next(starting_points), None), 1, 0
        self.least_violation = math.inf  # at any review on a mesh that was good enough
        self._field: list[Attempt] = []
        self._most_starts, self._is_surveying = most_starts, True
        self._leapt_from: Attempt | None = None
        self._admitted = math.inf  # the least cost of a control that the true system has admitted

    def best(self) -> Attempt:
        return min(self._field, key=_standing, default=self.current)

    def is_foregone(self) -> bool:
        """Whether a random start has come so near a known minimum, or lags so far behind one, that it cannot win."""
        if not self._is_surveying or self._leapt_from or self.current in self._field:
            return False
        minima = [other for other in self._field if not other.violation]
        if any(_distance(other, self.current) < _SAME_PATH for other in minima):
            return True
        return any(other.settled and self.current.cannot_reach(other.value) for other in minima)

    def next(self, reviewed: bool) -> bool:
        """Choose what follows when the current attempt pauses or is given up; false if nothing is left to do."""
        if self.current.phase in (Phase.ACCURATE, Phase.SPENT):
            self.least_violation = min(self.least_violation, self.current.violation)
        if self.current.rejection:
            self._admitted = min(self._admitted, self.current.value)
        child = self._leap() if reviewed and self._admit() else None
        self._leapt_from = self.current if child else None
        follower = child or self._random_start() or self._most_promising()
        self.current = follower or self.best()
        return follower is not None

    def _admit(self) -> bool:
        """Keep the current attempt, unless it repeats a better one; say whether it is news."""
        new, parent = self.current, self._leapt_from
        if new in self._field:
            self._field.remove(new)
        nearly = (1 - _SAME_VIOLATION) * new.violation, new.value + self._settings.stop.cost_error * abs(new.value)
        # A leap takes its parent's place or is dropped, unless only further work can tell which is better.
        if parent and parent.rejection and new.violation <= NEARLY_FEASIBLE and new.value - new.error < parent.value:
            parent = None if _standing(parent) <= nearly else parent
        twins = [other for other in self._field if other is parent or _same(other, new)]
        if any(_standing(twin) <= nearly for twin in twins):
            return False
        self._field = [other for other in self._field if other not in twins] + [new]
        return True

    def _leap(self) -> Attempt | None:
        parent = self.current
        if parent is not self.best() or not (start := leap_from(parent, parent.rejection, self.leaps)):
            return None
        self.leaps += 1
        child = self._attempt(start, self._staging._replace(is_rough=parent.meshes == 1))
        child.start, child.meshes = parent.start, parent.meshes
        return child

    def _random_start(self) -> Attempt | None:
        minima = sum(attempt.settled and not attempt.violation for attempt in self._field)
        wanted = _STARTS_A_MINIMUM * minima or math.inf
        if not self.best().violation and self._staging.transcription.is_least(self.best().value):
            wanted = 0
        self._is_surveying &= self.starts < min(wanted, self._most_starts)
        if self._is_surveying and (start := next(self._starting_points, None)):
            self.starts += 1
            attempt = self._attempt(start, self._staging)
            attempt.start = self.starts
            return attempt
        self._is_surveying = False
        return None

    def _most_promising(self) -> Attempt | None:
        """It is set going. One that cannot beat an admitted control is not worth it, nor finishing one that misses."""
        hopeful = [
            attempt
            for attempt in self._field
            if attempt.phase is not Phase.SPENT
            and (attempt.rejection or attempt is self.best() or self._promise(attempt) < (0.0, self._admitted))
        ]
        chosen = min(hopeful, key=self._promise, default=None)
        if chosen and chosen.phase is Phase.COARSE:
            chosen.refine()
        elif chosen and chosen.violation <= NEARLY_FEASIBLE:
            chosen.finish()
        else:
            return None
        return chosen

    def _promise(self, attempt: Attempt) -> tuple[float, float]:
        """The lowest violation, and then cost, that refinement might bring."""
        if attempt.violation > NEARLY_FEASIBLE:
            return attempt.violation, 0.0
        return 0.0, attempt.value - (attempt.error if attempt.phase is Phase.COARSE else 0.0)

    def _attempt(self, start: tuple[Point, Ints], staging: Staging) -> Attempt:
        best = self.best()
        return Attempt(
            staging, self._settings, start, best.stage.parts if best.settled and not best.violation else None
        )


def _standing(attempt: Attempt) -> tuple[float, float]:
    return attempt.violation, attempt.value


def _same(one: Attempt, other: Attempt) -> bool:
    if one.phase is Phase.SPENT or bool(one.violation) != bool(other.violation):
        return False
    if one.violation:
        return abs(one.violation - other.violation) <= _SAME_VIOLATION * one.violation
    if abs(one.value - other.value) <= _SAME_COST * abs(one.value):
        return True
    return one.meshes == other.meshes and _distance(one, other) < _SAME_PATH


def _distance(known: Attempt, other: Attempt) -> float:
    """The largest root mean square difference of a state, or that of the horizons, relative to its size."""
    one, two = known.stage.parts.point, other.stage.parts.point
    sizes = known.stage.functional.sizes.states
    squares = (((known.outline - other.outline) / sizes) ** 2).sum(axis=0) / len(known.outline)
    return max(math.sqrt(squares.max()), abs(math.log(one.edges[-1] / two.edges[-1])))
