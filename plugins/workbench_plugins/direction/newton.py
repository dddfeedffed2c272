"""The direction of steepest descent in the metric of the Lagrangian's Hessian."""

from dataclasses import dataclass
from typing import Any, ClassVar

from workbench import InputError, Model, Step
from workbench_plugins.direction.dca import convex_parts

# Below this residual a second programme is worth its time.
_NEARLY_STATIONARY = 1e-3
# A step is held back if its damping had to grow by this factor, and the convex one is so many times longer.
_HELD_BACK = 3.0
# The exact Hessian is tried again after so many more steps, or after one that yields less than this of its promise.
_CONVEX_STEPS, _USEFUL = 3, 0.1


@dataclass(frozen=True)
class Newton:
    """One quadratic programme over all cells, with exact kinks and the exact Hessian.

    `starts` is the most starting points to try on a problem that is not convex.
    """

    starts: int = 8

    form: ClassVar[str] = "collocated"

    def __post_init__(self) -> None:
        if self.starts < 1:
            raise InputError(f"direction.starts must be 1 or more, not {self.starts!r}.")

    def propose(self, model: Model, memory: dict[str, Any]) -> Step:
        """The paper's rule in another metric: take the vertex of the superdifferential that descends most.

        Far from a stationary point it is enough to turn the kinks whose other side the last step found promising.
        One site that curves downwards can call for a damping that holds back all others. Then the convex part of each
        Hessian serves better.
        """
        if memory.get("convex steps") and model.last and model.last.gain > _USEFUL:
            memory["convex steps"] -= 1
            return model.solve(convex_parts(model), model.promising_sides)
        steps, memory["convex steps"] = [model.solve(sides=model.promising_sides)], 0
        if steps[0].damping > _HELD_BACK * max(model.damping, 1.0):
            convex = model.solve(convex_parts(model), model.promising_sides)
            if convex.converged and (convex.size > _HELD_BACK * steps[0].size or not steps[0].converged):
                memory["convex steps"] = _CONVEX_STEPS
                return convex
        if steps[0].promising_sides and steps[0].stationarity < _NEARLY_STATIONARY:
            steps.append(model.solve(sides=steps[0].promising_sides))
        return max(steps, key=lambda step: step.stationarity)
