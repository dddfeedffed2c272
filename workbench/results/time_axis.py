"""The horizontal axis of a plot over time, which makes room for thin boundary layers and sums up crowded curves."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter

from workbench.arrays import Floats
from workbench.problem.measured_table import Calendar
from workbench.results.curves.crowding import BUSY, CROWDED, band, strokes
from workbench.results.curves.dates import show_dates
from workbench.results.curves.marks import Timeline
from workbench.results.curves.readings import Series
from workbench.results.drawing import COLOURS, drawable, label
from workbench.results.mark_drawing import draw_timeline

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
    calendar: Calendar | None = None
    shown: tuple[float, float] | None = None  # the stretch that a close-up shows
    marked: tuple[float, float] | None = None  # the stretch that the close-up beside this axis shows
    timeline: Timeline | None = None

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
        """A line, or for a crowded curve its running mean in a band of its range."""
        count = strokes(values)
        if self.shown or count <= CROWDED:
            thin = {"lw": min(style.get("lw", 1.0), 1.0)} if count > BUSY else {}
            self._line(axes, times, values, **style | thin)
            return
        edges, low, high, mean = band(Series(times, values))
        axes.stairs(high, edges, baseline=low, fill=True, color=style.get("color"), alpha=0.22, linewidth=0)
        style.setdefault("label", "running mean, with the range shaded")
        axes.plot((edges[1:] + edges[:-1]) / 2, mean, **style)

    def outline(self, axes: Axes, times: Floats, values: Floats, **style: Any) -> None:
        """A line, or for a crowded curve the two edges of its range: the mean of a limit says nothing."""
        if self.shown or strokes(values) <= CROWDED:
            self._line(axes, times, values, **style)
            return
        edges, low, high, _ = band(Series(times, values))
        for side in (low, high):
            axes.plot(np.repeat(edges, 2)[1:-1], np.repeat(side, 2), **style)

    def _line(self, axes: Axes, times: Floats, values: Floats, **style: Any) -> None:
        """Straight between its points in true time."""
        if not len(times):
            return
        bends = [time for time in (self.first, self.horizon - self.last) if times[0] < time < times[-1]]
        places, values = times.searchsorted(bends), drawable(values)
        axes.plot(np.insert(times, places, bends), np.insert(values, places, np.interp(bends, times, values)), **style)

    def finish(self, axes: Axes, name: str) -> None:
        if self.timeline:
            draw_timeline(self.timeline, self.shown or (0.0, self.horizon), axes)
        if self.marked:
            axes.axvspan(*self.marked, color=COLOURS[3], alpha=0.45, linewidth=0.8, zorder=0)
        if not self.first and not self.last:
            start, end = self.shown or (0.0, self.horizon)
            title = show_dates(axes.xaxis, self.calendar, start) if self.calendar else "t"
            label(axes, title + " (the marked stretch)" * bool(self.shown), name)
            axes.set_xlim(start - 0.02 * (end - start), end + 0.02 * (end - start))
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
