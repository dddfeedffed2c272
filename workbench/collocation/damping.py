"""The proximal term that keeps a step within the reach of its model, by Levenberg and Marquardt's rule."""

import math
from dataclasses import dataclass

_LEAST, _MOST = 1e-9, 1e10
# A step shorter than this has failed, and one that yields less than this share of its promise is poor.
_SHORT, POOR = 0.7, 0.3
# A decrease below this share of the cost is within the programme's own error, and says nothing of the model.
_NOISE = 1e-9


@dataclass
class Damping:
    """`reach` is the expected size of the next step, and `length` the share of the last one that was taken."""

    proximal: float
    reach: float = 1.0
    length: float = math.nan

    @property
    def stuck(self) -> bool:
        return self.proximal >= _MOST

    def learn(self, used: float, decrease: float, gain: float, reach: float, length: float) -> None:
        """Adapt to a step of size `reach` that promised `decrease`, of which in full it yields the share `gain`."""
        if abs(decrease) < _NOISE:
            wanted = used / 8
        elif length < _SHORT:
            # Enough to have kept the step about as short as the line search made it.
            felt = abs(decrease) / max(reach, 1e-6) ** 2
            wanted = max(used, 1e-6, min(0.3 * felt, 1e3 * used + 1e-3)) * min(1.5 / max(length, 1e-9), 30.0)
        elif gain < POOR:
            wanted = 2 * used
        elif self.length < _SHORT or gain < 1 - POOR:
            wanted = used / 2
        else:
            wanted = used / (100.0 if abs(gain - 1) < 0.03 else 8.0)
        self.proximal, self.reach, self.length = min(max(wanted, _LEAST), _MOST), reach, length
