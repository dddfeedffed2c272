"""The rows of a measured input, their checks, and the function that they give."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.calculus.piecewise import Between, Curve
from workbench.calculus.surfaces import Surface
from workbench.errors import InputError
from workbench.problem.measured_table import Calendar

# The error with this message about a row, or about the whole table for None.
Blame = Callable[[int | None, str], InputError]


@dataclass(frozen=True, eq=False)
class Rows:
    """One or two arguments and a value each. With a `calendar`, the first argument was made from `moments`."""

    values: Floats
    calendar: Calendar | None = None
    moments: Ints = field(default_factory=lambda: np.zeros(0, np.int64))

    def function(self, between: Between) -> Curve | Surface:
        if self.values.shape[1] == 2:
            return Curve(self.values[:, 0].copy(), self.values[:, 1].copy(), between)
        return Surface(*_grid(self.values), between)

    def argument_text(self, row: int) -> str:
        argument = self.values[row, 0]
        return self.calendar.text(argument) if self.calendar else f"{argument:.12g}"


def check(rows: Rows, blame: Blame, if_curve: str = "") -> None:
    """`if_curve` is the remedy for columns that may have been chosen wrongly."""
    if len(rows.values) < 2:
        raise blame(None, "A measured input needs two rows or more. For a single value, use a parameter.")
    with np.errstate(all="ignore"):
        (_check_curve if rows.values.shape[1] == 2 else _check_surface)(rows, blame, if_curve and f" {if_curve}")


def _check_curve(rows: Rows, blame: Blame, other_remedy: str) -> None:
    widths, rises = np.diff(rows.values, axis=0).T
    if (widths < 0).any():
        row = int((widths < 0).argmax()) + 1
        before, after = rows.argument_text(row - 1), rows.argument_text(row)
        raise blame(row, f"The argument runs backwards, from {before} to {after}. Sort the rows.{other_remedy}")
    if (thrice := (widths[1:] == 0) & (widths[:-1] == 0)).any():
        row = int(thrice.argmax()) + 2
        cause = f"The argument {rows.argument_text(row)} is there three times, and a jump takes two rows"
        raise blame(row, f"{cause}. Keep the first and the last.{other_remedy}")
    if not (usable := np.isfinite(widths) & np.isfinite(2 * rises / np.where(widths, widths, 1))).all():
        raise blame(int(usable.argmin()) + 1, "The slope up to this row is too large for a number. Use other units.")


def _check_surface(rows: Rows, blame: Blame, other_remedy: str) -> None:
    (first, one), (second, two) = (np.unique(column, return_inverse=True) for column in rows.values.T[:2])
    full = f"Three columns are a function of two arguments, with one row for each pair.{other_remedy}"
    if min(len(first), len(second)) < 2:
        raise blame(None, f"An argument has only one value. {full}")
    places = one * len(second) + two
    order = places.argsort(kind="stable")
    if (repeated := np.diff(places[order]) == 0).any():
        row = int(order[1:][repeated].min())
        pair = f"({rows.argument_text(row)}, {rows.values[row, 1]:.12g})"
        raise blame(row, f"The pair {pair} is there twice. Keep one. {full}")
    if len(places) < len(first) * len(second):
        a, b = divmod(int(np.append(places[order] != np.arange(len(places)), True).argmax()), len(second))
        row = int((one == a).argmax())
        raise blame(row, f"The pair ({rows.argument_text(row)}, {second[b]:.12g}) has no row. Add it. {full}")
    values = _grid(rows.values)[2]
    steepest = 64 * np.abs(values).max() / min(np.diff(first).min(), 1) ** 3 / min(np.diff(second).min(), 1) ** 3
    if not np.isfinite([steepest, np.ptp(first), np.ptp(second)]).all():
        raise blame(None, "The slopes of the table are too large for a number. Use other units.")


def _grid(values: Floats) -> tuple[Floats, Floats, Floats]:
    first, second = np.unique(values[:, 0]), np.unique(values[:, 1])
    return first, second, values[np.lexsort((values[:, 1], values[:, 0])), 2].reshape(len(first), len(second))
