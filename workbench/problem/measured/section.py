"""The entries under `measured`, each a function that formulas may call."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from workbench.calculus.graph import Node, constant, substitute
from workbench.errors import InputError
from workbench.problem import limits
from workbench.problem.entry import Entry
from workbench.problem.measured.columns import file_rows
from workbench.problem.measured.copies import Copy, copy_of
from workbench.problem.measured.dating import Dating
from workbench.problem.measured.keys import KEYS, Keys, read_keys
from workbench.problem.measured.rows import Rows, check
from workbench.problem.measured_table import MeasuredTable
from workbench.problem.model import HORIZON, Interval
from workbench.problem.scope import Scope
from workbench.reading.spelling import quoted
from workbench.reading.tables.files import TableFile
from workbench.reading.times.stamps import is_stamp

_FORMS = "a file name, {file: NAME, columns: [ARGUMENT, VALUE]}, or rows such as [[0, 1], [24, 3]]"

# From a file's name, as the problem spells it, to its bytes.
ReadFile = Callable[[str], bytes]


class MeasuredInput:
    """A table as formulas call it. It notes where they do. Rows that stand in the problem itself have no `copy`."""

    def __init__(self, rows: Rows, keys: Keys, copy: Copy | None) -> None:
        self.keys, self.copy, self.arity = keys, copy, rows.values.shape[1] - 1
        self._table = MeasuredTable(rows.function(keys.between), rows.calendar)
        self._calls: list[tuple[Node, ...]] = []

    def __call__(self, *arguments: Node) -> Node:
        self._calls.append(arguments)
        return self._table.function(*arguments)

    def as_called(self, horizon: Interval) -> MeasuredTable:
        # Definitions are read before the horizon is.
        fixed = {HORIZON: constant(horizon.low)} if horizon.is_point else {}
        flat = iter(substitute([argument for call in self._calls for argument in call], fixed))
        return self._table._replace(calls=tuple(dict.fromkeys(zip(*[flat] * self.arity, strict=True))))


def read_measured(entries: Mapping[str, Entry], scope: Scope, read_file: ReadFile) -> dict[str, MeasuredInput]:
    """Add each input to the functions of `scope`."""
    inputs, total, dating = {}, 0, Dating()
    open_file = cache(lambda file: TableFile(read_file(file), file))
    for number, (name, entry) in enumerate(entries.items(), 1):
        stated = _by_key(entry)
        keys, copy = read_keys(stated), None
        if stated["rows"].value is not None:
            rows = _inline_rows(stated["rows"], keys, scope, dating)
        else:
            file = stated["file"].text(_FORMS).strip()
            try:
                rows = file_rows(open_file(file), name, keys, dating)
            except InputError as error:
                raise entry.error(str(error)) from None
            copy = copy_of(rows, keys, number, name)
        total += len(rows.values)
        limits.require_at_most(limits.MEASURED_ROWS, total, "rows of measured inputs", entry)
        scope.functions[name] = inputs[name] = MeasuredInput(rows, keys, copy)
    return inputs


def _by_key(entry: Entry) -> dict[str, Entry]:
    if not isinstance(entry.value, dict):
        entry = Entry(
            {"rows" if isinstance(entry.value, list) else "file": entry}, entry.source, entry.line, entry.path
        )
    stated = entry.sections(KEYS, "file: prices.csv")
    for key in ("file", "columns", "sheet"):
        if stated["rows"].value is not None and stated[key].value is not None:
            raise stated[key].error(f"'{key}' is for a table in a file, and this one has 'rows'. Keep one of the two.")
    return stated


def _inline_rows(entry: Entry, keys: Keys, scope: Scope, dating: Dating) -> Rows:
    if not isinstance(listed := entry.value, list):
        raise entry.unexpected("rows such as [[0, 1], [24, 3]]")
    table: list[list[Entry]] = []
    for row in listed:
        if not isinstance(row.value, list) or len(row.value) not in ([len(table[0])] if table else (2, 3)):
            raise row.unexpected("each row as [argument, value], or each as [x, y, value], with a point in decimals")
        table.append(row.value)

    def blame(row: int | None, message: str) -> InputError:
        return (entry if row is None else listed[row]).error(message)

    numbers = "Write decimals with a point." * (bool(table) and len(table[0]) == 3)
    if keys.unit and table:
        values = np.array([[scope.number(cell) for cell in row[1:]] for row in table])
        check(*(dated := dating.rows([[row[0].text("a date or a time") for row in table]], values, keys, blame)))
        return dated[0]
    # A date alone is also a formula, but no one means the difference.
    if table and is_stamp(first := table[0][0].text()) and (":" in first or first[4:5] == first[7:8] == "-"):
        raise blame(0, f"{quoted(first)} is a date or a time. Write {{rows: [...], unit: h}} to count hours from it.")
    check(rows := Rows(np.array([[scope.number(cell) for cell in row] for row in table])), blame, numbers)
    return rows
