"""From what clocks showed to the moments that they meant, also on the nights on which clocks change."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

import numpy as np

from workbench.arrays import Ints
from workbench.reading.times.columns import NO_OFFSET, Readings, TimeError
from workbench.reading.times.stamps import DAY, HOUR, read_offset

_EPOCH = datetime(1970, 1, 1)
_TICK = timedelta(microseconds=1)
_SUNDAY = 3 * DAY  # 1970 began on a Thursday.
_MONTHS_OF_CHANGES = (3, 4, 9, 10, 11)
_ZONES = (("zone", "Europe/Berlin"), ("zone", "UTC"))
_WHICH_ZONE = "Name the table's zone, or UTC if its clock never changes."


class Moments(NamedTuple):
    rows: Ints  # from the oldest on
    values: Ints  # of those rows; in UTC if there is a `zone`
    zone: tzinfo | None


def find_zone(name: str) -> tzinfo | None:
    """Such as Europe/Berlin, or an offset such as UTC+1."""
    if name.upper() in ("UTC", "GMT", "Z") or ("/" not in name and any(sign in name for sign in "+-")):
        return None if (offset := read_offset(name)) is None else timezone(offset * _TICK)
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def as_datetime(moment: int, zone: tzinfo | None) -> datetime:
    plain = _EPOCH + int(moment) * _TICK
    return plain.replace(tzinfo=UTC).astimezone(zone) if zone else plain


def moments_of(readings: Readings, zone: tzinfo | None) -> Moments:
    """Rows that have an offset keep it, and the others are in `zone`."""
    shown, stated = readings.days + readings.clocks, readings.offsets != NO_OFFSET
    rows = _oldest_first(readings.days, shown - readings.offsets * stated.all())
    shown, stated, offsets = shown[rows], stated[rows], readings.offsets[rows]
    if not readings.has_dates:
        return Moments(rows, shown - offsets * stated, None)
    if stated.all():
        return Moments(rows, shown - offsets, zone or timezone(int(offsets[0]) * _TICK))
    if zone is None:
        if stated.any():
            message = f"Some times have a zone, and others have none. {_WHICH_ZONE}"
            raise TimeError(rows[(stated != stated[0]).argmax()], message, *_ZONES)
        _refuse_changed_clocks(shown, rows, readings.counts_hours)
        return Moments(rows, shown, None)
    counted = _on_days_of_other_lengths(shown, readings.days[rows]) if readings.counts_hours else stated & False
    # The hours of such a day are numbered through, so they count from its midnight.
    local = np.where(counted, readings.days[rows], shown)
    earlier, later = _offsets(local, zone)
    if (skipped := (earlier < later) & ~stated).any():
        raise TimeError(
            rows[skipped.argmax()],
            f"Clocks in {zone} skip {as_datetime(shown[skipped.argmax()], None):%Y-%m-%d %H:%M}. "
            "Remove the row, or give a fixed offset if the table's clock never changes.",
            ("zone", str(timezone(int(earlier[skipped.argmax()]) * _TICK))),
        )
    twice = np.flatnonzero(earlier > later)
    again = twice[_second_pass(shown[twice])]
    earlier[again] = later[again]
    values = shown - np.where(stated, offsets, earlier)
    # A table that was sorted by its clock has the two passes through that hour shuffled together.
    order = np.arange(len(rows))
    order[twice] = twice[values[twice].argsort(kind="stable")]
    return Moments(rows[order], values[order], zone)


def _oldest_first(days: Ints, shown: Ints) -> Ints:
    rows, steps = np.arange(len(shown)), np.diff(shown)
    if shown[0] > shown[-1] and (steps < 0).sum() > (steps > 0).sum():
        return rows[::-1]
    # The newest day first, each from its morning on.
    return days.argsort(kind="stable") if (np.diff(days) <= 0).all() else rows


def _offsets(local: Ints, zone: tzinfo) -> Ints:
    """For each time, the offset before and after a change that it lies in; otherwise the same twice."""

    def offset(moment: int, fold: int = 0) -> int:
        return (zone.utcoffset((_EPOCH + moment * _TICK).replace(fold=fold)) or timedelta()) // _TICK

    days, day = np.unique(local // DAY * DAY, return_inverse=True)
    around = np.array([[offset(each - 3 * HOUR), offset(each + DAY + 3 * HOUR)] for each in days.tolist()])[day]
    for row in np.flatnonzero(around[:, 0] != around[:, 1]):
        around[row] = offset(int(local[row])), offset(int(local[row]), 1)
    return around.T


def _second_pass(shown: Ints) -> Ints:
    """The places of the times that the clock has shown or passed before."""
    return np.flatnonzero(shown[1:] <= np.maximum.accumulate(shown)[:-1]) + 1


def _on_days_of_other_lengths(shown: Ints, days: Ints) -> np.ndarray:
    last = np.append(np.diff(days) != 0, True)
    return np.isin(days, days[last & np.isin(shown - days, (22 * HOUR, DAY))])


def _refuse_changed_clocks(shown: Ints, rows: Ints, counts_hours: bool) -> None:
    """Without a zone, the night of a change would pass for a hole or a jump, and shift all later rows by an hour."""
    steps = np.diff(shown)
    if len(steps) < 3 or not 0 < (usual := np.sort(steps)[len(steps) // 2 + (len(steps) > 4)]) <= HOUR:
        return
    months = shown[1:].astype("datetime64[us]").astype("datetime64[M]").astype(int) % 12 + 1
    into_sunday = (shown[1:] - _SUNDAY + HOUR) % (7 * DAY) - HOUR
    at_night = (into_sunday == DAY if counts_hours else into_sunday <= 4 * HOUR) & np.isin(months, _MONTHS_OF_CHANGES)
    forward = at_night & (steps == usual + HOUR) & (np.mean(steps == usual) > 0.5)
    back = at_night & ((steps == 0) | (steps == usual - HOUR)) & (at_night | (steps != 0)).all()
    if (changed := forward | back).any():
        row = int(changed.argmax())
        before, after = (as_datetime(moment, None) for moment in shown[row : row + 2])
        cause = f"The time goes from {before:%H:%M} to {after:%H:%M} on {after:%Y-%m-%d}, as when clocks change."
        raise TimeError(rows[row + 1], f"{cause} {_WHICH_ZONE}", *_ZONES)
