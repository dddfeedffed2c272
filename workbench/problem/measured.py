"""Measured inputs: the entries under `measured`, each a function that is linear between the rows of a table."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.piecewise import PiecewiseLinear
from workbench.errors import InputError
from workbench.problem import limits
from workbench.problem.entry import Entry
from workbench.problem.scope import Scope
from workbench.reading.tables import Table

_HEADER = "the argument,the value"  # With their spaces, neither can be the name of an input.
_FORMS = "a file name, {file: NAME, columns: [ARGUMENT, VALUE]}, or rows such as [[0, 1], [24, 3]]"

# From a file's name, as the problem spells it, to its text.
ReadFile = Callable[[str], str]


class Copy(NamedTuple):
    """A table as the run's folder keeps it."""

    file_name: str
    text: str


def read_measured(entries: Mapping[str, Entry], scope: Scope, read_file: ReadFile) -> dict[str, Copy]:
    """Add each input to the functions of `scope`. Returns copies of those that came from files."""
    copies, total = {}, 0
    for number, (name, entry) in enumerate(entries.items(), 1):
        if isinstance(entry.value, list):
            rows = _inline_rows(entry.value, scope)
            _check(rows, entry, entry.value.__getitem__)
        else:
            rows = _file_rows(name, entry, read_file)
            # The number keeps apart names that a file system would not, such as P and p.
            file_name = f"measured_{number}_{re.sub('[^A-Za-z0-9]', '_', name)}.csv"
            copies[name] = Copy(file_name, f"{_HEADER}\n{table_text(rows)}")
        total += len(rows)
        limits.require_at_most(limits.MEASURED_ROWS, total, "rows of measured inputs", entry)
        scope.functions[name] = PiecewiseLinear(*np.ascontiguousarray(rows.T))
    return copies


def table_text(rows: Floats) -> str:
    return "".join(f"{argument!r},{value!r}\n" for argument, value in rows.tolist())


def _inline_rows(entries: list[Entry], scope: Scope) -> Floats:
    rows = []
    for row in entries:
        if not isinstance(row.value, list) or len(row.value) != 2:
            raise row.unexpected("each row as [argument, value], with a point in decimals")
        rows.append([scope.number(cell) for cell in row.value])
    return np.array(rows).reshape(-1, 2)


def _file_rows(name: str, entry: Entry, read_file: ReadFile) -> Floats:
    file, columns = entry, []
    if isinstance(entry.value, dict):
        file, chosen = entry.sections(("file", "columns"), "file: prices.csv").values()
        if chosen.value is not None:
            if not isinstance(chosen.value, list) or len(chosen.value) != 2:
                raise chosen.unexpected("the names of two columns, as in [hour, price]")
            columns = [column.text("the name of a column") for column in chosen.value]
    file_name = file.text(_FORMS).strip()
    try:
        return measured_rows(read_file(file_name), file_name, name, columns)
    except InputError as error:
        raise entry.error(str(error)) from None


def measured_rows(text: str, source: str, name: str, columns: Sequence[str]) -> Floats:
    """The checked rows, (rows, 2), of the input `name`, from the text of a table."""
    table = Table(text, source, columns or [name])
    rows, lines = table.numbers(table.find(columns) if columns else _default_columns(table, name))
    _check(rows, Entry(None, table.source), lambda row: Entry(None, table.source, lines[row]))
    return rows


def _default_columns(table: Table, name: str) -> list[int]:
    columns = table.data_columns()
    # A column named like the input holds its values. Its argument is plain only where there is one column to take.
    named = table.position(name)
    if len(columns) == 2 and named == columns[0]:
        return columns[::-1]
    if len(columns) == 2 or named in columns[1:2]:
        return columns[:2]
    raise InputError(
        f"An input takes two columns of data, and {table.source} has {len(columns)}. "
        "Give the table a header, and name the two as in 'columns: [hour, price]'."
    )


def _check(rows: Floats, whole: Entry, place: Callable[[int], Entry]) -> None:
    if len(rows) < 2:
        raise whole.error("A measured input needs two rows or more. For a single value, use a parameter.")
    with np.errstate(all="ignore"):
        steps = np.diff(rows, axis=0)
        usable = (steps[:, 0] > 0) & np.isfinite(steps[:, 0]) & np.isfinite(2 * steps[:, 1] / steps[:, 0])
    if not usable.all():
        row = int(usable.argmin()) + 1
        before, after = rows[row - 1 : row + 1, 0]
        if after < before:
            raise place(row).error(f"The argument runs backwards, from {before:.12g} to {after:.12g}. Sort the rows.")
        raise place(row).error(
            f"The table repeats or jumps at {after:.12g}, and formulas must be continuous. "
            "Remove the row, or spread the jump over a short ramp."
        )
