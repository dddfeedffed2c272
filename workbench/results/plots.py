"""The plots of one run: its control, states, convergence and certificate."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workbench.arrays import Floats
from workbench.descent.form import Certificate
from workbench.errors import InputError, alternatives
from workbench.results.curve_panels import FINAL, draw_control, draw_input, draw_state, frame
from workbench.results.curves.crowding import close_up
from workbench.results.curves.dates import calendar_of
from workbench.results.curves.marks import spots_of, timeline_of
from workbench.results.curves.readings import Readings, Series
from workbench.results.drawing import (
    COLOURS,
    COLUMN_WIDTH,
    Panel,
    drawable,
    label,
    remark,
    render,
    scale_to_fit,
    sheet,
    typeset,
)
from workbench.results.gap_plot import draw_gap
from workbench.results.record import PLOTS, Record
from workbench.results.time_axis import TimeAxis
from workbench.results.wording import listed

_Row = Callable[[TimeAxis, Axes], None]  # a panel that can be drawn on any time axis

_MOST_PANELS = 24
_MOST_IN_OVERVIEW = 6  # of the controls, and of the states
_MOST_IN_TITLE = 4  # of the unknowns
_WIDE = 5.0  # inches for a column of measured data
_ITERATES = ("#F2C879", "#EDA15A", "#DD7552", "#B5577A")  # from early to late
_DISCARDED = "0.72"


def draw(result: Record, kind: str | None) -> Figure:
    """One of `PLOTS`, or for None an overview."""
    if kind is not None and kind not in PLOTS:
        raise InputError(f"There is no plot '{kind}'. {alternatives(kind, PLOTS)}")
    if kind == "convergence":
        return _sheet(result, _convergence_panels(result))
    problem, readings, (of_controls, of_states) = result.problem, Readings(result), _curves(result)
    time = _time_axis(result, of_controls + of_states)
    if kind == "certificate":
        return _sheet(result, _certificate_panels(result, time))
    measured = [(name, readings.along(formula)) for name, formula in readings.inputs[:_MOST_PANELS]]
    controls: list[_Row] = [partial(draw_control, result, readings, i) for i in range(len(problem.controls))]
    spots = spots_of(result)
    states: list[_Row] = [partial(draw_state, result, readings, spots, i) for i in range(len(problem.states))]
    inputs: list[_Row] = [partial(draw_input, name, curve) for name, curve in measured]
    width = _WIDE if problem._tables else COLUMN_WIDTH
    if kind is None:
        panels: list[Panel] = [partial(row, time) for rows in (controls, states) for row in rows[:_MOST_IN_OVERVIEW]]
        title = _title(result, len(controls) + len(states) - len(panels))
        return sheet(title, [*panels, partial(_history, result, "stationarity")], column_width=width)
    if kind == "control" and not controls:
        return _sheet(result, [partial(remark, text="This problem has no controls.")])
    rows = states if kind == "states" else controls + inputs
    # One stretch for both figures, so that they can be read together.
    if stretch := close_up([*of_controls, *of_states, *(curve for _, curve in measured)], time.horizon):
        return _with_close_ups(result, rows, time, stretch)
    panels = [partial(row, time) for row in rows]
    if kind == "control" and _chosen_iterations(result):
        beside: list[Panel] = [
            *(partial(_iterates, result, time, i) for i in range(len(controls))),
            *[_nothing] * len(inputs),
        ]
        pairs = [panel for pair in zip(panels, beside, strict=True) for panel in pair]
        return _sheet(result, pairs, 2 if inputs or len(rows) <= 5 else 4, width)
    # Inputs stand under the controls, on the same time axis.
    return _sheet(result, panels, 1 if kind == "control" and inputs and len(rows) <= 8 else None, width)


def pictures(result: Record) -> Iterator[tuple[str, bytes]]:
    """The name and the PNG file of each plot that has something to show."""
    empty = {"control": not result.problem.controls, "convergence": not result._trace}
    empty["certificate"] = result.certificate is None and not result._gap_over_time
    return ((kind, render(draw(result, kind))) for kind in PLOTS if not empty.get(kind))


def _title(result: Record, omitted: int) -> str:
    cost = f", cost {result.cost:.7g}" if result.problem.has_cost and math.isfinite(result.cost) else ""
    values = [f"{name}={value:.5g}" for name, value in result.unknowns.items()]
    chosen = f", {listed(values, _MOST_IN_TITLE)}" if values else ""
    return f"{result.problem.name}: {result.status}{cost}{chosen}" + f" ({omitted} more panels not shown)" * (
        omitted > 0
    )


def _curves(result: Record) -> tuple[list[Series], list[Series]]:
    """Of the controls, and of the states."""
    control, trajectory = result.control, result._trajectory
    states = [Series(trajectory["t"], trajectory[name]) for name in result.problem.states]
    return [Series(control.times, values) for values in control.values.T], states


def _time_axis(result: Record, curves: list[Series]) -> TimeAxis:
    horizon = float(result.control.times[-1])
    calendar = calendar_of(result.problem, horizon)
    axis = TimeAxis(horizon, calendar=calendar) if calendar else TimeAxis.fitting(horizon, curves)
    return replace(axis, timeline=timeline_of(result))


def _with_close_ups(result: Record, rows: list[_Row], time: TimeAxis, stretch: tuple[float, float]) -> Figure:
    whole, near = replace(time, marked=stretch), replace(time, first=0.0, last=0.0, shown=stretch)
    return _sheet(result, [partial(row, axis) for row in rows for axis in (whole, near)], 2, _WIDE)


def _sheet(result: Record, panels: Sequence[Panel], columns: int | None = None, width: float = COLUMN_WIDTH) -> Figure:
    return sheet(_title(result, len(panels) - _MOST_PANELS), panels[:_MOST_PANELS], columns, width)


def _nothing(axes: Axes) -> None:
    axes.set_visible(False)


def _iterates(result: Record, time: TimeAxis, index: int, axes: Axes) -> None:
    """Early iterates may be far larger than the final control, so they get a panel and a scale of their own."""
    chosen = _chosen_iterations(result)
    for iteration, colour in zip(chosen, _ITERATES[-len(chosen) :], strict=True):
        early = result._snapshots[iteration]
        time.plot(axes, early.times, early.values[:, index], color=colour, lw=0.9, label=f"iteration {iteration}")
    final, last = result.control, f"final (iteration {result.iterations})"
    time.plot(axes, final.times, final.values[:, index], color=FINAL, lw=1.4, label=last)
    drawn = [final, *(result._snapshots[iteration] for iteration in chosen)]
    frame(axes, np.concatenate([each.values[:, index] for each in drawn]), result.problem.bounds[index])
    time.finish(axes, typeset(result.problem.controls[index]))


def _chosen_iterations(result: Record) -> list[int]:
    earlier = [iteration for iteration in sorted(result._snapshots) if iteration < result.iterations]
    if len(earlier) <= len(_ITERATES):
        return earlier
    # The first is only the guess.
    return [earlier[round(place)] for place in np.linspace(1, len(earlier) - 1, len(_ITERATES))]


def _convergence_panels(result: Record) -> list[Panel]:
    panels: list[Panel] = [partial(_history, result, "functional"), partial(_history, result, "stationarity")]
    trace = result._trace_table().columns()
    names = list(trace)
    terms = names[names.index("functional") + 1 : names.index("stationarity")]
    # With multipliers a term may be negative.
    sizes = {name: np.where(trace.get("kept", True), np.abs(trace[name]), np.nan) for name in terms if name != "cost"}
    if penalties := {name: values for name, values in sizes.items() if (values > 0).any()}:
        panels.append(partial(_penalties, trace["iteration"], penalties))
    if len(np.unique(trace["cells"])) > 1:
        panels.append(partial(_history, result, "cells"))
    return panels


def _history(result: Record, column: str, axes: Axes) -> None:
    values = drawable([row[column] for row in result._trace])
    iterations = np.array([row["iteration"] for row in result._trace], float)
    # The trace of an earlier version does not tell its starts apart.
    starts = np.array([row.get("start", 1) for row in result._trace])
    kept = np.array([row.get("kept", 1) for row in result._trace], bool)
    line: dict[str, Any] = {"drawstyle": "steps-post" if column == "cells" else "default"}
    line["marker"] = _marker(iterations)
    winner = f"start {starts[kept][0]:.0f}, which won" if kept.any() and not kept.all() else None
    axes.plot(iterations, np.where(kept, values, np.nan), color=FINAL, lw=1.3, ms=3, zorder=3, label=winner, **line)
    for start in np.unique(starts[~kept]):
        own = np.where(starts == start, values, np.nan)
        axes.plot(iterations, own, color=_DISCARDED, lw=1.0, ms=2.5, label="discarded starts", **line)
    if column == "cells":
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    _finish_iterations(axes, column)
    if not np.isfinite(values).any():
        remark(axes, "no finite value")


def _penalties(iterations: Floats, terms: dict[str, Floats], axes: Axes) -> None:
    # A term that keeps touching zero would fill a logarithmic axis with vertical lines.
    largest = np.nan_to_num(drawable(list(terms.values()))).max(axis=0)
    rounding = np.finfo(float).eps * np.median(largest[largest > 0]) if largest.any() else 0.0
    for place, (name, values) in enumerate(terms.items()):
        colour = COLOURS[(place + 1) % len(COLOURS)]
        positive = drawable(np.where(values > rounding, values, np.nan))
        axes.plot(iterations, positive, color=colour, lw=1.1, marker=_marker(iterations), ms=2.5, label=name)
    axes.update_datalim([(iterations[0], 1), (iterations[-1], 1)], updatey=False)  # as in the other panels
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
    frame(axes, np.append(certificate.residual, 0.0))
    time.finish(axes, "residual")


def _costate(times: Floats, values: Floats, time: TimeAxis, state: str, axes: Axes) -> None:
    time.plot(axes, times, values, color=FINAL, lw=1.5)
    frame(axes, values)
    time.finish(axes, f"costate of {typeset(state)}")
