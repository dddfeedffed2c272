"""Steering of an exact penalty (Byrd, Nocedal and Waltz, Optimization Methods and Software 23, 2008)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from workbench.descent.components import Reweighting, Violations
from workbench.descent.settings import require


@dataclass(frozen=True)
class Steering:
    """Raise the weights until the step makes a fair share of the progress to feasibility that its model allows."""

    share: float = 0.05
    factor: float = 10.0
    max_weight: float = 1e6

    def __post_init__(self) -> None:
        require(0 < self.share < 1, "penalty.share", self.share, "between 0 and 1")
        require(self.factor > 1, "penalty.factor", self.factor, "above 1")
        require(self.max_weight > 0, "penalty.max_weight", self.max_weight, "positive")

    def update(self, violations: Violations, memory: dict[str, Any]) -> Reweighting:
        weights = dict(violations.weights)
        predicted = violations.predicted(weights)
        if not _unmet(predicted, violations):
            return Reweighting(weights)
        if violations.settled:
            # Nothing more is to be had from these weights, whatever the model thinks of larger ones.
            return Reweighting(self._raised(weights, _unmet(violations.current, violations)))
        now = sum(violations.current.values())
        if sum(predicted.values()) <= (1 - self.share) * now:
            return Reweighting(weights)
        # The next larger weights stand in for infinite ones, which would only lengthen the step beyond its model.
        raised = self._raised(weights, list(weights))
        possible = now - sum(violations.predicted(raised).values())
        enough = now - sum(predicted.values()) >= self.share * possible - sum(violations.tolerance.values())
        return Reweighting(weights if enough else raised)

    def _raised(self, weights: Mapping[str, float], terms: list[str]) -> dict[str, float]:
        return {
            term: max(weight, min(weight * self.factor, self.max_weight)) if term in terms else weight
            for term, weight in weights.items()
        }


def _unmet(amounts: Mapping[str, float], violations: Violations) -> list[str]:
    return [term for term, amount in amounts.items() if amount > violations.tolerance[term]]
