"""Golden-section search (Kiefer, Proceedings of the American Mathematical Society 4, 1953)."""

from dataclasses import dataclass
from typing import Any

from workbench.descent.components import Ray
from workbench.descent.settings import require
from workbench_plugins.line_search.bracket import GOLDEN, best_step, first_bracket


@dataclass(frozen=True)
class Golden:
    """Minimise along the ray by golden sections."""

    tolerance: float = 1e-3  # relative to the step

    def __post_init__(self) -> None:
        require(1e-15 <= self.tolerance < 1, "line_search.tolerance", self.tolerance, "between 1e-15 and 1")

    def search(self, ray: Ray, memory: dict[str, Any]) -> float:
        bracket = first_bracket(ray)
        if bracket is None:
            return 0.0
        while abs(side := bracket.longer_side()) > self.tolerance * bracket.step:
            trial = bracket.step + GOLDEN * side
            bracket = bracket.narrowed(trial, ray.value(trial))
        return best_step(ray, bracket)
