"""Rows whose first argument is a date or a time."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from workbench.arrays import Floats
from workbench.problem.measured.keys import Keys
from workbench.problem.measured.rows import Blame, Rows
from workbench.problem.measured_table import SECONDS, Calendar
from workbench.reading.spelling import quoted
from workbench.reading.times.columns import NO_OFFSET, Readings, TimeError, read_times
from workbench.reading.times.moments import Moments, as_datetime, moments_of
from workbench.reading.times.stamps import SECOND


class Dating:
    """Reads each column of dates once, however many inputs share it."""

    def __init__(self) -> None:
        self._known: dict[tuple[object, ...], tuple[Readings, Moments]] = {}

    def rows(self, columns: Sequence[Sequence[str]], values: Floats, keys: Keys, blame: Blame) -> tuple[Rows, Blame]:
        """The rows from the oldest on, and `blame` for that order. The times are in one or two `columns`."""
        if (key := (*map(tuple, columns), keys.dates, keys.zone)) not in self._known:
            try:
                readings = read_times(columns[0], columns[1] if len(columns) > 1 else (), keys.dates)
                self._known[key] = readings, moments_of(readings, keys.zone)
            except TimeError as error:
                raise blame(error.row, _message(error, keys)) from None
        readings, (order, moments, zone) = self._known[key]
        try:
            origin = _origin(keys, readings, zone) if keys.origin else int(moments[0])
        except TimeError as error:
            raise blame(None, f"The origin cannot be used. {_message(error, keys)}") from None
        table = np.column_stack([(moments - origin) / SECOND / SECONDS[keys.unit], values[order]])
        calendar = Calendar(as_datetime(origin, zone), keys.unit) if readings.has_dates else None
        return Rows(table, calendar, moments), lambda row, text: blame(row if row is None else int(order[row]), text)


def _origin(keys: Keys, table: Readings, zone: tzinfo | None) -> int:
    origin = read_times([keys.origin], order=table.order)
    if origin.has_dates != table.has_dates:
        remedy = "Write it as in 2025-03-31 14:30" if table.has_dates else "Write a time alone, as in 00:00"
        raise TimeError(0, f"{quoted(keys.origin)} is not of the table's kind. {remedy}.")
    if origin.has_dates and zone is None and origin.offsets[0] != NO_OFFSET:
        raise TimeError(0, "It has a zone, and the table has none. Name the table's.", ("zone", "Europe/Berlin"))
    return int(moments_of(origin, zone).values[0])


def _message(error: TimeError, keys: Keys) -> str:
    settings = " or ".join(keys.spelt(*setting) for setting in error.settings)
    lead = "For example, set" if error.settings and error.settings[0][0] == "zone" else "Set"
    return f"{error} {lead} {settings}." if settings else str(error)
