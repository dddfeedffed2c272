"""The keys of a measured input, which say how to read its table."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from typing import cast, get_args

from workbench.calculus.piecewise import Between
from workbench.errors import alternatives
from workbench.problem.entry import Entry
from workbench.problem.measured_table import SECONDS
from workbench.reading.spelling import quoted
from workbench.reading.times.moments import find_zone
from workbench.reading.times.stamps import ORDERS

KEYS = ("file", "rows", "columns", "between", "unit", "dates", "zone", "origin", "sheet")

_NEEDS_QUOTES = re.compile(r"[,\[\]{}:#?]|^\W")


@dataclass(frozen=True)
class Keys:
    """What was not given is empty."""

    columns: tuple[str, ...] = ()
    between: Between = "lines"
    unit: str = ""
    dates: str = ""
    zone: tzinfo | None = None
    origin: str = ""
    sheet: str = ""
    in_python: bool = False

    def spelt(self, key: str, value: str | list[str]) -> str:
        """A setting as this user would write it."""
        if self.in_python:
            return f"{key}={value!r}"
        words = [json.dumps(word, ensure_ascii=False) if _NEEDS_QUOTES.search(word) else word for word in value]
        return f"'{key}: {value if isinstance(value, str) else '[' + ', '.join(words) + ']'}'"


def read_keys(entries: Mapping[str, Entry], *, in_python: bool = False) -> Keys:
    keys = Keys(
        columns=_columns(entries["columns"]),
        between=cast(Between, _choice(entries["between"], get_args(Between)) or "lines"),
        unit=_choice(entries["unit"], tuple(SECONDS)),
        dates=_choice(entries["dates"], ORDERS),
        zone=_zone(entries["zone"]),
        origin=_text(entries["origin"], "a date and a time, as in 2025-03-31 14:30"),
        sheet=_text(entries["sheet"], "the name of a sheet"),
        in_python=in_python,
    )
    for key in ("dates", "zone", "origin"):
        if entries[key].value is not None and not keys.unit:
            raise entries[key].error(f"'{key}' is for a table with dates. Add {keys.spelt('unit', 'h')}, or remove it.")
    return keys


def _text(entry: Entry, expected: str) -> str:
    return "" if entry.value is None else entry.text(expected).strip()


def _choice(entry: Entry, known: Sequence[str]) -> str:
    word = " ".join(_text(entry, f"one of {', '.join(known)}").lower().replace("_", " ").split())
    if word and word not in known:
        raise entry.error(f"{quoted(word)} does not fit here. {alternatives(word[:70], known)}")
    return word


def _columns(entry: Entry) -> tuple[str, ...]:
    if entry.value is None:
        return ()
    if not isinstance(entry.value, list) or len(entry.value) not in (2, 3):
        raise entry.unexpected("the names of two columns or three, as in [hour, price] or [speed, force, eta]")
    return tuple(column.text("the name of a column") for column in entry.value)


def _zone(entry: Entry) -> tzinfo | None:
    if not (name := _text(entry, "a zone, as in Europe/Berlin")):
        return None
    if zone := find_zone(name):
        return zone
    from zoneinfo import available_timezones

    city = name.replace(" ", "_").rpartition("/")[2].lower()
    nearest = min((known for known in available_timezones() if known.lower().endswith(f"/{city}")), default="")
    remedy = f"Did you mean '{nearest}'?" if nearest else "Write one such as America/New_York, UTC or UTC+1."
    raise entry.error(f"There is no zone {quoted(name)}. {remedy}")
