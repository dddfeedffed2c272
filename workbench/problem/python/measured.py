"""`workbench.measured`: a measured input for a problem that is written in Python."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from workbench.calculus.graph import symbol
from workbench.calculus.tape import Tape, record
from workbench.errors import InputError
from workbench.problem.entry import Entry
from workbench.problem.measured.arrays import as_sheet
from workbench.problem.measured.columns import file_rows, sheet_rows
from workbench.problem.measured.copies import Copy, copy_of
from workbench.problem.measured.coverage import SHORT
from workbench.problem.measured.dating import Dating
from workbench.problem.measured.keys import Keys, read_keys
from workbench.problem.measured.rows import Rows
from workbench.problem.python.expression import Expression, ExpressionArray, checked_name, combine
from workbench.reading.tables.files import TableFile
from workbench.reading.text_files import home_expanded, read_bytes


@dataclass(frozen=True, eq=False)
class Measured:
    """Gives a formula for symbols, and values for numbers."""

    name: str
    rows: Rows = field(repr=False)
    keys: Keys = field(repr=False)
    from_file: bool = field(repr=False)

    def __call__(self, *arguments: Any) -> Any:
        if len(arguments) != (arity := self.rows.values.shape[1] - 1):
            raise InputError(
                f"The input '{self.name}' takes {arity} argument{'s' * (arity > 1)}, not {len(arguments)}."
            )
        if not any(np.ndim(each) for each in arguments) and any(isinstance(each, Expression) for each in arguments):
            return combine(self.name, *arguments, table=self)
        arrays = np.broadcast_arrays(*arguments)
        if any(array.dtype == object for array in arrays):
            return np.frompyfunc(self, arity, 1)(*arrays).view(ExpressionArray)
        if arity == 1 and self.keys.between == "lines" and self._has_no_jump:
            return np.interp(arrays[0], *self.rows.values.T)
        return self._tape.by_rows(np.stack(arrays, axis=-1).astype(float))[..., 0][()]

    @cached_property
    def copy(self) -> Copy:
        return copy_of(self.rows, self.keys, 1, self.name)

    def entry(self) -> dict[str, Any]:
        """What a file would say under `measured`, where the file that has the input's name holds `copy`."""
        typed = not self.from_file and not self.rows.calendar and len(self.rows.values) <= SHORT
        if typed and self.keys.between == "steps":
            return {"rows": [list(map(repr, row)) for row in self.rows.values.tolist()], **self.copy.keys}
        return {"file": self.name, **self.copy.keys}

    @cached_property
    def _has_no_jump(self) -> bool:
        return bool(np.diff(self.rows.values[:, 0]).all())

    @cached_property
    def _tape(self) -> Tape:
        arguments = [symbol(name) for name in ("a", "b")[: self.rows.values.shape[1] - 1]]
        return record([self.rows.function(self.keys.between)(*arguments)], arguments)


def measured(
    name: str,
    data: Any,
    values: Any = None,
    *,
    columns: Sequence[str] = (),
    between: str = "lines",
    unit: str | None = None,
    dates: str | None = None,
    zone: str | None = None,
    origin: str | date | None = None,
    sheet: str | None = None,
) -> Callable[..., Any]:
    """A function of one or two formulas that is given by a table, and is constant beyond its ends.

    `data` is a CSV or .xlsx file, a pandas Series or DataFrame, or rows of arguments and value. With `values` beside
    it, it is the arguments, or the two axes of a grid. The keywords are the keys of a problem file: `between` is
    "lines", "steps" or "smooth", and with a `unit` of "s", "min", "h" or "d" the arguments are dates and times.
    """
    name = checked_name(name)
    if isinstance(columns, str) or len(columns) not in (0, 2, 3):
        raise InputError(
            f"The input '{name}' takes the names of two columns or three, as in columns=('hour', 'price')."
        )
    source = f"The input '{name}'"
    given = {"between": between, "unit": unit, "dates": dates, "zone": zone, "origin": origin, "sheet": sheet}
    entries = {key: Entry(None if value is None else str(value), source, path=(key,)) for key, value in given.items()}
    entries["columns"] = Entry([Entry(str(column), source) for column in columns] or None, source)
    keys = read_keys(entries, in_python=True)
    if isinstance(data, str | os.PathLike):
        file = TableFile(read_bytes(home_expanded(data)), str(data))
        return Measured(name, file_rows(file, name, keys, Dating()), keys, from_file=True)
    table, keys = as_sheet(name, data, values, keys)
    return Measured(name, sheet_rows(table, name, keys, Dating()), keys, from_file=False)
