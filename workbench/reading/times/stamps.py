"""How a date and a time of day are spelt."""

import re
from datetime import date
from typing import NamedTuple

SECOND = 1_000_000  # Moments are whole microseconds from 1970, so that their differences are exact.
HOUR = 3600 * SECOND
DAY = 24 * HOUR
ORDERS = ("day first", "month first", "year first")

_EPOCH = date(1970, 1, 1).toordinal()
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTH_NUMBERS = {name[:size]: number for number, name in enumerate(_MONTHS, 1) for size in (3, 4, 9)}
_HOURS_AHEAD = {
    **dict.fromkeys(["z", "utc", "gmt", "wet"], 0),
    **dict.fromkeys(["cet", "mez", "west", "bst"], 1),
    **dict.fromkeys(["cest", "mesz", "eet"], 2),
    **{"eest": 3, "msk": 3, "jst": 9, "kst": 9, "aest": 10, "aedt": 11},
    **{"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
    r"(?:(\d{4}|\d\d?) ?[-/.年년] ?(\d\d?) ?[-/.月월] ?(\d{4}|\d\d?)[.日일]?"
    r"|(\d\d?)(?:st|nd|rd|th|\.)?[- /]?([a-z]{3,9})\.?[- /,]{0,2}(\d{4}|\d\d)"
    r"|([a-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})"
    r"|([12]\d{3})([01]\d)([0-3]\d))",
    re.IGNORECASE | re.ASCII,
)
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])([01]?\d)(?::?([0-5]\d))?", re.IGNORECASE | re.ASCII)
_CLOCK = re.compile(
    r"(\d{1,4}):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,9}))?)? ?(?:([ap])\.?m\.?|uhr|h\b)? ?\(?([-+:a-z0-9 ]*?)\)?"
    r"(?: (?:-|–|to) [-–+:./() a-z0-9]*|–[0-9:]+)?",  # Of a period, the beginning counts.
    re.IGNORECASE | re.ASCII,
)
_LATE_END = re.compile(r"-(?:1[3-9]|2[0-4]):[0-5][0-9]")  # of a period, since no zone is so far behind
_COMPACT = re.compile(r"([12]\d{7})[T:_ ]?(\d\d)(\d\d)?(\d\d)?(Z|[-+]\d{4})?", re.ASCII)


class Clock(NamedTuple):
    since_midnight: int
    offset: int | None  # how far it is ahead of UTC


def split(cell: str) -> tuple[str, str]:
    """The date and the time, of which either may be empty."""
    colon = cell.find(":")
    if colon in (-1, 8) and (compact := _COMPACT.fullmatch(cell)):
        return compact[1], f"{compact[2]}:{compact[3] or '00'}:{compact[4] or '00'}{compact[5] or ''}"
    if colon < 0:
        return cell, ""
    day = cell[:colon].rstrip("0123456789")
    return day.rstrip(" ,T_"), cell[len(day) :]


def is_stamp(cell: str) -> bool:
    """Whether it is spelt like a date, a time or both."""
    day, clock = split(cell)
    return len(cell) < 100 and bool(cell) and (not day or _fields(day) is not None) and read_clock(clock) is not None


def read_clock(text: str) -> Clock | None:
    if not text:
        return Clock(0, None)
    if len(text) > 100 or not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second, fraction, half, zone = match.groups("")
    zone = "" if _LATE_END.fullmatch(zone) else zone
    offset = read_offset(zone) if zone.strip() else None
    if (zone.strip() and offset is None) or (half and int(hour) > 12):
        return None
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + int(second or 0)
    return Clock(seconds * SECOND + int(fraction[:6].ljust(6, "0")), offset)


def read_offset(text: str) -> int | None:
    if match := _OFFSET.fullmatch(text := text.strip().lower()):
        return int(f"{match[1]}1") * (int(match[2]) * HOUR + int(match[3] or 0) * 60 * SECOND)
    return _HOURS_AHEAD[text] * HOUR if text in _HOURS_AHEAD else None


def read_day(text: str, order: str) -> int | None:
    """Its midnight. The `order` counts only where the spelling leaves it open."""
    if not (fields := _fields(text)):
        return None
    a, b, c, is_open = fields
    year, month, day = (a, b, c) if not is_open or order == "year first" else (c, b, a)
    if is_open and order == "month first":
        month, day = day, month
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        found = date(century + int(year), int(month), int(day))
    except ValueError:
        return None
    # Further out, a shift to another zone would leave the years that Python has.
    return (found.toordinal() - _EPOCH) * DAY if 1000 < found.year < 9000 else None


def _fields(text: str) -> tuple[str, str, str, bool] | None:
    """The year, the month and the day; or the three as they stand, and True for an open order."""
    if not (match := _DATE.fullmatch(text)):
        return None
    a, b, c = (group for group in match.groups() if group)
    if a.isdigit() and b.isdigit():
        return a, b, c, len(a) < 4
    name, day = (b, a) if a.isdigit() else (a, b)
    month = _MONTH_NUMBERS.get(name.lower())
    return (c, str(month), day, False) if month else None
