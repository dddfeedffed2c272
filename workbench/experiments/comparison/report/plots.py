"""The plots of solvers side by side: performance profiles, and for each problem convergence and the controls."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from workbench.experiments.comparison.profiles import performance_ratios, telling_measures
from workbench.experiments.comparison.speed import NOISE_FACTOR
from workbench.results.drawing import COLOURS, COLUMN_WIDTH, Panel, drawable, label, scale_to_fit, sheet, typeset
from workbench.results.time_axis import TimeAxis

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from workbench.experiments.comparison.study import Study
    from workbench.problem.control import Control

Line = dict[str, Any]

# Solvers often take the very same path, and dashes let the lower curve show.
_DASHES = ("-", (0, (5, 2)), (0, (1.2, 1.4)), (0, (6, 2, 1.2, 2)))
_MOST_CONTROLS = 5
_ROUNDING = 1e-12  # of the largest control
_HEADINGS = {"distance": "|cost − best known|", "violation": "violation"}
# The best run ends at a distance of zero, which a logarithmic axis lacks. Less than this share of the cost, or than
# this violation, is drawn as that much.
_LEAST = 1e-10
# Where one run is this many times as long as another, a linear axis would hide the shorter.
_FAR_APART = 8


def styles(study: Study) -> dict[str, Line]:
    """The line of each solver that is drawn: the baseline, and the best of the others while the colours last."""
    return {
        score.solver: {"color": colour, "ls": _DASHES[place % len(_DASHES)], "lw": 1.4, "label": score.solver}
        for place, (score, colour) in enumerate(zip(study.scores, COLOURS, strict=False))
    }


def draw_profiles(study: Study) -> Figure | None:
    """None if no measure tells the solvers apart."""
    panels: list[Panel] = [partial(_profile, study, name) for name in telling_measures(study)]
    problems = f"{len(study.entries)} problem" + "s" * (len(study.entries) > 1)
    return wide_sheet(f"Performance profiles over {problems}", panels)


def wide_sheet(title: str, panels: Sequence[Panel], width: float = 3 * COLUMN_WIDTH) -> Figure | None:
    """Of the same width whatever it holds, so that a page shows all lettering at one size. None without panels."""
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    return sheet(title, panels, columns, width / columns) if panels else None


def _profile(study: Study, measure: str, axes: Axes) -> None:
    ratios, lines = performance_ratios(study, measure), styles(study)
    reached = {solver: np.sort(ratios[solver][np.isfinite(drawable(ratios[solver]))]) for solver in lines}
    end = max(2.0, *(finite.max(initial=1.0) ** 1.1 for finite in reached.values()))
    label(axes, f"τ: {measure.replace('_', ' ')} over the best solver's", "share within τ")
    if measure == "time" and study.is_timed_once:
        end = max(end, 4 / 3 * NOISE_FACTOR)
        axes.axvspan(1, NOISE_FACTOR, color="0.92", linewidth=0, zorder=0)
        axes.set_xlabel("τ: time over the best's (noise where shaded)")
    for solver, finite in reached.items():
        factors = np.unique([1.0, *finite, end])
        axes.step(factors, finite.searchsorted(factors, "right") / len(study.entries), where="post", **lines[solver])
    axes.set(xscale="log", xlim=(1, end), ylim=(-0.03, 1.03))
    axes.xaxis.set_major_locator(LogLocator(base=2 if end < 100 else 10, numticks=7))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda factor, _: f"{factor:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


def draw_problem(study: Study, problem: str, course: pd.DataFrame, controls: Mapping[str, Control]) -> Figure | None:
    """`course` is the problem's `convergence`, and `controls` is by solver. None if there is nothing to show."""
    lines = {solver: line for solver, line in styles(study).items() if solver in controls}
    best = course.loc[course["distance"] == course["distance"].min(), "cost"].abs().max()
    least = {"distance": _LEAST * (best if best > _LEAST else 1.0), "violation": _LEAST}
    # Without a cost, a known best one or a constraint, a pair of panels would be empty or flat.
    telling = [name for name in _HEADINGS if (drawable(course[name]) > least[name]).any()]
    panels: list[Panel] = [
        partial(_convergence, course, lines, x, y, least[y]) for y in telling for x in ("iteration", "seconds")
    ]
    overlays = control_panels([(controls[solver], line) for solver, line in lines.items()])
    if not (panels and overlays):
        return wide_sheet(problem, panels or overlays)
    # The first two columns are convergence, the third and any further row the controls.
    return sheet(problem, [*panels[:2], overlays[0], *panels[2:], *overlays[1:]], 3)


def _convergence(course: pd.DataFrame, lines: Mapping[str, Line], x: str, y: str, least: float, axes: Axes) -> None:
    for solver, line in lines.items():
        own = course[course["solver"] == solver]
        along, values = own[x].to_numpy(float), np.maximum(drawable(own[y]), least)
        axes.plot(along, values, marker="o", ms=1.8, **line)
        axes.plot(along[-1:], values[-1:], marker="o", ms=4.5, color=line["color"])
    scale_to_fit(axes)
    ends = course.groupby("solver")[x].max()
    if ends.max() > _FAR_APART * max(ends.min(), x == "iteration"):
        if x == "iteration":
            axes.set_xscale("symlog", linthresh=1, linscale=0.3)
            axes.set_xlim(-0.3, 1.3 * ends.max())
        else:
            axes.set_xscale("log")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=x == "iteration", steps=[1, 2, 5, 10], min_n_ticks=1))
    label(axes, x, _HEADINGS[y])


def control_panels(drawn: Sequence[tuple[Control, Line]]) -> list[Panel]:
    """One for each of the first controls, with these runs overlaid. One that is zero but for rounding gets none."""
    sizes = np.max([np.abs(control.values).max(axis=0) for control, _ in drawn], axis=0) if drawn else np.empty(0)
    places = np.flatnonzero(~(sizes < _ROUNDING * sizes.max(initial=0.0)))
    return [partial(_overlay, drawn, place) for place in places[:_MOST_CONTROLS].tolist()]


def _overlay(drawn: Sequence[tuple[Control, Line]], place: int, axes: Axes) -> None:
    curves = [(control.times, control.values[:, place]) for control, _ in drawn]
    time = TimeAxis.fitting(max(times[-1] for times, _ in curves), curves)
    for (times, values), (_, line) in zip(curves, drawn, strict=True):
        time.plot(axes, times, values, **line)
    time.finish(axes, typeset(drawn[0][0].names[place]))
