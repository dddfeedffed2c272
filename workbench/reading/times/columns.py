"""A column of dates and times as what its clocks showed. Each distinct date and time is read once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.arrays import Ints
from workbench.reading.spelling import quoted
from workbench.reading.times.stamps import DAY, ORDERS, Clock, read_clock, read_day, split

NO_OFFSET = 2 * DAY


class TimeError(ValueError):
    """The time in `row` cannot be used. `settings` are the (key, value) of which one would settle it."""

    def __init__(self, row: int, message: str, *settings: tuple[str, str]) -> None:
        super().__init__(message)
        self.row, self.settings = int(row), settings


class Readings(NamedTuple):
    days: Ints  # midnights; zero where the column has only times of day
    clocks: Ints
    offsets: Ints  # NO_OFFSET where a row has none
    has_dates: bool
    order: str
    counts_hours: bool = False  # The clocks come from hours that are numbered from 1.


def read_times(cells: Sequence[str], times: Sequence[str] = (), order: str = "") -> Readings:
    """`times` is a second column, of times of day or of whole hours."""
    dates, clocks = map(list, zip(*map(split, map(str.strip, cells)), strict=True))
    counts_hours = False
    if times:
        clocks, counts_hours = _second_column(list(map(str.strip, times)))
    if not any(dates):
        if "" in clocks:
            raise _unreadable(clocks.index(""), "")
        days = np.zeros(len(dates), np.int64)
    else:
        days, order = _days(dates, order)
    known = _clocks(clocks)
    for text, clock in known.items():
        if clock is None or (any(dates[:1]) and clock.since_midnight > DAY):
            raise _unreadable(row := clocks.index(text), (times or cells)[row].strip())
    pairs = {text: (c.since_midnight, NO_OFFSET if c.offset is None else c.offset) for text, c in known.items() if c}
    index = dict(zip(pairs, range(len(pairs)), strict=True))
    since, offsets = np.array(list(pairs.values()), np.int64)[[index[text] for text in clocks]].T
    return Readings(days, since, offsets, any(dates), order, counts_hours)


def _second_column(cells: list[str]) -> tuple[list[str], bool]:
    for row, cell in enumerate(cells):
        if not cell:
            raise _unreadable(row, "")
    if any(":" in cell for cell in cells):
        return cells, False
    hours = {cell: cell.removesuffix(".0") for cell in cells}
    for cell, hour in hours.items():
        if not (hour.isascii() and hour.isdigit() and len(hour) < 3 and int(hour) <= 25):
            message = f"{quoted(cell)} is neither a time of day nor a whole hour. Write it as in 14:30."
            raise TimeError(cells.index(cell), message)
    numbers = set(map(int, hours.values()))
    from_one = min(numbers) > 0 and max(numbers) >= 24
    return [f"{int(hours[cell]) - from_one}:00" for cell in cells], from_one


def _clocks(texts: list[str]) -> dict[str, Clock | None]:
    known = {text: read_clock(text) for text in dict.fromkeys(texts)}
    # 00:00-00:15 is a period. It reads as an offset too, but offsets do not change from row to row.
    if all(text.count(":") == 2 and "-" in text for text in known):
        ends = {text.partition("-")[2] for text in known}
        if len(ends) > 2 or any(clock is None or clock.offset is None for clock in known.values()):
            return {text: read_clock(text.partition("-")[0]) for text in known}
    return known


def _days(dates: list[str], order: str) -> tuple[Ints, str]:
    texts = list(dict.fromkeys(dates))
    readings = {each: [read_day(text, each) for text in texts] for each in ([order] if order else ORDERS)}
    fitting = {each: [day or 0 for day in days] for each, days in readings.items() if None not in days}
    if not fitting:
        text = texts[max(days.index(None) for days in readings.values())]
        if others := [each for each in ORDERS if read_day(text, each) is not None]:
            cause = f"is not a date with the {order}" if order else f"has the {others[0]}, and rows above it do not"
            settings = [("dates", others[0])] if order else []
            raise TimeError(dates.index(text), f"{quoted(text)} {cause}." + " Use one order." * (not order), *settings)
        raise _unreadable(dates.index(text), text)
    if len(fitting) > 1:
        _drop_unusual(fitting, texts[0])
    order, days = next(iter(fitting.items()))
    for other, other_days in fitting.items():
        if other_days != days:
            place = next(k for k, day in enumerate(days) if day != other_days[k])
            one, two = (np.datetime64(each[place], "us").item() for each in (days, other_days))
            message = f"{quoted(texts[place])} may be {one.day} {one:%B %Y} or {two.day} {two:%B %Y}."
            raise TimeError(dates.index(texts[place]), message, ("dates", order), ("dates", other))
    by_text = dict(zip(texts, days, strict=True))
    return np.array([by_text[text] for text in dates], np.int64), order


def _drop_unusual(fitting: dict[str, list[int]], sample: str) -> None:
    """Nobody puts the month first between points, and few a short year first."""
    if "." in sample and "day first" in fitting:
        fitting.pop("month first", None)
    spans = {order: max(days) - min(days) for order, days in fitting.items()}
    if "year first" in spans and len(spans) > 1 and spans.pop("year first") >= min(spans.values()):
        del fitting["year first"]


def _unreadable(row: int, text: str) -> TimeError:
    cause = f"{quoted(text)} is not a date or a time" if text else "A date or a time is missing"
    return TimeError(row, f"{cause}. Write it as in 2025-03-31 14:30, or remove the row.")
