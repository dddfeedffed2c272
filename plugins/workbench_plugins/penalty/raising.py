"""What the rules that raise weights have in common."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from workbench.descent.components import Violations
from workbench.descent.settings import require


@dataclass(frozen=True)
class Raising:
    """A weight rises by `factor` at a time, up to `max_weight`."""

    factor: float = 2.0
    max_weight: float = 1e7

    def __post_init__(self) -> None:
        require(self.factor > 1, "penalty.factor", self.factor, "above 1")
        require(0 < self.max_weight < float("inf"), "penalty.max_weight", self.max_weight, "positive and finite")

    def raised(self, weights: Mapping[str, float], terms: Collection[str]) -> dict[str, float]:
        return {
            term: max(weight, min(weight * self.factor, self.max_weight)) if term in terms else weight
            for term, weight in weights.items()
        }


def unmet(violations: Violations) -> list[str]:
    return [term for term, amount in violations.current.items() if amount > violations.tolerance[term]]
