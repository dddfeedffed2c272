"""When the descent on a mesh has ended: when the next step would gain less than a finer mesh will change anyway."""

from collections import deque
from collections.abc import Mapping

from workbench.collocation.mesh.review import LARGE_DEFECT, NO_VIOLATION
from workbench.collocation.step.stage import Stage

# The last step promised less than this share of the functional, at a residual below the next.
_SMALL_DECREASE, _SMALL_RESIDUAL = 2e-4, 0.1
# Or less than this, at any residual.
_TINY_DECREASE = 1e-6
# Or its model was so good that less than this share can be left.
_LITTLE_LEFT = 2e-5
# Neither counts if the proximal term held the step back with more than this force.
_SMALL_HOLD = 2e-3
# The functional counts as at least this share of the size of the cost.
_LEAST_MAGNITUDE = 0.01
# A descent whose cost fell by this share in its last few iterations gets this many times the usual number of them.
_FAR, _RECENT, _PATIENCE = 0.01, 10, 4
_FEW = 2


class Settling:
    """`is_settled` says that the descent has gone about as far as the present weights allow."""

    def __init__(self) -> None:
        self.is_settled = False
        self._costs: deque[float] = deque(maxlen=_RECENT + 1)

    def has_ended(self, stage: Stage, weights: Mapping[str, float], weights_rose: bool) -> bool:
        """To be asked once after each step."""
        is_feasible, was_settled = max(stage.parts.violations.values()) <= NO_VIOLATION, self.is_settled
        self.is_settled = stage.damping.stuck or stage.last.critical or _little_is_left(stage, weights, is_feasible)
        self._costs.append(stage.parts.cost)
        if (
            is_feasible
            and not stage.functional.transcription.problem.has_cost
            and stage.parts.defect <= LARGE_DEFECT / 10
        ):
            return True
        # A point that breaks the constraints is left only when the penalty rule has seen that and let it stand.
        ended = self.is_settled and (is_feasible or (was_settled and not weights_rose))
        return ended or stage.damping.stuck or self._is_overdue(stage)

    def _is_overdue(self, stage: Stage) -> bool:
        """A slow descent moves on to a finer mesh, unless it still has far to travel, which is cheaper on this one."""
        travels = self._costs[0] - self._costs[-1] > _FAR * stage.functional.sizes.cost
        if stage.functional.transcription.by_rows and stage.iterations > _FEW:
            # Among thousands of rows there is always some kink left to cross.
            gained = abs(self._costs[-1 - _FEW] - self._costs[-1]) / stage.functional.sizes.cost
            if gained < _LITTLE_LEFT and max(stage.parts.violations.values()) <= NO_VIOLATION:
                return True
        return stage.iterations >= stage.method.mesh_iterations * (_PATIENCE if travels else 1)


def _little_is_left(stage: Stage, weights: Mapping[str, float], is_feasible: bool) -> bool:
    direction, last = stage.last, stage.damping.last
    magnitude = max(sum(map(abs, stage.terms(weights).values())) / stage.functional.sizes.cost, _LEAST_MAGNITUDE)
    if not (last and direction.step.converged) or last.damping * last.size > _SMALL_HOLD * max(magnitude, 1.0):
        return False
    is_level = direction.stationarity <= _SMALL_RESIDUAL * max(magnitude, 1.0)
    if abs(last.promise) <= (_SMALL_DECREASE if is_level else _TINY_DECREASE) * magnitude:
        return True
    # The model says nothing of another vertex, or of an edge that moves on.
    is_whole = last.length == 1 and not direction.step.promising_sides and not len(stage.layout.frame.clock.shifts)
    left = abs((1 - last.gain) * last.promise) + last.damping * last.size**2
    return is_feasible and is_whole and left <= _LITTLE_LEFT * magnitude
