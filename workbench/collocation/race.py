"""Which attempt goes on: several starts on the coarsest mesh, then whichever may still turn out best."""

from collections.abc import Callable

import numpy as np

from workbench.arrays import Ints
from workbench.collocation.attempt import Attempt, Phase
from workbench.collocation.hamiltonian import best_leap
from workbench.collocation.point import NODES, Point, end_weights
from workbench.collocation.remesh import Mesh
from workbench.collocation.stage import CollocatedDirection
from workbench.collocation.starts import randomised, shaped
from workbench.collocation.transcription import Transcription
from workbench.descent.settings import Settings

# The search ends early once this many starts have all led to the same cost.
_UNANIMOUS = 3
# Costs this close, relative to their size, are taken for the same minimum.
_SAME_COST = 2e-4
# A violation below this may be the coarse mesh's doing.
_NEARLY_FEASIBLE = 1e-3
# The most that refinement is expected to lower a cost, relative to its size, beyond what it did for a rival.
_MOST_OPTIMISM = 0.03
_MOST_LEAPS = 10


class Race:
    def __init__(
        self,
        transcription: Transcription,
        rule: CollocatedDirection,
        settings: Settings,
        first: tuple[Point, Ints],
        mesh_for: Callable[[float], Mesh],
        starts: int,
    ) -> None:
        self._transcription, self._rule, self._settings, self._mesh_for = transcription, rule, settings, mesh_for
        self.current = self._attempt(*first)
        self.attempts = [self.current]
        self._random = np.random.default_rng(settings.seed)
        self._starts, self._most_starts, self._leaps = 1, starts, 0
        self._first_values: list[float] = []

    @property
    def starts(self) -> int:
        return self._starts

    def best(self) -> Attempt:
        return min(self.attempts, key=lambda attempt: (attempt.violation, attempt.value))

    def next(self) -> bool:
        """Choose what follows the current attempt's review; false if nothing is left to do."""
        reviewed = self.current
        twin = next((other for other in self.attempts if other is not reviewed and _same(other, reviewed)), None)
        if twin:
            self.attempts.remove(reviewed)
        if not twin and (leap := self._leap(reviewed)):
            return self._enter(leap)
        if len(self._first_values) < self._starts:
            self._first_values.append(np.inf if reviewed.violation else (twin or reviewed).value)
        if self._wants_start():
            self._starts += 1
            return self._enter(self._attempt(*randomised(self._transcription, self._mesh_for, self._random)))
        live = [attempt for attempt in self.attempts if attempt.phase is not Phase.SPENT]
        if not live:
            return False
        self.current = min(live, key=_promise)
        if self.current.phase is Phase.COARSE:
            self.current.refine()
        elif self.current.violation > _NEARLY_FEASIBLE:
            return False
        else:
            self.current.finish()
        return True

    def _wants_start(self) -> bool:
        found = set(self._first_values)
        if not self._transcription.problem.has_cost:
            return found == {np.inf} and self._starts < self._most_starts
        unanimous = len(self._first_values) >= _UNANIMOUS and len(found) == 1 and np.inf not in found
        return self._starts < self._most_starts and not unanimous

    def _leap(self, attempt: Attempt) -> Attempt | None:
        stage = attempt.stage
        if not (self._rule.explores and self._transcription.nonconvex_controls) or self._leaps >= _MOST_LEAPS:
            return None
        if attempt is not self.best() or not (attempt.violation or self._transcription.problem.has_cost):
            return None
        leap = best_leap(stage.functional, stage.parts, stage.multipliers)
        if leap.gain <= self._settings.stop.cost_error:
            return None
        self._leaps += 1
        controls = shaped(self._transcription, end_weights(NODES) @ leap.controls)
        child = self._attempt(stage.parts.point._replace(controls=controls), stage.functional.joints)
        child.meshes = attempt.meshes
        return child

    def _attempt(self, point: Point, joints: Ints) -> Attempt:
        return Attempt(self._transcription, self._rule, self._settings, point, joints)

    def _enter(self, attempt: Attempt) -> bool:
        if not np.isfinite(sum(attempt.stage.terms(attempt.stage.parts, attempt.weights).values())):
            return self.next() if self.current in self.attempts or self._restore() else False
        self.attempts.append(attempt)
        self.current = attempt
        return True

    def _restore(self) -> bool:
        self.current = self.attempts[0]
        return True


def _same(one: Attempt, other: Attempt) -> bool:
    if one.phase is Phase.SPENT or one.meshes < other.meshes or bool(one.violation) != bool(other.violation):
        return False
    if one.violation:
        return abs(one.violation - other.violation) <= 0.01 * one.violation
    size = max(abs(one.value), 1e-3 * one.stage.functional.sizes.cost)
    return abs(one.value - other.value) <= min(_SAME_COST * size, 0.1 * max(one.error, other.error) + 1e-6 * size)


def _promise(attempt: Attempt) -> tuple[float, float]:
    """The lowest violation, and then cost, that refinement might bring."""
    if attempt.violation > _NEARLY_FEASIBLE:
        return attempt.violation, 0.0
    optimism = min(attempt.error, _MOST_OPTIMISM * max(abs(attempt.value), 1e-3 * attempt.stage.functional.sizes.cost))
    return 0.0, attempt.value - optimism * (attempt.phase is Phase.COARSE)
