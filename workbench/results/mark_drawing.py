"""Drawing the marked times and the modes across a panel, and the marked values of a state."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from workbench.arrays import Floats
from workbench.results.curves.marks import Spot, Timeline
from workbench.results.drawing import COLOURS, FONT_SIZE, LITERAL, drawable, shorten, typeset

_CHOSEN, _GIVEN = "#8E4585", "0.55"
_SURFACES = (COLOURS[5], COLOURS[4], COLOURS[2], COLOURS[3])
_ON, _ABOVE = 0.38, 0.11  # opacities
_MANY_SPOTS = 60  # from which they are drawn small
_MARKERS = {"waypoint": "D", "at least": "^", "at most": "v", "sample": "o", "read here": "s"}
_NAME_GAP = 0.08  # Names nearer than this share of the axis are written as one.


def draw_timeline(timeline: Timeline, shown: tuple[float, float], axes: Axes) -> None:
    """Each surface is shaded in a strip of its own, the first at the top."""
    for place, modes in enumerate(timeline.shaded):
        top, bottom = (1 - edge / len(timeline.shaded) for edge in (place, place + 1))
        for sign, intervals, opacity in (("=", modes["on"], _ON), (">", modes["above"], _ABOVE)):
            if not intervals:
                continue
            look: dict[str, Any] = {"color": _SURFACES[place], "alpha": opacity}
            boxes = [[(begin, bottom), (end, bottom), (end, top), (begin, top)] for begin, end in intervals]
            shading = PolyCollection(boxes, transform=axes.get_xaxis_transform(), linewidth=0, zorder=0, **look)
            axes.add_collection(shading, autolim=False)
            # The legend lists lines.
            axes.plot([], [], lw=7, solid_capstyle="butt", label=f"{modes['surface']} {sign} 0", **look)
    for time in timeline.given:
        axes.axvline(time, color=_GIVEN, lw=0.8, ls=":", zorder=1, label="given time")
    for time, _ in timeline.chosen:
        axes.axvline(time, color=_CHOSEN, lw=0.9, ls="-.", zorder=1, label="chosen time")
    _name_times([(time, name) for time, name in timeline.chosen if name and shown[0] <= time <= shown[1]], shown, axes)


def _name_times(named: list[tuple[float, str]], shown: tuple[float, float], axes: Axes) -> None:
    groups: list[tuple[float, list[str]]] = []
    for time, name in sorted(named):
        if not groups or time - groups[-1][0] > _NAME_GAP * (shown[1] - shown[0]):
            groups.append((time, []))
        groups[-1][1].append(typeset(name))
    look: dict[str, Any] = {"va": "top", "color": _CHOSEN, "fontsize": FONT_SIZE - 1, **LITERAL}
    for time, names in groups:
        # Inside the panel, clear of the axis's power of ten, and on the side of the line that has more room.
        side, text = "left" if time < sum(shown) / 2 else "right", f" {shorten(', '.join(names), 20)} "
        axes.text(time, 1.04, text, ha=side, transform=axes.get_xaxis_transform(), **look)


def draw_spots(spots: Sequence[Spot], times: Floats, values: Floats, axes: Axes) -> None:
    """Those of the state that has these values. At a jump it is read just before."""
    for kind, marker in _MARKERS.items():
        if own := [spot for spot in spots if spot.kind == kind and (kind != "read here" or spot.time <= times[-1])]:
            at = [spot.time for spot in own]
            heights = [_before(spot.time, times, values) if math.isnan(spot.value) else spot.value for spot in own]
            look: dict[str, Any] = {"ms": 4.5, "mew": 1.1, "zorder": 4}
            if len(own) >= _MANY_SPOTS:
                look = {"ms": 1.5, "mew": 0.5, "zorder": 2}
            axes.plot(at, drawable(heights), marker, color=COLOURS[1], mfc="none", label=kind, **look)


def draw_jumps(times: Floats, values: Floats, axes: Axes) -> None:
    rows = np.flatnonzero((np.diff(times) == 0) & (np.diff(values) != 0))
    if rows.size:
        gaps = np.full(len(rows), np.nan)
        at, heights = (np.column_stack([each[rows], each[rows + 1], gaps]).ravel() for each in (times, values))
        axes.plot(at, drawable(heights), color=COLOURS[2], lw=1.9, marker="o", ms=2.5, zorder=3.5, label="jump")


def _before(time: float, times: Floats, values: Floats) -> float:
    nearest = times[np.abs(times - time).argmin()]
    return float(values[times.searchsorted(nearest)])
