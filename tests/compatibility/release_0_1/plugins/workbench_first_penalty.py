"""The penalty `first-penalty`. Its contract is in help(workbench.Penalty)."""

from dataclasses import dataclass
from typing import Any

import workbench


@dataclass(frozen=True)
class FirstPenalty:
    """When the descent settles, update the multipliers and raise the weights of the terms that lag."""

    factor: float = 2.0  # Each field is a setting: penalty.factor=5
    max_weight: float = 1e4

    def update(self, violations: workbench.Violations, memory: dict[str, Any]) -> workbench.Reweighting:
        """The weights for the next direction. `memory` lasts for the run."""
        weights = dict(violations.weights)
        if violations.settled:
            for term, amount in violations.current.items():
                if amount > max(violations.tolerance[term], memory.get(term, amount)):
                    weights[term] = max(weights[term], min(self.factor * weights[term], self.max_weight))
                memory[term] = amount
        return workbench.Reweighting(weights, update_multipliers=violations.settled)


@workbench.hookimpl
def workbench_components() -> list[workbench.Component]:
    return [workbench.Component("penalty", "first-penalty", FirstPenalty)]
