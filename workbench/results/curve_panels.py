"""The panel of a control, a state or a measured input."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes

from workbench.arrays import Floats
from workbench.calculus.graph import Op
from workbench.results.curves.marks import Spot
from workbench.results.curves.readings import Readings, Series
from workbench.results.drawing import COLOURS, drawable, typeset
from workbench.results.mark_drawing import draw_jumps, draw_spots
from workbench.results.record import Record
from workbench.results.time_axis import TimeAxis

FINAL = "#0B3C6F"
_REACH = 4  # A limit is drawn if it lies within this many times the curve's range.
_LIMIT = "0.35"
_DASHED = (0, (4, 3))


def draw_control(result: Record, readings: Readings, index: int, time: TimeAxis, axes: Axes) -> None:
    problem, final = result.problem, result.control
    name = problem.controls[index]
    time.plot(axes, final.times, final.values[:, index], color=FINAL, lw=1.7, zorder=3)
    _frame_in_limits(readings, name, time, axes, final.values[:, index], problem.bounds[index])
    time.finish(axes, typeset(name))


def draw_state(
    result: Record, readings: Readings, spots: Sequence[Spot], index: int, time: TimeAxis, axes: Axes
) -> None:
    problem = result.problem
    name, target = problem.states[index], problem.end[index]
    times, values = result._trajectory["t"], result._trajectory[name]
    time.plot(axes, times, values, color=FINAL, lw=1.5, zorder=3)
    if times[-1] < time.horizon:
        axes.plot(times[-1], drawable(values[-1]), "x", color=COLOURS[1], zorder=4, label="integration ends")
    own = [spot for spot in spots if spot.state == name]
    ends = [side for side in target if math.isfinite(side)]
    # A target is always in view: how far a run is from it is the point of the plot.
    low, high = _frame_in_limits(
        readings, name, time, axes, np.append(values, [*ends, *(spot.value for spot in own)]), ()
    )
    if target.is_point:
        axes.plot(time.horizon, target.low, "o", color=COLOURS[1], mfc="none", mew=1.3, zorder=4, label="target")
    elif ends:
        span = np.clip(target, low, high)
        axes.plot([time.horizon] * 2, span, color=COLOURS[1], lw=4, alpha=0.6, marker="_", ms=9, label="target range")
    if name in problem._open_start:
        axes.plot(times[0], drawable(values[0]), "o", color=FINAL, ms=3.5, zorder=5, label="chosen start")
    draw_jumps(times, values, axes)
    draw_spots(own, times, values, axes)
    time.finish(axes, typeset(name))


def draw_input(name: str, curve: Series, time: TimeAxis, axes: Axes) -> None:
    time.plot(axes, *curve, color=COLOURS[2], lw=1.3)
    # A spike elsewhere in the data would flatten a close-up.
    first, last = curve.times.searchsorted(time.shown or (0, math.inf))
    frame(axes, curve.values[max(first - 1, 0) : last + 1])
    time.finish(axes, name)


def frame(axes: Axes, values: Floats, limits: Iterable[float] = (), also: Iterable[Floats] = ()) -> tuple[float, float]:
    """Fit the vertical axis to `values`, to the `limits`, which are drawn, and to the values in `also`.

    A far limit would flatten the curve, and is left out.
    """
    shown = values[np.isfinite(drawable(values))]
    low, high = (float(shown.min()), float(shown.max())) if shown.size else (0.0, 0.0)
    size = max(abs(low), abs(high))
    flat = high - low <= 1e-9 * size
    span = (size or 1.0) if flat else high - low
    lowest, highest = low - _REACH * span, high + _REACH * span
    near = [side for side in limits if lowest <= side <= highest]
    for side in near:
        axes.axhline(side, color=_LIMIT, lw=0.8, ls=_DASHED, zorder=1, label="limit")
    inside = np.concatenate([[low, high, *near], *(each[(lowest <= each) & (each <= highest)] for each in also)])
    margin = 0.07 * max(np.ptp(inside), span)
    return axes.set_ylim(inside.min() - margin, inside.max() + margin)


def _frame_in_limits(
    readings: Readings, name: str, time: TimeAxis, axes: Axes, values: Floats, bounds: Iterable[float]
) -> tuple[float, float]:
    fixed, in_view = list(bounds), []
    for limit in readings.limits_on(name):
        for side in limit.sides:
            if side.op is Op.CONSTANT:
                fixed.append(side.payload)
                continue
            slopes = readings.along(limit.slope).values
            curve = _without_poles(readings.along(side), slopes)
            time.outline(axes, *curve, color=COLOURS[4], lw=1.1, zorder=2, label="varying limit")
            # One that is divided by a variable, such as a power over a speed, would always fill the whole reach.
            # The slope of one that holds only for a while is zero at other times.
            in_view += [curve.values] * (len(np.unique(slopes[slopes != 0])) == 1)
    return frame(axes, values, fixed, in_view)


def _without_poles(curve: Series, slopes: Floats) -> Series:
    curve.values[1:][np.sign(slopes[1:]) * np.sign(slopes[:-1]) < 0] = np.nan
    return curve
