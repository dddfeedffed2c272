"""The direction of steepest descent in the metric of the Lagrangian's Hessian."""

from dataclasses import dataclass
from typing import Any, ClassVar

from workbench import InputError, Model, Step

# Below this residual a second programme is worth its time.
_NEARLY_STATIONARY = 1e-3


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
        """
        steps = [model.solve(sides=model.promising_sides)]
        if steps[0].promising_sides and steps[0].stationarity < _NEARLY_STATIONARY:
            steps.append(model.solve(sides=steps[0].promising_sides))
        return max(steps, key=lambda step: step.stationarity)
