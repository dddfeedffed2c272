"""The direction `template`. Its contract is in help(workbench.Direction)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import workbench


@dataclass(frozen=True)
class Template:
    """The steepest direction, pushed on by a share of the last one."""

    momentum: float = 0.8  # Each field is a setting: direction.momentum=0.5

    def __post_init__(self) -> None:
        if not 0 <= self.momentum < 1:
            raise ValueError(f"momentum must be at least 0 and below 1, not {self.momentum}")

    def propose(self, site: workbench.Site, memory: dict[str, Any]) -> np.ndarray:
        """A direction of descent, (nodes, variables). `memory` lasts until the mesh changes."""
        direction = site.steepest(self.momentum * memory.get("last", np.zeros_like(site.point)))
        if site.slope(direction) >= 0:
            direction = site.steepest()
        memory["last"] = direction
        return direction


@workbench.hookimpl
def workbench_components() -> list[workbench.Component]:
    return [workbench.Component("direction", "template", Template)]
