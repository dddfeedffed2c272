"""A table as a run's folder keeps it: plain enough for any reader, and read back to the very same numbers."""

import re
from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from workbench.problem.measured.keys import Keys
from workbench.problem.measured.rows import Rows
from workbench.reading.times.stamps import SECOND

# With their spaces, none can be the name of an input.
_HEADERS = {2: "the argument,the value", 3: "the first argument,the second argument,the value"}


class Copy(NamedTuple):
    file_name: str
    text: str
    keys: dict[str, str | list[str]]  # those that read it


def copy_of(rows: Rows, keys: Keys, number: int, name: str) -> Copy:
    columns: list[Iterable[str]] = [map(repr, column) for column in rows.values.T.tolist()]
    kept: dict[str, str | list[str]] = {} if keys.between == "lines" else {"between": str(keys.between)}
    if rows.calendar:
        origin = rows.calendar.origin
        ahead = (origin.utcoffset() or timedelta()) // timedelta(microseconds=1)
        offset = origin.isoformat(timespec="seconds")[19:]
        if ahead % (60 * SECOND):  # as some zones were, long ago
            ahead, offset = 0, "+00:00"
        shown = (rows.moments + ahead).astype("datetime64[us]")
        stamps = np.datetime_as_string(shown, "us" if (rows.moments % SECOND).any() else "s")
        columns[0] = [stamp + offset for stamp in stamps.tolist()]
        kept["unit"] = keys.unit
        kept |= {"columns": _HEADERS[3].split(",")} if len(columns) == 3 else {}
        kept |= {"zone": str(keys.zone)} if keys.zone else {}
        kept |= {"origin": origin.isoformat(" ")} if keys.origin else {}
    lines = [_HEADERS[len(columns)], *map(",".join, zip(*columns, strict=True)), ""]
    # The number keeps apart names that a file system would not, such as P and p.
    return Copy(f"measured_{number}_{re.sub('[^A-Za-z0-9]', '_', name)}.csv", "\n".join(lines), kept)
