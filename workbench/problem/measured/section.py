"""Measured inputs: the entries under `measured`, each a function that is linear between the rows of a table."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import Node, constant, substitute
from workbench.calculus.piecewise import Curve
from workbench.calculus.surfaces import Surface
from workbench.errors import InputError
from workbench.problem import limits
from workbench.problem.entry import Entry
from workbench.problem.measured_table import SECONDS, Calendar, MeasuredTable
from workbench.problem.model import HORIZON, Interval
from workbench.problem.scope import Scope
from workbench.reading.tables import Table

_HEADER = "the argument,the value"  # With their spaces, neither can be the name of an input.
_KEYS = ("file", "rows", "columns", "between", "unit")
_FORMS = "a file name, {file: NAME, columns: [ARGUMENT, VALUE]}, or rows such as [[0, 1], [24, 3]]"

# From a file's name, as the problem spells it, to its text.
ReadFile = Callable[[str], str]


class Copy(NamedTuple):
    """A table as the run's folder keeps it, and the `entry` under `measured` that reads it."""

    file_name: str
    text: str
    entry: str


class MeasuredInput:
    """A table as formulas call it. It notes where they do."""

    def __init__(self, table: MeasuredTable, copy: Copy | None) -> None:
        self.table, self.copy, self.arity = table, copy, table.function.arity
        self._calls: list[tuple[Node, ...]] = []

    def __call__(self, *arguments: Node) -> Node:
        self._calls.append(arguments)
        return self.table.function(*arguments)

    def as_called(self, horizon: Interval) -> MeasuredTable:
        # Definitions are read before the horizon is.
        fixed = {HORIZON: constant(horizon.low)} if horizon.is_point else {}
        flat = iter(substitute([argument for call in self._calls for argument in call], fixed))
        return self.table._replace(calls=tuple(dict.fromkeys(zip(*[flat] * self.arity, strict=True))))


def read_measured(entries: Mapping[str, Entry], scope: Scope, read_file: ReadFile) -> dict[str, MeasuredInput]:
    """Add each input to the functions of `scope`."""
    inputs, total = {}, 0
    for number, (name, entry) in enumerate(entries.items(), 1):
        stated = (
            entry.value
            if isinstance(entry.value, dict)
            else {"rows" if isinstance(entry.value, list) else "file": entry}
        )
        keys = Entry(stated, entry.source, entry.line, entry.path).sections(_KEYS, "file: prices.csv")
        between: Any = _choice(keys["between"], ("lines", "steps", "smooth")) or "lines"
        unit, calendar, copy = _choice(keys["unit"], tuple(SECONDS)), None, None
        if isinstance(listed := keys["rows"].value, list):
            rows = _inline_rows(listed, scope)
            _check(rows, entry, listed.__getitem__)
        else:
            file, chosen = keys["file"].text(_FORMS).strip(), keys["columns"].value
            if chosen is not None and not (isinstance(chosen, list) and len(chosen) in (2, 3)):
                raise keys["columns"].unexpected("the names of two columns, as in [hour, price]")
            columns = [column.text("the name of a column") for column in chosen or []]
            try:
                if unit:
                    table = Table(read_file(file), file, columns or [name])
                    first, *others = table.find(columns) if columns else [0, 1]
                    stamps = list(map(datetime.fromisoformat, table.texts(first)))
                    passed = [(stamp - stamps[0]).total_seconds() / SECONDS[unit] for stamp in stamps]
                    rows, calendar = np.column_stack([passed, table.numbers(others)[0]]), Calendar(stamps[0], unit)
                    text = "".join(f"{s},{v!r}\n" for s, v in zip(stamps, rows[:, 1].tolist(), strict=True))
                else:
                    text = table_text(rows := measured_rows(read_file(file), file, name, columns))
            except ValueError as error:
                raise entry.error(str(error)) from None
            # The number keeps apart names that a file system would not, such as P and p.
            file = f"measured_{number}_{re.sub('[^A-Za-z0-9]', '_', name)}.csv"
            options = f", unit: {unit}" * bool(unit) + f", between: {between}" * (between != "lines")
            header = "the first argument," * (rows.shape[1] == 3) + _HEADER
            copy = Copy(file, f"{header}\n{text}", f"{{file: {file}{options}}}" if options else file)
        total += len(rows)
        limits.require_at_most(limits.MEASURED_ROWS, total, "rows of measured inputs", entry)
        function: Curve | Surface
        if rows.shape[1] == 3:
            one, two = np.unique(rows[:, 0]), np.unique(rows[:, 1])
            function = Surface(one, two, rows[np.lexsort(rows.T[1::-1]), 2].reshape(len(one), len(two)), between)
        else:
            function = Curve(rows[:, 0].copy(), rows[:, 1].copy(), between)
        scope.functions[name] = inputs[name] = MeasuredInput(MeasuredTable(function, calendar), copy)
    return inputs


def _choice(entry: Entry, known: Sequence[str]) -> str:
    if entry.value is not None and entry.value not in known:
        raise entry.unexpected(f"one of {', '.join(known)}")
    return entry.text() if entry.value else ""


def table_text(rows: Floats) -> str:
    return "".join(",".join(map(repr, row)) + "\n" for row in rows.tolist())


def _inline_rows(entries: list[Entry], scope: Scope) -> Floats:
    rows = []
    for row in entries:
        if not isinstance(row.value, list) or len(row.value) != 2:
            raise row.unexpected("each row as [argument, value], with a point in decimals")
        rows.append([scope.number(cell) for cell in row.value])
    return np.array(rows).reshape(-1, 2)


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
    if len(columns) == 3:
        return columns
    raise InputError(
        f"An input takes two columns of data, and {table.source} has {len(columns)}. "
        "Give the table a header, and name the two as in 'columns: [hour, price]'."
    )


def _check(rows: Floats, whole: Entry, place: Callable[[int], Entry]) -> None:
    if len(rows) < 2:
        raise whole.error("A measured input needs two rows or more. For a single value, use a parameter.")
    if rows.shape[1] == 3:
        return
    with np.errstate(all="ignore"):
        steps = np.diff(rows, axis=0)
        usable = (steps[:, 0] > 0) & np.isfinite(steps[:, 0]) & np.isfinite(2 * steps[:, 1] / steps[:, 0])
        usable |= steps[:, 0] == 0
    if not usable.all():
        row = int(usable.argmin()) + 1
        before, after = rows[row - 1 : row + 1, 0]
        if after < before:
            raise place(row).error(f"The argument runs backwards, from {before:.12g} to {after:.12g}. Sort the rows.")
        raise place(row).error(
            f"The table repeats or jumps at {after:.12g}, and formulas must be continuous. "
            "Remove the row, or spread the jump over a short ramp."
        )
