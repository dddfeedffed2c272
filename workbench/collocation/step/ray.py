"""The functional along a step. Where the straight step is poor, the way bends back towards the equations."""

import math
from collections.abc import Callable, Mapping

from workbench.banded.contracts import SolverStart
from workbench.collocation.model.functional import Evaluation
from workbench.collocation.model.point import Point
from workbench.collocation.model.restoring import restored
from workbench.collocation.step.damping import POOR
from workbench.collocation.step.view import Step, barrier_for

# A second-order correction stays near its step by this proximal term, and is repeated at most this often.
_ANCHORING, _MOST_CORRECTIONS = 3.0, 2
# It is expected to be this share of the step.
_CORRECTION_SHARE = 0.3
# A step of so many sizes that opens gaps of a size in the dynamics gains only by chance, as an angle that spins.
_FAR = 10.0
# Poor trials are restored until that has failed so often in a row.
RESTORATIONS = 4


class Way:
    """`value_of` is the functional, which the step promises to lower by `promise`; less than `rounding` is no change.

    `restorations` counts down the failures that restoring may still have.
    """

    def __init__(
        self, step: Step, value_of: Callable[[Evaluation], float], promise: float, rounding: float, restorations: int
    ) -> None:
        self._step, self._value_of, self._promise, self._rounding = step, value_of, promise, rounding
        self._functional, self._origin = step.model.setting.functional, step.model.parts.point
        self.start, self.restorations = value_of(step.model.parts), restorations
        self._bend: Point | None = None
        self._trials: dict[float, tuple[float, Evaluation]] = {}
        self._unrestored: Evaluation  # the last full step

    @property
    def gain(self) -> float:
        """The share of its promise that the full step yields."""
        return (self.start - self.value(1.0)) / self._promise if self._promise > self._rounding else 1.0

    def value(self, length: float) -> float:
        if length not in self._trials:
            parts = self._functional.at(self._point_at(length))
            value = self._value_of(parts) if parts.point.widths.min() > 0 else math.inf
            if length == 1:
                self._unrestored, value = parts, value - self._rounding
            if length * self._step.size > _FAR and parts.defect > self._step.model.parts.defect + 1:
                value = math.inf
            elif self._bend is None and self._is_poor(value, length):
                value, parts = self._restored(value, parts)
            self._trials[length] = (value if math.isfinite(value) else math.inf, parts)
        return self._trials[length][0]

    def parts_at(self, length: float) -> Evaluation:
        return self._trials[length][1]

    def correct(self, weights: Mapping[str, float]) -> None:
        """Solve again with the model shifted to be right at the end of the step, while that improves a poor one."""
        step, end = self._step, self._step.solved
        for _ in range(_MOST_CORRECTIONS):
            if not (self.value(1.0) < math.inf and self._is_poor(self.value(1.0), 1.0)):
                return
            best, best_bend = self._trials.pop(1.0), self._bend
            step.assembly.correct(end, self._unrestored, _ANCHORING)
            barrier, tolerance = barrier_for(_CORRECTION_SHARE * step.size), step.model.setting.tolerance
            end = step.assembly.solve(
                weights, SolverStart(step.damping + _ANCHORING, end.solution.duals, barrier, tolerance)
            )
            self._bend = end.change.moved(step.solved.change, -1.0)
            if not end.solution.converged or self.value(1.0) >= best[0]:
                self._trials, self._bend = {1.0: best}, best_bend
                return

    def _is_poor(self, value: float, length: float) -> bool:
        return self._promise > self._rounding and not value <= self.start - POOR * length * self._promise

    def _point_at(self, length: float) -> Point:
        point = self._origin.moved(self._step.solved.change, length)
        point = point if self._bend is None else point.moved(self._bend, length**2)
        self._functional.confine(point)
        return point

    def _restored(self, value: float, trial: Evaluation) -> tuple[float, Evaluation]:
        """A trial or its restored point, whichever is lower."""
        if self.restorations > 0 and trial.point.widths.min() > 0:
            self.restorations -= 1
            if point := restored(self._functional, trial.point, self._origin):
                parts = self._functional.at(point)
                if (found := self._value_of(parts)) < value or math.isnan(value):
                    self.restorations = RESTORATIONS
                    return found, parts
        return value, trial
