"""The answers of a sweep against its parameters: curves for one and maps for two, with the controls overlaid."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from workbench.arrays import Flags
from workbench.experiments.comparison.families import Family, chosen_values
from workbench.experiments.comparison.ranking import Entry, Quality
from workbench.experiments.comparison.report.plots import control_panels, styles, wide_sheet
from workbench.experiments.comparison.selection import LoggedRun
from workbench.experiments.comparison.study import Study
from workbench.results.drawing import FONT_SIZE, Panel, drawable, label, typeset
from workbench.results.result import Result

_MOST_OVERLAID = 8
_MOST_FIGURES = 9
_MOST_TICKS = 6
_SHADES = colormaps["viridis"]
_LIGHTEST = 0.88  # The yellow beyond is lost on white.
_WIDTH, _ROOM_FOR_SCALE = 11.0, 0.62  # inches
# A chosen value that varies by less than this share is the same throughout.
_FLAT = 1e-6
_DECADES = 2  # A parameter that spans so many has a logarithmic axis.


def overlaid(study: Study, family: Family) -> dict[tuple[float, ...], Entry]:
    """The runs whose controls are drawn: the best at evenly chosen points, of those that meet the constraints."""
    best = {point: study.ranking[problem][0] for point, problem in family.problems.items()}
    points = [point for point, entry in best.items() if entry.quality is Quality.FEASIBLE]
    places = np.linspace(0, len(points) - 1, min(len(points), _MOST_OVERLAID)).round().astype(int)
    return {points[place]: best[points[place]] for place in places}


def draw_family(study: Study, family: Family, results: Mapping[LoggedRun, Result]) -> Figure | None:
    """None if no run met its constraints."""
    draw = _curves if len(family.parameters) == 1 else _map
    panels: list[Panel] = [partial(draw, study, family, name) for name in _telling_figures(study, family)]
    runs = {point: results[entry.run] for point, entry in overlaid(study, family).items() if entry.run in results}
    shades = _SHADES(np.linspace(0, _LIGHTEST, len(runs)))
    lines = [
        {"color": shade, "lw": 1.2, "label": " ".join(map("{}={:.6g}".format, family.parameters, point))}
        for point, shade in zip(runs, shades, strict=True)
    ]
    panels += control_panels([(result.control, line) for result, line in zip(runs.values(), lines, strict=True)])
    if figure := wide_sheet(family.title, panels, _WIDTH):
        for axes in [axes for axes in figure.axes if axes.images]:
            _add_scale(figure, axes)
    return figure


def _figures(entry: Entry | None) -> dict[str, float]:
    """To miss the constraints may cost less than any solution, so such a run has none."""
    return {"cost": entry.cost, **chosen_values(entry.run)} if entry and entry.quality is Quality.FEASIBLE else {}


def _telling_figures(study: Study, family: Family) -> list[str]:
    """The cost, if there is one, and the chosen values that vary."""
    found = [_figures(entry) for problem in family.problems.values() for entry in study.entries[problem].values()]
    telling = []
    for name in dict.fromkeys(name for figures in found for name in figures):
        values = np.array([figures[name] for figures in found if name in figures])
        if values.any() if name == "cost" else np.ptp(values) > _FLAT * np.abs(values).max():
            telling.append(name)
    return telling[:_MOST_FIGURES]


def _heading(name: str) -> str:
    kind, _, own = name.partition(".")
    return {"unknowns": typeset(own), "start": f"{typeset(own)} at the start"}.get(kind, name)


def _curves(study: Study, family: Family, name: str, axes: Axes) -> None:
    along = np.array([value for (value,) in family.problems])
    for solver, line in styles(study).items():
        entries = [study.entries[problem].get(solver) for problem in family.problems.values()]
        values = drawable([_figures(entry).get(name, math.nan) for entry in entries])
        line["label"] = solver if len(study.solvers) > 1 else None
        axes.plot(along, values, marker="o", ms=3.5, **line)
        if (doubted := np.isfinite(values) & [not (entry and entry.solved) for entry in entries]).any():
            axes.plot(along[doubted], values[doubted], "o", ms=5, mfc="white", color=line["color"], label="not solved")
    if (missed := _missed(study, family)).any():
        foot = axes.get_xaxis_transform()
        axes.plot(
            along[missed], [0.04] * missed.sum(), "x", color="0.3", transform=foot, label="misses the constraints"
        )
    if along[0] > 0 and along[-1] >= 10**_DECADES * along[0] and np.median(along) < along[-1] / 4:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_locator(NullLocator())
    label(axes, typeset(family.parameters[0]), _heading(name))


def _missed(study: Study, family: Family) -> Flags:
    """At each point, whether no run met the constraints."""
    return np.array([not _figures(study.ranking[problem][0]) for problem in family.problems.values()])


def _map(study: Study, family: Family, name: str, axes: Axes) -> None:
    """The best run at each point. Every value of a parameter has a cell of the same size."""
    across, up = (sorted(set(values)) for values in zip(*family.problems, strict=True))
    grid = np.full((len(up), len(across)), np.nan)
    for (x, y), problem in family.problems.items():
        best, row, column = study.ranking[problem][0], up.index(y), across.index(x)
        grid[row, column] = _figures(best).get(name, math.nan)
        if not _figures(best):
            axes.plot(column, row, "x", color="0.3", label="misses the constraints")
        elif not best.solved:
            axes.plot(column, row, "o", ms=5, mfc="white", color="0.3", label="not solved")
    axes.imshow(drawable(grid), cmap=_SHADES, origin="lower", aspect="auto", interpolation="nearest", label=name)
    for axis, values in ((axes.xaxis, across), (axes.yaxis, up)):
        places = range(0, len(values), math.ceil(len(values) / _MOST_TICKS))
        axis.set_ticks(places, [f"{values[place]:.4g}" for place in places])
    label(axes, *map(typeset, family.parameters))


def _add_scale(figure: Figure, axes: Axes) -> None:
    (left, bottom, width, height), inch = axes.get_position().bounds, 1 / figure.get_figwidth()
    width -= _ROOM_FOR_SCALE * inch
    axes.set_position((left, bottom, width, height))
    scale = figure.colorbar(axes.images[0], figure.add_axes((left + width + 0.06 * inch, bottom, 0.1 * inch, height)))
    scale.ax.tick_params(labelsize=FONT_SIZE - 1, length=2)
    scale.ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.5g}"))
    axes.set_title(_heading(str(axes.images[0].get_label())), fontsize=FONT_SIZE, y=1, pad=3, parse_math=False)
