"""The direction `template`, on the collocated form. Its contract is in help(workbench.CollocatedDirection)."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import workbench


@dataclass(frozen=True)
class Template:
    """Newton's step in a metric whose negative curvature is mirrored."""

    mirror: float = 1.0  # Each field is a setting: direction.mirror=0 drops that curvature

    form: ClassVar[str] = "collocated"

    def __post_init__(self) -> None:
        if self.mirror < 0:
            raise ValueError(f"mirror must be 0 or more, not {self.mirror}")

    def propose(self, model: workbench.Model, memory: dict[str, Any]) -> workbench.Step:
        """One of the steps that `model.solve` gave. `memory` lasts until the mesh or its sizes change."""
        metrics = []
        for group in model.groups:  # Each has a matrix for every site: (cells, sites, variables, variables).
            values, vectors = np.linalg.eigh(group.hessians)
            metrics.append((vectors * np.maximum(values, -self.mirror * values)[..., None, :]) @ vectors.mT)
        # On concave kinks, take the sides that the last step found promising.
        return model.solve(metrics, sides=model.promising_sides)


@workbench.hookimpl
def workbench_components() -> list[workbench.Component]:
    return [workbench.Component("direction", "template", Template)]
