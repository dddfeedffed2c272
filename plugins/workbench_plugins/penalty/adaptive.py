"""Weights that follow their own terms."""

from dataclasses import dataclass
from typing import Any

from workbench.descent.components import Reweighting, Violations
from workbench.descent.settings import require
from workbench_plugins.penalty.raising import Raising, unmet


@dataclass(frozen=True)
class Adaptive(Raising):
    """Whenever the descent settles, raise the weight of each term that has a large share of the violation."""

    share: float = 0.1  # of the worst term's violation

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 <= self.share <= 1, "penalty.share", self.share, "between 0 and 1")

    def update(self, violations: Violations, memory: dict[str, Any]) -> Reweighting:
        amounts = {term: violations.current[term] for term in unmet(violations) if violations.settled}
        weak = [term for term, amount in amounts.items() if amount >= self.share * max(amounts.values())]
        return Reweighting(self.raised(violations.weights, weak))
