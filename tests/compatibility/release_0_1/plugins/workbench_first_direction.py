"""The direction `first-direction`. Its contract is in help(workbench.Direction)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import workbench


@dataclass(frozen=True)
class FirstDirection:
    """Conjugate directions (Polak and Ribière) that slide along kinks."""

    restart: int = 20  # Each field is a setting: direction.restart=5

    def __post_init__(self) -> None:
        if self.restart < 1:
            raise ValueError(f"restart must be 1 or more, not {self.restart}")

    def propose(self, site: workbench.Site, memory: dict[str, Any]) -> np.ndarray:
        """A direction of descent, (nodes, variables). `memory` lasts until the mesh changes."""
        direction = steepest = site.steepest()
        count = memory.get("count", 0)
        if count % self.restart and site.last_step > 0:
            before = memory["steepest"]
            share = site.inner(steepest, steepest - before) / (site.inner(before, before) or 1.0)
            conjugate = site.steepest(push=max(share, 0.0) * memory["direction"])
            if site.slope(conjugate) < site.slope(steepest) / 2:
                direction = conjugate
        memory.update(count=count + 1, steepest=steepest, direction=direction)
        return direction


@workbench.hookimpl
def workbench_components() -> list[workbench.Component]:
    return [workbench.Component("direction", "first-direction", FirstDirection)]
