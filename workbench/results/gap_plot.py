"""The panel that shows where in time a control loses what its gap counts."""

import math

import numpy as np
from matplotlib.axes import Axes

from workbench.results.drawing import COLOURS, drawable, remark
from workbench.results.record import Record
from workbench.results.time_axis import TimeAxis

_COLOUR = COLOURS[2]


def draw_gap(result: Record, time: TimeAxis, axes: Axes) -> None:
    """The running integral, in which a spike of the density that is too thin to see becomes a step."""
    if not result._gap_over_time:
        remark(axes, f"gap: {result._gap_text()}")
        return
    times, density = result._gap_over_time["t"], drawable(result._gap_over_time["density"])
    endless = np.isnan(density)
    density = np.where(endless, 0.0, density)
    so_far = np.append(0.0, np.cumsum(np.diff(times) * (density[:-1] + density[1:]) / 2))
    if math.isfinite(result.gap) and so_far[-1] > 0:
        # The gap is integrated by a finer rule than the trapezoid, and has a margin for that rule's error.
        so_far = so_far / so_far[-1] * result.gap
    time.plot(axes, times, so_far, color=_COLOUR, lw=1.5, label=f"gap in all: {result._gap_text()}")
    top = float(np.nanmax(drawable(so_far))) or 1.0
    if endless.any():
        axes.plot(times[endless], np.full(endless.sum(), top), "^", color=_COLOUR, ms=3, label="no least Hamiltonian")
    axes.set_ylim(-0.07 * top, 1.07 * top)
    time.finish(axes, "gap up to t")
