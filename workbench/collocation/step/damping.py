"""The proximal term that keeps a step within the reach of its model, by Levenberg and Marquardt's rule."""

import math
from dataclasses import dataclass

from workbench.collocation.contracts import LastStep

_LEAST, _MOST = 1e-9, 1e10
# A step shorter than this has failed, and one that yields less than this share of its promise is poor.
_SHORT, POOR = 0.7, 0.3
# A decrease below this share of the cost is within the programme's own error, and says nothing of the model.
_NOISE = 1e-9
# The term falls by the first factor after a good step, and by the second if the promise was right within the share.
_FALL, _STEEP_FALL, _RIGHT = 8.0, 100.0, 0.03


@dataclass
class Damping:
    """`reach` is the expected size of the next step."""

    proximal: float
    reach: float = 1.0
    last: LastStep | None = None

    @property
    def stuck(self) -> bool:
        return self.proximal >= _MOST

    @property
    def length(self) -> float:
        """The share of the last step that was taken; NaN before the first."""
        return self.last.length if self.last else math.nan

    def learn(self, used: float, size: float, length: float, promise: float, gain: float) -> None:
        """Adapt to a step; the arguments are the fields of `LastStep`."""
        if abs(promise) < _NOISE:
            wanted = used / _FALL
        elif length < _SHORT:
            # Enough to have kept the step about as short as the line search made it.
            felt = abs(promise) / max(size, 1e-6) ** 2
            wanted = max(used, 1e-6, min(POOR * felt, 1e3 * used + 1e-3)) * min(1.5 / max(length, 1e-9), 30.0)
        elif gain < POOR:
            wanted = 2 * used
        elif self.length < _SHORT or gain < 1 - POOR:
            wanted = used / 2
        else:
            wanted = used / (_STEEP_FALL if abs(gain - 1) < _RIGHT else _FALL)
        self.proximal, self.reach = min(max(wanted, _LEAST), _MOST), size
        self.last = LastStep(used, size, length, promise, gain)
