"""The plots of a study: performance profiles, and for each problem convergence and the controls overlaid."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from workbench.experiments.comparison.profiles import MEASURES, performance_ratios
from workbench.experiments.comparison.selection import Curves
from workbench.experiments.comparison.study import Study
from workbench.results.drawing import COLOURS, Panel, drawable, label, remark, scale_to_fit, sheet, typeset
from workbench.results.time_axis import TimeAxis

# Solvers often take the very same path, and dashes let the lower curve show.
_DASHES = ("-", (0, (5, 2)), (0, (1.2, 1.4)), (0, (6, 2, 1.2, 2)))
_MOST_CONTROLS = 5


def styles(study: Study) -> dict[str, dict[str, Any]]:
    """The line of each solver that is drawn: the baseline, and the best of the others while the colours last."""
    return {
        score.solver: {"color": colour, "ls": _DASHES[place % len(_DASHES)], "lw": 1.4, "label": score.solver}
        for place, (score, colour) in enumerate(zip(study.scores, COLOURS, strict=False))
    }


def draw_profiles(study: Study) -> Figure:
    problems = f"{len(study.entries)} problem" + "s" * (len(study.entries) > 1)
    return sheet(f"Performance profiles over {problems}", [partial(_profile, study, name) for name in MEASURES], 3)


def _profile(study: Study, measure: str, axes: Axes) -> None:
    ratios, lines = performance_ratios(study, measure), styles(study)
    reached = {solver: np.sort(ratios[solver][np.isfinite(drawable(ratios[solver]))]) for solver in lines}
    label(axes, f"τ: {measure} over the best solver's", "share of problems within τ")
    if not any(finite.size for finite in reached.values()):
        remark(axes, "no run solved its problem")
        return
    end = max(2.0, *(finite.max(initial=1.0) ** 1.1 for finite in reached.values()))
    for solver, finite in reached.items():
        factors = np.unique([1.0, *finite, end])
        axes.step(factors, finite.searchsorted(factors, "right") / len(study.entries), where="post", **lines[solver])
    axes.set(xscale="log", xlim=(1, end), ylim=(-0.03, 1.03))
    axes.xaxis.set_major_locator(LogLocator(base=2 if end < 100 else 10, numticks=7))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda factor, _: f"{factor:g}"))
    axes.xaxis.set_minor_locator(NullLocator())


def draw_problem(study: Study, problem: str, curves: Mapping[str, Curves]) -> Figure:
    """`curves` is by solver."""
    lines = styles(study)
    drawn = [(curves[solver], line) for solver, line in lines.items() if solver in curves]
    panels: list[Panel] = [
        partial(_convergence, drawn, x, y) for y in ("functional", "stationarity") for x in ("iteration", "seconds")
    ]
    controls = [name for name in drawn[0][0].control.columns if name != "t"][:_MOST_CONTROLS]
    overlays: list[Panel] = [partial(_controls, drawn, name) for name in controls]
    if not overlays:
        return sheet(problem, panels, 2)
    # The first two columns are convergence, the third and any further row the controls.
    return sheet(problem, [*panels[:2], overlays[0], *panels[2:], *overlays[1:]], 3)


def _convergence(drawn: list[tuple[Curves, dict[str, Any]]], x: str, y: str, axes: Axes) -> None:
    for curves, line in drawn:
        # The dot marks the end, and is all there is of a run without iterations.
        axes.plot(
            curves.trace[x].to_numpy(), drawable(curves.trace[y]), marker="o", ms=3.5, markevery=slice(-1, None), **line
        )
    scale_to_fit(axes)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=x == "iteration", steps=[1, 2, 5, 10], min_n_ticks=1))
    label(axes, x, y)
    if not any(np.isfinite(drawable(curves.trace[y])).any() for curves, _ in drawn):
        remark(axes, "no finite value")


def _controls(drawn: list[tuple[Curves, dict[str, Any]]], name: str, axes: Axes) -> None:
    controls = [(curves.control["t"].to_numpy(), curves.control[name].to_numpy()) for curves, _ in drawn]
    time = TimeAxis.fitting(max(times[-1] for times, _ in controls), controls)
    for (times, values), (_, line) in zip(controls, drawn, strict=True):
        time.plot(axes, times, values, **line)
    time.finish(axes, typeset(name))
