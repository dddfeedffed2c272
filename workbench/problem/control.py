"""A control as a function of time, exactly as `control.csv` states it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from workbench.arrays import Floats


@dataclass(frozen=True, eq=False)
class Control:
    """Linear between rows; a repeated time marks a jump. `times` is (rows,) and `values` is (rows, controls).

    `unknowns` and `start` hold the values that go with it, where the problem leaves those to be chosen.
    """

    names: tuple[str, ...]
    times: Floats
    values: Floats
    unknowns: Mapping[str, float] = field(default_factory=dict)
    start: Mapping[str, float] = field(default_factory=dict)
    # Times and states, (points, 1 + states), that a descent from this control should start at.
    _path: Floats | None = field(default=None, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A control that an earlier version pickled lacks these.
        vars(self).update({"unknowns": {}, "start": {}} | state)

    def __call__(self, time: ArrayLike) -> Floats:
        """The controls at `time`, along a new last axis. At a jump, the value after it."""
        at = np.clip(np.asarray(time, float), self.times[0], self.times[-1])
        row = np.minimum(self.times.searchsorted(at, "right"), len(self.times) - 1)
        width = self.times[row] - self.times[row - 1]
        share = np.divide(at - self.times[row - 1], width, out=np.ones_like(at), where=width > 0)[..., None]
        values: Floats = (1 - share) * self.values[row - 1] + share * self.values[row]
        return values
