"""What sets one direction on the collocated form apart from another."""

from collections.abc import Callable
from typing import Protocol

from workbench.arrays import Floats


class Rule(Protocol):
    @property
    def starts(self) -> int:
        """The most starting points to try."""

    @property
    def explores(self) -> bool:
        """Whether it may change a vertex of the superdifferential, and look across kinks."""

    @property
    def mesh_iterations(self) -> int:
        """After this many iterations a mesh is refined even though the descent on it has not ended."""

    @property
    def finishing_iterations(self) -> int:
        """And after this many of finishing, which needs the descent to converge."""

    def metric(self, hessians: Floats, sizes: Callable[[], Floats]) -> Floats:
        """The programme's matrices from the Lagrangian's Hessians, (..., variables, variables).

        `sizes()` gives the typical size of each variable.
        """
