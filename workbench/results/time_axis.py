"""The horizontal axis of a plot over time, which widens boundary layers that would otherwise be a pixel thin."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter

from workbench.arrays import Floats
from workbench.results.drawing import drawable, label

# The middle is compressed when all but this share of every curve's variation ...
_QUIET = 0.005
# ... lies within this share of the horizon from its ends.
_THIN = 0.06
_LAYER_TO_MIDDLE = 2.0  # their widths on the page


@dataclass(frozen=True)
class TimeAxis:
    """From 0 to `horizon`. `first` and `last` are the durations of the layers at its ends, or 0."""

    horizon: float
    first: float = 0.0
    last: float = 0.0

    @classmethod
    def fitting(cls, horizon: float, curves: Iterable[tuple[Floats, Floats]]) -> "TimeAxis":
        """The axis for these pairs of times and values."""
        first = last = 0.0
        for times, values in curves:
            variation = np.append(0.0, np.nan_to_num(np.abs(np.diff(drawable(values)))).cumsum())
            if times[-1] < horizon:  # the integration broke down
                return cls(horizon)
            from_middle = np.abs(variation - np.interp(horizon / 2, times, variation))
            quiet = times[from_middle <= _QUIET * variation[-1]]
            if not quiet.size:
                return cls(horizon)
            first, last = max(first, quiet[0]), max(last, horizon - quiet[-1])
        if max(first, last) > _THIN * horizon:
            return cls(horizon)
        return cls(horizon, _round_up(first), _round_up(last))

    def plot(self, axes: Axes, times: Floats, values: Floats, **style: Any) -> None:
        """A line that is straight between its points in true time."""
        bends = [time for time in (self.first, self.horizon - self.last) if times[0] < time < times[-1]]
        places, values = times.searchsorted(bends), drawable(values)
        axes.plot(np.insert(times, places, bends), np.insert(values, places, np.interp(bends, times, values)), **style)

    def finish(self, axes: Axes, name: str) -> None:
        if not self.first and not self.last:
            label(axes, "t", name)
            axes.set_xlim(-0.02 * self.horizon, 1.02 * self.horizon)
            return
        label(axes, "t (compressed where shaded)", name)
        # A side without a layer gets no width.
        widths = [_LAYER_TO_MIDDLE * bool(self.first), 1.0, _LAYER_TO_MIDDLE * bool(self.last)]
        knots = np.unique([0, self.first, self.horizon - self.last, self.horizon])
        places = np.unique(np.cumsum([0, *widths]))
        axes.set_xscale(
            "function", functions=(lambda t: _extend(t, knots, places), lambda x: _extend(x, places, knots))
        )
        axes.set_xlim(*_extend(np.array([-0.02, 1.02]) * places[-1], places, knots))
        axes.axvspan(self.first, self.horizon - self.last, color="0.94", linewidth=0, zorder=0)
        axes.xaxis.set_major_locator(FixedLocator(knots.tolist()))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda time, _: f"{time:.10g}"))


def _round_up(duration: float) -> float:
    if duration <= 0:
        return 0.0
    decade = 10.0 ** math.floor(math.log10(duration))
    return next(step * decade for step in (1, 2, 5, 10, 20) if step * decade >= duration)


def _extend(at: Any, knots: Floats, values: Floats) -> Floats:
    """Linear interpolation that goes on straight beyond the ends."""
    piece = np.clip(knots.searchsorted(at), 1, len(knots) - 1)
    slope = (np.diff(values) / np.diff(knots))[piece - 1]
    extended: Floats = values[piece] + slope * (at - knots[piece])
    return extended
