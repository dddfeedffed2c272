"""The line_search `first-line-search`. Its contract is in help(workbench.LineSearch)."""

from dataclasses import dataclass
from typing import Any

import workbench


@dataclass(frozen=True)
class FirstLineSearch:
    """Shorten the longest step for as long as that lowers the functional."""

    factor: float = 0.7  # Each field is a setting: line_search.factor=0.9

    def __post_init__(self) -> None:
        if not 0 < self.factor < 1:
            raise ValueError(f"factor must be between 0 and 1, not {self.factor}")

    def search(self, ray: workbench.Ray, memory: dict[str, Any]) -> float:
        """A step in [0, ray.longest] that does not raise the value. `memory` lasts for the run."""
        step, value = ray.longest, ray.value(ray.longest)
        while step > 1e-14 * ray.longest:
            shorter = ray.value(self.factor * step)
            if value < ray.start and value <= shorter:
                return step
            step, value = self.factor * step, shorter
        return 0.0


@workbench.hookimpl
def workbench_components() -> list[workbench.Component]:
    return [workbench.Component("line_search", "first-line-search", FirstLineSearch)]
