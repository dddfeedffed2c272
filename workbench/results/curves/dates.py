"""Dates on an axis whose numbers stay the problem's own time."""

from collections.abc import Sequence
from datetime import UTC, datetime

from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num, num2date
from matplotlib.ticker import Formatter, Locator

from workbench.problem.measured_table import SECONDS, Calendar
from workbench.problem.model import TIME, Problem

_FORMATS = ["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%S.%f"]
_AT_A_NEW_UNIT = ["", "%Y", "%d %b", "%d %b", "%H:%M", "%H:%M"]


def calendar_of(problem: Problem, horizon: float) -> Calendar | None:
    """That of the dated tables which are read at t, unless they disagree on what date a time is."""
    read_at_t = (table for table in problem._tables.values() if any(call[0] is TIME for call in table.calls))
    calendars = list(dict.fromkeys(table.calendar for table in read_at_t if table.calendar))
    if len(calendars) != 1:
        return None
    origin, unit = calendars[0]
    years = horizon * SECONDS[unit] / SECONDS["d"] / 365
    # Ticks are looked for well beyond the ends, and a date must lie between the years 1 and 9999.
    return calendars[0] if 2 + 2 * years < origin.year < 9998 - 3 * years else None


def show_dates(axis: Axis, calendar: Calendar, start: float) -> str:
    """Returns the axis's label, which has the whole date at the time `start`."""
    locator = _DateLocator(calendar)
    axis.set_major_locator(locator)
    axis.set_major_formatter(_DateFormatter(locator))
    return f"from {locator.date(start):%Y-%m-%d %H:%M}" + f" {locator.date(start):%Z}" * bool(calendar.origin.tzinfo)


class _DateLocator(Locator):
    def __init__(self, calendar: Calendar) -> None:
        self.zone = calendar.origin.tzinfo or UTC
        self.dates = AutoDateLocator(self.zone, minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        self._origin = float(date2num(calendar.origin.replace(tzinfo=self.zone)))  # type: ignore[no-untyped-call]
        self._days = SECONDS[calendar.unit] / SECONDS["d"]

    def day(self, time: float) -> float:
        return self._origin + time * self._days

    def date(self, time: float) -> datetime:
        date: datetime = num2date(self.day(time), self.zone)  # type: ignore[no-untyped-call]
        return date

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        days = self.dates.tick_values(self.date(vmin), self.date(vmax))  # type: ignore[no-untyped-call]
        return [(day - self._origin) / self._days for day in days]


class _DateFormatter(Formatter):
    def __init__(self, locator: _DateLocator) -> None:
        self._locator = locator
        self._concise: Formatter = ConciseDateFormatter(  # type: ignore[no-untyped-call]
            locator.dates, locator.zone, _FORMATS, zero_formats=_AT_A_NEW_UNIT, show_offset=False, usetex=False
        )

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{self._locator.date(x):%Y-%m-%d %H:%M}"

    def format_ticks(self, values: list[float]) -> list[str]:
        return self._concise.format_ticks([self._locator.day(value) for value in values]) if len(values) else []
