"""The step of the DC algorithm: the convex part of the functional is kept, and the concave part is linearised."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from workbench_plugins.direction.collocated import Collocated

if TYPE_CHECKING:
    from collections.abc import Callable

    from workbench.arrays import Floats


@dataclass(frozen=True)
class Dca(Collocated):
    """The DC algorithm: one convex programme a step, with one subgradient of the concave part."""

    starts: ClassVar[int] = 1
    explores: ClassVar[bool] = False
    mesh_iterations: ClassVar[int] = 100
    finishing_iterations: ClassVar[int] = 1000

    def metric(self, hessians: Floats, sizes: Callable[[], Floats]) -> Floats:
        """The convex part of each Hessian: its negative eigenvalues belong to the part that is linearised."""
        import numpy as np

        scale = np.outer(sizes(), sizes())
        values, vectors = np.linalg.eigh(hessians * scale)
        convex: Floats = (vectors * np.maximum(values, 0.0)[..., None, :]) @ vectors.mT / scale
        return convex
