"""The rising weights of Example 7.4 of the paper, which its author raised by hand."""

from dataclasses import dataclass
from typing import Any

from workbench.descent.components import Reweighting, Violations
from workbench.descent.settings import require
from workbench_plugins.penalty.raising import Raising, unmet


@dataclass(frozen=True)
class Schedule(Raising):
    """While any term is unmet, raise all weights together: at fixed intervals, and whenever the descent settles."""

    every: int = 500  # iterations

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.every >= 1, "penalty.every", self.every, "1 or more")

    def update(self, violations: Violations, memory: dict[str, Any]) -> Reweighting:
        due = violations.settled or violations.iteration % self.every == self.every - 1
        return Reweighting(self.raised(violations.weights, violations.weights if due and unmet(violations) else ()))
