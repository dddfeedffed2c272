"""The step of the DC algorithm: the convex part of the functional is kept, and the concave part is linearised."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from workbench import Model, Step


@dataclass(frozen=True)
class Dca:
    """The DC algorithm: one convex programme a step, with one subgradient of the concave part."""

    form: ClassVar[str] = "collocated"
    starts: ClassVar[int] = 1
    leaps: ClassVar[bool] = False
    mesh_iterations: ClassVar[int] = 100
    finishing_iterations: ClassVar[int] = 1000

    def propose(self, model: Model, memory: dict[str, Any]) -> Step:
        """The negative eigenvalues of each Hessian belong to the concave part, and concave kinks keep their sides."""
        return model.solve(convex_parts(model))


def convex_parts(model: Model) -> list[NDArray[np.float64]]:
    """Each site's Hessian without its negative eigenvalues."""
    metrics = []
    for group in model.groups:
        metrics.append(np.zeros(group.hessians.shape))
        if len(curved := np.flatnonzero(group.hessians.any(axis=(0, 1, 2)))):
            values, vectors = np.linalg.eigh(group.hessians[..., curved[:, None], curved])
            metrics[-1][..., curved[:, None], curved] = (vectors * np.maximum(values, 0.0)[..., None, :]) @ vectors.mT
    return metrics
