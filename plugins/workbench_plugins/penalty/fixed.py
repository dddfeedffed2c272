"""No rule at all."""

from dataclasses import dataclass
from typing import Any

from workbench.descent.components import Reweighting, Violations


@dataclass(frozen=True)
class Fixed:
    """Keep the starting weights."""

    def update(self, violations: Violations, memory: dict[str, Any]) -> Reweighting:
        return Reweighting(violations.weights)
