"""A partitioned quasi-Newton metric: one symmetric rank-one (SR1) matrix a site."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

import workbench


@dataclass(frozen=True)
class Sr1:
    """Newton's programme, with each site's Hessian learnt from how its gradients change."""

    skip: float = 1e-2  # An update is left out where the cosine between its vector and the move is below this.
    exact_start: bool = True  # Each mesh starts from the exact Hessians, or else from zero.

    form: ClassVar[str] = "collocated"

    def __post_init__(self) -> None:
        if not 0 < self.skip < 1:
            raise ValueError(f"skip must be between 0 and 1, not {self.skip}")

    def propose(self, model: workbench.Model, memory: dict[str, Any]) -> workbench.Step:
        if memory:
            metrics = list(map(self._updated, memory["metrics"], memory["groups"], model.groups))
        else:
            metrics = [self.exact_start * group.hessians for group in model.groups]
        memory.update(metrics=metrics, groups=model.groups)
        return model.solve(metrics, sides=model.promising_sides)

    def _updated(self, metric: np.ndarray, before: workbench.SiteGroup, now: workbench.SiteGroup) -> np.ndarray:
        """B + rr'/(r's), where s is the move and r is what Bs lacks of the change in the Lagrangian's gradient."""
        move = now.point - before.point
        change = np.einsum("cso,csov->csv", now.multipliers, now.gradients - before.gradients)
        miss = change - np.einsum("csuv,csv->csu", metric, move)
        along, lengths = np.vecdot(miss, move), np.linalg.norm(miss, axis=-1) * np.linalg.norm(move, axis=-1)
        # Across a kink the gradient jumps, and that is no curvature.
        trusted = (np.abs(along) > self.skip * lengths) & (now.sides == before.sides).all(axis=-1)
        weight = np.divide(1.0, along, out=np.zeros_like(along), where=trusted)
        return np.asarray(metric + np.einsum("cs,csu,csv->csuv", weight, miss, miss))


@workbench.hookimpl
def workbench_components() -> list[workbench.Component]:
    return [workbench.Component("direction", "sr1", Sr1)]
