"""Step functions, with the midpoint rule."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench.arrays import Floats


@dataclass(frozen=True)
class Constant:
    """Constant on each cell, whose midpoint is its node."""

    control_shape: ClassVar[str] = "constant"

    def nodes(self, mesh: Floats) -> Floats:
        return (mesh[:-1] + mesh[1:]) / 2

    def weights(self, mesh: Floats) -> Floats:
        return np.diff(mesh)

    def evaluate(self, mesh: Floats, values: Floats, times: Floats) -> Floats:
        return values[mesh[1:-1].searchsorted(times, "right")]

    def integral(self, mesh: Floats, values: Floats) -> Floats:
        of_cells = np.diff(mesh)[:, None] * values
        running: Floats = of_cells.cumsum(axis=0) - of_cells / 2
        return running

    def integral_transpose(self, mesh: Floats, values: Floats) -> Floats:
        later: Floats = values[::-1].cumsum(axis=0)[::-1] - values / 2
        return np.diff(mesh)[:, None] * later
