"""A control as a function of time, exactly as `control.csv` states it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from workbench.arrays import Floats


@dataclass(frozen=True, eq=False)
class Control:
    """Linear between rows; a repeated time marks a jump. `times` is (rows,) and `values` is (rows, controls)."""

    names: tuple[str, ...]
    times: Floats
    values: Floats

    def __call__(self, time: ArrayLike) -> Floats:
        """The controls at `time`, along a new last axis. At a jump, the value after it."""
        at = np.clip(np.asarray(time, float), self.times[0], self.times[-1])
        row = np.minimum(self.times.searchsorted(at, "right"), len(self.times) - 1)
        width = self.times[row] - self.times[row - 1]
        share = np.divide(at - self.times[row - 1], width, out=np.ones_like(at), where=width > 0)[..., None]
        values: Floats = (1 - share) * self.values[row - 1] + share * self.values[row]
        return values
