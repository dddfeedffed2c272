"""The contract of a direction on the collocated form, watched during whole runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from workbench.checking.case import REPEATS, Breach, Case, answer_of, expect
from workbench.checking.trials import EXERCISES, Exercise, Solution, planned
from workbench.collocation.contracts import Model, Step

# With x = tan(θ) this is θ' = u, whose best control is constant.
_CURVED = Exercise(
    "Dynamics with curvature",
    EXERCISES[0].sections | {"dynamics": {"x": "(1 + x^2)*u"}},
    0.616850275,  # (π/4)²
)


def cases() -> Iterator[Case]:
    return (WatchedSolution("direction", exercise) for exercise in (*EXERCISES, _CURVED))


@dataclass(frozen=True)
class WatchedSolution(Solution):
    def hold(self, component: Any) -> None:
        planned(self.exercise.problem(), None, direction=component)
        watched = _Watched(component)
        try:
            first, second = (self.solved_with(watched).trace.functional for _ in range(2))
        except Breach as failure:
            raise watched.breach or failure from None
        expect(first.equals(second), REPEATS, "Two runs differ. Keep state in `memory`, and seed any chance.")


class _Watched:
    """Stands in for a direction. The run turns what is raised here into a status, so a breach is also kept."""

    def __init__(self, direction: Any) -> None:
        self._direction = direction
        self.breach: Breach | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._direction, name)

    def propose(self, model: Model, memory: dict[str, Any]) -> Step:
        try:
            step: Step = answer_of(self._direction.propose, model, memory)
        except Breach as breach:
            self.breach = breach
            raise
        return step
