"""The method of multipliers (Hestenes, 1969; Powell, 1969)."""

from dataclasses import dataclass
from typing import Any

from workbench.descent.components import Reweighting, Violations
from workbench.descent.settings import require

_EXACT = ("dynamics", "bounds", "path")


@dataclass(frozen=True)
class Multipliers:
    """Update multipliers whenever the descent settles, and raise only the weights that prove too weak."""

    factor: float = 2.0
    patience: int = 50
    progress: float = 0.5
    max_weight: float = 1e7

    def update(self, violations: Violations, memory: dict[str, Any]) -> Reweighting:
        weights, current = dict(violations.weights), violations.current
        unmet = [term for term in weights if current[term] > violations.tolerance[term]]
        weak = set()
        exact = [term for term in unmet if term in _EXACT]
        strikes = memory.setdefault("strikes", dict.fromkeys(weights, 0))
        predicted = violations.predicted(weights) if exact else {}
        for term in _EXACT:
            strikes[term] = strikes[term] + 1 if term in exact and predicted[term] > 0.9 * current[term] else 0
            if strikes[term] >= 5:
                weak.add(term); strikes[term] = 0
        if violations.settled:
            for term in unmet:
                if term in _EXACT: continue
                past = memory.setdefault(term, [])
                past.append(current[term])
                p = self.patience
                if len(past) >= 2 * p and max(past[-p:]) > self.progress * max(past[-2*p:-p]):
                    weak.add(term); past.clear()
        for term in weak:
            weights[term] = min(self.factor * weights[term], self.max_weight)
        return Reweighting(weights, violations.settled)
