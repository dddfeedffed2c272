"""The direction of Section 6 of the paper."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from workbench import Site


@dataclass(frozen=True)
class Pointwise:
    """The steepest direction, node by node: the deviation of minus the superdifferential from the subdifferential."""

    def propose(self, site: Site, memory: dict[str, Any]) -> NDArray[np.float64]:
        return site.steepest()
