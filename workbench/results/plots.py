"""The plots of one run: its control, states, convergence and certificate."""

import math
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workbench.arrays import Floats
from workbench.calculus.graph import symbol
from workbench.descent.form import Certificate
from workbench.errors import InputError, alternatives
from workbench.problem.model import Interval, Problem
from workbench.results.drawing import COLOURS, Panel, drawable, label, remark, render, scale_to_fit, sheet, typeset
from workbench.results.gap_plot import draw_gap
from workbench.results.record import PLOTS, Record
from workbench.results.time_axis import TimeAxis

_MOST_PANELS = 24
_MOST_IN_OVERVIEW = 6  # of the controls, and of the states
_REACH = 4  # A limit is drawn if it lies within this many times the curve's range.
_FINAL = "#0B3C6F"
_ITERATES = ("#F2C879", "#EDA15A", "#DD7552", "#B5577A")  # from early to late
_LIMIT = "0.35"


def draw(result: Record, kind: str | None) -> Figure:
    """One of `PLOTS`, or for None an overview."""
    if kind is not None and kind not in PLOTS:
        raise InputError(f"There is no plot '{kind}'. {alternatives(kind, PLOTS)}")
    problem, time = result.problem, _time_axis(result)
    controls: list[Panel] = [partial(_control, result, time, i) for i in range(len(problem.controls))]
    states: list[Panel] = [partial(_state, result, time, i) for i in range(len(problem.states))]
    if kind is None:
        panels = [*controls[:_MOST_IN_OVERVIEW], *states[:_MOST_IN_OVERVIEW]]
        omitted = len(controls) + len(states) - len(panels)
        return sheet(_title(result, omitted), [*panels, partial(_history, result, "stationarity")])
    if kind == "control" and controls and _chosen_iterations(result):
        pairs = [(final, partial(_iterates, result, time, i)) for i, final in enumerate(controls)]
        panels = [panel for pair in pairs for panel in pair]
        return sheet(_title(result, len(panels) - _MOST_PANELS), panels[:_MOST_PANELS], 2 if len(pairs) <= 5 else 4)
    panels = {
        "control": controls or [partial(remark, text="This problem has no controls.")],
        "states": states,
        "convergence": _convergence_panels(result),
        "certificate": _certificate_panels(result, time),
    }[kind]
    return sheet(_title(result, len(panels) - _MOST_PANELS), panels[:_MOST_PANELS])


def pictures(result: Record) -> Iterator[tuple[str, bytes]]:
    """The name and the PNG file of each plot that has something to show."""
    empty = {"control": not result.problem.controls, "convergence": not result._trace}
    empty["certificate"] = result.certificate is None and not result._gap_over_time
    return ((kind, render(draw(result, kind))) for kind in PLOTS if not empty.get(kind))


def _title(result: Record, omitted: int) -> str:
    cost = f", cost {result.cost:.7g}" if result.problem.has_cost and math.isfinite(result.cost) else ""
    return f"{result.problem.name}: {result.status}{cost}" + f" ({omitted} more panels not shown)" * (omitted > 0)


def _time_axis(result: Record) -> TimeAxis:
    control, trajectory = result.control, result._trajectory
    curves = [(trajectory["t"], trajectory[name]) for name in result.problem.states]
    curves += [(control.times, values) for values in control.values.T]
    return TimeAxis.fitting(float(control.times[-1]), curves)


def _control(result: Record, time: TimeAxis, index: int, axes: Axes) -> None:
    problem, final = result.problem, result.control
    name = problem.controls[index]
    time.plot(axes, final.times, final.values[:, index], color=_FINAL, lw=1.7, zorder=3)
    _frame(axes, final.values[:, index], [problem.bounds[index], *_simple_limits(problem, name)])
    time.finish(axes, typeset(name))


def _iterates(result: Record, time: TimeAxis, index: int, axes: Axes) -> None:
    """Early iterates may be far larger than the final control, so they get a panel and a scale of their own."""
    chosen = _chosen_iterations(result)
    for iteration, colour in zip(chosen, _ITERATES[-len(chosen) :], strict=True):
        early = result._snapshots[iteration]
        time.plot(axes, early.times, early.values[:, index], color=colour, lw=0.9, label=f"iteration {iteration}")
    final, last = result.control, f"final (iteration {result.iterations})"
    time.plot(axes, final.times, final.values[:, index], color=_FINAL, lw=1.4, label=last)
    _frame(axes, np.concatenate([line.get_ydata() for line in axes.lines]), [result.problem.bounds[index]])
    time.finish(axes, typeset(result.problem.controls[index]))


def _chosen_iterations(result: Record) -> list[int]:
    earlier = [iteration for iteration in sorted(result._snapshots) if iteration < result.iterations]
    if len(earlier) <= len(_ITERATES):
        return earlier
    # The first is only the guess.
    return [earlier[round(place)] for place in np.linspace(1, len(earlier) - 1, len(_ITERATES))]


def _state(result: Record, time: TimeAxis, index: int, axes: Axes) -> None:
    problem = result.problem
    name, target = problem.states[index], problem.end[index]
    times, values = result._trajectory["t"], result._trajectory[name]
    time.plot(axes, times, values, color=_FINAL, lw=1.5, zorder=3)
    if times[-1] < time.horizon:
        axes.plot(times[-1], drawable(values[-1]), "x", color=COLOURS[1], zorder=4, label="integration ends")
    ends = [side for side in target if math.isfinite(side)]
    # A target is always in view: how far a run is from it is the point of the plot.
    low, high = _frame(axes, np.append(values, ends), _simple_limits(problem, name))
    if target.is_point:
        axes.plot(time.horizon, target.low, "o", color=COLOURS[1], mfc="none", mew=1.3, zorder=4, label="target")
    elif ends:
        span = np.clip(target, low, high)
        axes.plot([time.horizon] * 2, span, color=COLOURS[1], lw=4, alpha=0.6, marker="_", ms=9, label="target range")
    time.finish(axes, typeset(name))


def _simple_limits(problem: Problem, name: str) -> Iterator[Interval]:
    """The path constraints that are on this variable alone, or on its size."""
    for constraint in problem.path_constraints:
        if constraint.formula is symbol(name):
            yield constraint.allowed
        elif constraint.formula is abs(symbol(name)):
            yield Interval(-constraint.allowed.high, constraint.allowed.high)


def _frame(axes: Axes, values: Floats, limits: Iterable[Interval]) -> tuple[float, float]:
    """Fit the vertical axis to `values` and draw the limits. A far limit would flatten the curve, and is left out."""
    shown = values[np.isfinite(drawable(values))]
    low, high = (float(shown.min()), float(shown.max())) if shown.size else (0.0, 0.0)
    size = max(abs(low), abs(high))
    flat = high - low <= 1e-9 * size
    span = (size or 1.0) if flat else high - low
    near = [side for limit in limits for side in limit if low - _REACH * span <= side <= high + _REACH * span]
    for side in near:
        axes.axhline(side, color=_LIMIT, lw=0.8, ls=(0, (4, 3)), zorder=1, label="limit")
    inside = [low, high, *near]
    margin = 0.07 * max(max(inside) - min(inside), span)
    return axes.set_ylim(min(inside) - margin, max(inside) + margin)


def _convergence_panels(result: Record) -> list[Panel]:
    panels: list[Panel] = [partial(_history, result, "functional"), partial(_history, result, "stationarity")]
    trace = result._trace_table().columns()
    names = list(trace)
    terms = names[names.index("functional") + 1 : names.index("stationarity")]
    # With multipliers a term may be negative.
    if penalties := {name: np.abs(trace[name]) for name in terms if name != "cost" and trace[name].any()}:
        panels.append(partial(_penalties, trace["iteration"], penalties))
    if len(np.unique(trace["cells"])) > 1:
        panels.append(partial(_history, result, "cells"))
    return panels


def _history(result: Record, column: str, axes: Axes) -> None:
    values = drawable([row[column] for row in result._trace])
    iterations = np.array([row["iteration"] for row in result._trace], float)
    steps = "steps-post" if column == "cells" else "default"
    axes.plot(iterations, values, color=_FINAL, lw=1.3, drawstyle=steps, marker=_marker(iterations), ms=3)
    if column == "cells":
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    _finish_iterations(axes, column)
    if not np.isfinite(values).any():
        remark(axes, "no finite value")


def _penalties(iterations: Floats, terms: dict[str, Floats], axes: Axes) -> None:
    # A term that keeps touching zero would fill a logarithmic axis with vertical lines.
    rounding = np.finfo(float).eps * np.median(np.nan_to_num(drawable(list(terms.values()))).max(axis=0))
    for place, (name, values) in enumerate(terms.items()):
        colour = COLOURS[(place + 1) % len(COLOURS)]
        positive = drawable(np.where(values > rounding, values, np.nan))
        axes.plot(iterations, positive, color=colour, lw=1.1, marker=_marker(iterations), ms=2.5, label=name)
    _finish_iterations(axes, "|penalty terms|")


def _marker(iterations: Floats) -> str:
    return "o" if len(iterations) <= 40 else ""


def _finish_iterations(axes: Axes, name: str) -> None:
    scale_to_fit(axes)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    label(axes, "iteration", name)


def _certificate_panels(result: Record, time: TimeAxis) -> list[Panel]:
    certificate = result.certificate
    panels: list[Panel] = [] if math.isnan(result.gap) else [partial(draw_gap, result, time)]
    if certificate is None:
        return panels or [partial(remark, text="This run ended without a gap or a certificate.")]
    panels.append(partial(_residual, certificate, time))
    if certificate.costates is not None:
        for name, values in zip(result.problem.states, certificate.costates.T, strict=True):
            panels.append(partial(_costate, certificate.times, values, time, name))
    return panels


def _residual(certificate: Certificate, time: TimeAxis, axes: Axes) -> None:
    vertices = "" if certificate.exhaustive else ", on a sample of the vertices"
    name = f"residual of the minimum condition (zero where it holds{vertices})"
    time.plot(axes, certificate.times, certificate.residual, color=COLOURS[1], lw=1.1, label=name)
    _frame(axes, np.append(certificate.residual, 0.0), [])
    time.finish(axes, "residual")


def _costate(times: Floats, values: Floats, time: TimeAxis, state: str, axes: Axes) -> None:
    time.plot(axes, times, values, color=_FINAL, lw=1.5)
    _frame(axes, values, [])
    time.finish(axes, f"costate of {typeset(state)}")
