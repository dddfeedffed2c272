"""Data in Python as a sheet, so that it is read and checked just as a file is. pandas is not imported."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, time, timedelta
from numbers import Real
from typing import Any

import numpy as np

from workbench.errors import InputError, alternatives
from workbench.problem.measured.keys import Keys
from workbench.problem.measured_table import SECONDS
from workbench.reading.tables.sheet import Sheet, holds_data
from workbench.reading.tables.workbooks import cell_text
from workbench.reading.times.moments import find_zone


def as_sheet(name: str, data: Any, values: Any, keys: Keys) -> tuple[Sheet, Keys]:
    """The sheet, and the keys that read it."""
    try:
        columns = [_items(column) for column in _columns(name, data, values, keys)]
    except InputError:
        raise
    except (TypeError, ValueError):
        columns = []
    if len(columns) not in (2, 3) or len(set(map(len, columns))) > 1 or not columns[0]:
        raise InputError(
            f"The input '{name}' takes rows of two numbers or three, two arrays of numbers of one length, "
            "two axes and a matrix of their lengths, or a Series or DataFrame."
        )
    first = columns[0][0]
    if isinstance(first, timedelta) and keys.unit:
        columns[0] = [each / timedelta(seconds=SECONDS[keys.unit]) for each in columns[0]]
        keys = replace(keys, unit="")
    # Only its name tells a zone from the offset of the first row.
    zone = getattr(first, "tzinfo", None)
    if keys.unit and (zone_name := getattr(zone, "key", None) or getattr(zone, "zone", None)):
        keys = replace(keys, zone=keys.zone or find_zone(zone_name))
    names = ("argument", "value") if len(columns) == 2 else ("first", "second", "value")
    rows = zip(*(map(_text, column) for column in columns), strict=True)
    text = "\n".join(map("\t".join, [names, *rows]))
    return Sheet(text, f"the data of '{name}'", "\t", rows=True), replace(keys, columns=names)


def _columns(name: str, data: Any, values: Any, keys: Keys) -> Sequence[Any]:
    if values is not None:
        if np.ndim(values) == 2 and len(data) == 2 and np.ndim(data[0]) == 1 and np.shape(values)[1] > 1:
            return _from_grid(data[0], data[1], values)
        return [*(_split(data) if np.ndim(data) == 2 else [data]), np.ravel(values)]
    if hasattr(data, "iloc"):
        return _from_frame(name, data, keys) if data.ndim == 2 else [*_levels(data.index), data]
    return _split(data)


def _split(rows: Any) -> list[Any]:
    return list(zip(*(rows.to_numpy() if hasattr(rows, "iloc") else rows), strict=True))


def _from_grid(first: Any, second: Any, values: Any) -> list[Any]:
    one, two = _items(first), _items(second)
    if np.shape(values) != (len(one), len(two)):
        return []
    return [[each for each in one for _ in two], two * len(one), np.ravel(values)]


def _levels(index: Any) -> list[Any]:
    return [index.get_level_values(level) for level in range(index.nlevels)]


def _from_frame(name: str, frame: Any, keys: Keys) -> list[Any]:
    labels, index = list(frame.columns), _levels(frame.index)
    columns = [frame.iloc[:, place] for place in range(len(labels))]
    dated = isinstance(next(iter(frame.index), None), date | timedelta) or hasattr(frame.index, "to_timestamp")
    if keys.columns:
        known = {str(each.name): each for each in [*index, *columns] if each.name is not None}
        # An index without a name goes by any name that is no column's.
        if len(index) == 1 and index[0].name is None and (dated or keys.columns[0] == "index"):
            known.setdefault(keys.columns[0], index[0])
        for column in keys.columns:
            if column not in known:
                raise InputError(f"The data of '{name}' has no column '{column}'. {alternatives(column, known)}")
        return [known[column] for column in keys.columns]
    numbered = labels == list(range(len(labels))) and frame.columns.name is None
    is_pivoted = len(labels) > 2 or frame.columns.name is not None
    if all(isinstance(label, Real) for label in labels) and is_pivoted and not (numbered and len(labels) <= 3):
        return _from_grid(frame.index, labels, frame.to_numpy())
    if len(labels) == 1 or (dated and (keys.unit or len(labels) > 2) and name in labels):
        return [*index, columns[labels.index(name) if name in labels else 0]]
    if len(labels) > 3 or (dated and keys.unit):
        example = keys.spelt("columns", [str(index[0].name or "index") if dated else str(labels[0]), str(labels[-1])])
        raise InputError(f"The data of '{name}' has {len(labels)} columns. Choose as in {example}, or pass a Series.")
    return columns


def _items(column: Any) -> list[Any]:
    if hasattr(column, "to_timestamp") and hasattr(column, "asi8"):  # periods
        column = column.to_timestamp()
    if isinstance(column, np.ndarray) and column.dtype.kind in "mM":
        column = column.astype(f"{column.dtype.kind}8[us]")
    return list(column.tolist() if hasattr(column, "tolist") else column)


def _text(item: Any) -> str:
    if isinstance(item, np.datetime64) or (isinstance(item, date) and item != item):  # pandas.NaT is such a date.
        return str(item)
    if isinstance(item, str | date | time | timedelta):
        return text if holds_data(text := cell_text(item)) else "nan"
    try:
        return repr(float(item))
    except (TypeError, ValueError):
        return cell_text(repr(item))
