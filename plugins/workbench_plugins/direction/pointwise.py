"""The direction of Section 6 of the paper."""

from dataclasses import dataclass
from typing import Any

from workbench.arrays import Floats
from workbench.nodal.contracts import Site


@dataclass(frozen=True)
class Pointwise:
    """The steepest direction, node by node: the deviation of minus the superdifferential from the subdifferential."""

    def propose(self, site: Site, memory: dict[str, Any]) -> Floats:
        return site.steepest()
