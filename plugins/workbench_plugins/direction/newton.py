"""The direction of steepest descent in the metric of the Lagrangian's Hessian."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from workbench.descent.settings import require
from workbench_plugins.direction.collocated import Collocated

if TYPE_CHECKING:
    from collections.abc import Callable

    from workbench.arrays import Floats


@dataclass(frozen=True)
class Newton(Collocated):
    """One quadratic programme over all cells, with exact kinks and the exact Hessian.

    `starts` is the most starting points to try on a problem that is not convex.
    """

    starts: int = 8

    explores: ClassVar[bool] = True
    mesh_iterations: ClassVar[int] = 50
    finishing_iterations: ClassVar[int] = 20

    def __post_init__(self) -> None:
        require(self.starts >= 1, "direction.starts", self.starts, "1 or more")

    def metric(self, hessians: Floats, sizes: Callable[[], Floats]) -> Floats:
        """The Hessians as they are: the Riccati sweep adds to them only if they are indefinite along the dynamics."""
        return hessians
