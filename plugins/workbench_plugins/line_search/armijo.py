"""Backtracking to a sufficient decrease (Armijo, Pacific Journal of Mathematics 16, 1966)."""

from dataclasses import dataclass
from typing import Any

from workbench.descent.components import Ray
from workbench.descent.settings import require


@dataclass(frozen=True)
class Armijo:
    """Shorten the longest step until it gains a share of the decrease that the slope predicts."""

    share: float = 1e-4
    factor: float = 0.5
    shortest: float = 1e-12  # as a fraction of the longest step

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            require(0 < value < 1, f"line_search.{name}", value, "between 0 and 1")

    def search(self, ray: Ray, memory: dict[str, Any]) -> float:
        step = ray.longest
        while step > self.shortest * ray.longest:
            if ray.value(step) <= ray.start + self.share * step * ray.slope:
                return step
            step *= self.factor
        return 0.0
