"""The look that all plots share. Styles are set on each artist, so neither pyplot nor rcParams is touched."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from workbench.arrays import Floats

Panel = Callable[[Axes], None]

# Okabe and Ito's colours, which stay apart under colour blindness, with grey in place of their yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
FONT_SIZE = 9
COLUMN_WIDTH = 3.2  # inches
# Names come from users: `$x$` in one is not mathematics.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}

_DOTS_PER_INCH = 200
_LARGEST_DRAWN = 1e100  # matplotlib's ticks overflow near the largest float
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

# The layout is fixed, in inches: a layout engine would draw each figure twice.
_LEFT, _RIGHT, _ABOVE, _BELOW = 0.8, 0.2, 0.16, 0.44
_LINE_HEIGHT = 0.2
_CHARACTER_WIDTH = 0.075


class Sheet(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        return render(self, dots_per_inch=110)


def sheet(
    title: str, panels: Sequence[Panel], columns: int | None = None, column_width: float = COLUMN_WIDTH
) -> Figure:
    """The panels in a grid, between the title and one legend of every artist that has a label."""
    columns = columns or next(count for count, most in enumerate((3, 8, 15, math.inf), 1) if len(panels) <= most)
    rows = math.ceil(len(panels) / columns)
    width, row_height = max(6.5, column_width * columns), 2.9 if rows == 1 else 1.95
    figure = Sheet()
    figure.set_layout_engine("none")
    grid = [figure.add_axes((0, 0, 1, 1)) for _ in panels]
    for axes, panel in zip(grid, panels, strict=True):
        _style(axes)
        panel(axes)
    legend_height = _add_legend(figure, grid, width)
    title = textwrap.fill(title, int(width / _CHARACTER_WIDTH) - 8, max_lines=2, placeholder=" …")
    height = _LINE_HEIGHT * (len(title.splitlines()) + 0.5) + rows * row_height + legend_height
    figure.set_size_inches(width, height)
    figure.suptitle(title, y=1 - 0.1 / height, fontsize=FONT_SIZE + 1, **LITERAL)
    for place, axes in enumerate(grid):
        row, column = divmod(place, columns)
        left, bottom = column * width / columns + _LEFT, legend_height + (rows - 1 - row) * row_height + _BELOW
        size = (width / columns - _LEFT - _RIGHT) / width, (row_height - _ABOVE - _BELOW) / height
        axes.set_position((left / width, bottom / height, *size))
    return figure


def _style(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=FONT_SIZE - 1, length=3)
    axes.ticklabel_format(scilimits=(-3, 5))
    axes.set_title("", y=1)  # a title with no fixed height makes every drawing measure the axes
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axis.get_offset_text().set_fontsize(FONT_SIZE - 1)


def _add_legend(figure: Figure, grid: list[Axes], width: float) -> float:
    """Returns the legend's height."""
    # Not get_legend_handles_labels, which would drop a user's name that begins with an underscore.
    entries = {str(line.get_label()): line for axes in grid for line in axes.lines}
    entries = {label: line for label, line in entries.items() if not label.startswith("_child")}
    if not entries:
        return 0.0
    labels = [shorten(label, int((width - 0.8) / _CHARACTER_WIDTH)) for label in entries]
    fitting = max(1, int(width / (0.55 + 0.85 * _CHARACTER_WIDTH * max(map(len, labels)))))
    rows = math.ceil(len(labels) / fitting)
    legend = figure.legend(
        list(entries.values()),
        ["."] * len(labels),
        loc="lower center",
        ncols=math.ceil(len(labels) / rows),
        frameon=False,
        fontsize=FONT_SIZE - 1,
        columnspacing=1.4,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, **LITERAL)
    return 0.1 + 0.85 * _LINE_HEIGHT * rows


def label(axes: Axes, x: str, y: str) -> None:
    axes.set_xlabel(x, fontsize=FONT_SIZE, labelpad=2, **LITERAL)
    axes.set_ylabel(shorten(y, 26), fontsize=FONT_SIZE, **LITERAL)


def remark(axes: Axes, text: str) -> None:
    """Say why a panel is empty."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color="0.4", fontsize=FONT_SIZE)
    axes.set(xticks=[], yticks=[])


def typeset(name: str) -> str:
    """`x1` as x₁."""
    return name.translate(_SUBSCRIPTS) if re.fullmatch(r"[^\W\d_]\d+", name) else name


def shorten(text: str, length: int) -> str:
    """The end of a name often tells it from its neighbours, so the middle goes."""
    text = " ".join(text.split())
    return text if len(text) <= length else f"{text[: length // 2]}…{text[1 - length // 2 :]}"


def drawable(values: ArrayLike) -> Floats:
    """The values with NaN, which leaves a gap in a line, for each that no axis can hold."""
    array = np.asarray(values, float)
    return np.where(np.abs(array) < _LARGEST_DRAWN, array, np.nan)


def scale_to_fit(axes: Axes, decades: float = 2) -> None:
    """Make the vertical axis logarithmic if the lines span this many decades. Zeros then fall off its foot."""
    values = np.concatenate([np.empty(0), *(np.asarray(line.get_ydata(), float) for line in axes.lines)])
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if not sizes.size or sizes.max() < 10**decades * sizes.min():
        return
    if not (values < 0).any():
        axes.set_yscale("log")
        axes.set_ylim(max(sizes.min(), 1e-24 * sizes.max()) / 2, sizes.max() * 2)
        axes.yaxis.set_major_locator(LogLocator(numticks=6))
    elif sizes.max() > 10**decades * (typical := min(sizes[0], sizes[-1])):
        linear = 10.0 ** math.ceil(math.log10(max(typical, 1e-12 * sizes.max())))
        # Room around zero, in decades, for the labels on both sides of it.
        axes.set_yscale("symlog", linthresh=linear, linscale=max(1.0, math.log10(sizes.max() / linear) / 6))
        axes.yaxis.get_major_locator().set_params(numticks=6)  # type: ignore[call-arg]
    else:
        return
    axes.yaxis.set_major_formatter(FuncFormatter(_power_of_ten))
    axes.yaxis.set_minor_locator(NullLocator())


def _power_of_ten(value: float, _: object) -> str:
    """matplotlib's own labels need its parser of mathematics, which takes longer to start than a plot to draw."""
    if value == 0:
        return "0"
    return "−" * int(value < 0) + "10" + str(round(math.log10(abs(value)))).translate(_SUPERSCRIPTS)


def render(figure: Figure, dots_per_inch: int = _DOTS_PER_INCH) -> bytes:
    """The figure as a PNG file."""
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(picture, format="png", dpi=dots_per_inch, pil_kwargs={"compress_level": 3})
    return picture.getvalue()
