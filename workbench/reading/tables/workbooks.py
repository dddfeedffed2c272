"""A sheet of an .xlsx workbook as text, with a line for each row and tabs between the cells."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from workbench.errors import InputError, alternatives
from workbench.reading.spelling import quoted
from workbench.reading.tables.cells import is_number
from workbench.reading.tables.sheet import MAX_LINES
from workbench.reading.text_files import MAX_BYTES

_MAX_UNPACKED = 8 * MAX_BYTES
_LOOKED_AT = 200  # rows that tell a sheet of data from one of notes
_DAY_ZERO = datetime(1899, 12, 31)  # A spreadsheet's 24:00 arrives as the day after this.


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheet_text(content: bytes, source: str, name: str, choice: str) -> str:
    """The sheet `name`, or else the only one with numbers. `choice` says how to name one, with {} for the name."""
    unreadable = InputError(
        f"{source} is an archive, or a workbook that is old, locked or damaged. "
        "Unpack it, or save it as .xlsx without a password, or as CSV."
    )
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            archive.getinfo("[Content_Types].xml")
            if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED:
                raise InputError(f"{source} unpacks to more than the limit of {_MAX_UNPACKED:,} bytes. Thin it out.")
        import openpyxl

        # It warns of the styles and extensions that it drops, and only values matter here.
        with (
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book,
        ):
            return _text(_chosen({sheet.title: sheet for sheet in book.worksheets}, source, name, choice), source)
    except ImportError:
        raise InputError(
            f"{source} is a workbook, and reading one needs an extra. "
            "Run pip install 'quasidiff-workbench[xlsx]', or save the sheet as CSV."
        ) from None
    except InputError:
        raise
    except Exception as error:  # Damage surfaces as any error of the zip, XML or workbook layer.
        raise unreadable from error


def _chosen(sheets: dict[str, Any], source: str, name: str, choice: str) -> Any:
    if name:
        if name not in sheets:
            raise InputError(f"{source} has no sheet {quoted(name)}. {alternatives(name, sheets)}")
        return sheets[name]
    filled = [
        title
        for title, sheet in sheets.items()
        if sheet.sheet_state == "visible"
        and sum(any(map(is_number, row)) for row in islice(_rows(sheet), _LOOKED_AT)) > 1
    ]
    if len(filled) > 1:
        raise InputError(f"{source} has several sheets with numbers: {', '.join(filled)}. {choice.format(filled[0])}")
    return sheets[(filled or list(sheets))[0]]


def _text(sheet: Any, source: str) -> str:
    lines, size = [], 0
    for row in _rows(sheet):
        lines.append("\t".join(row))
        size += len(lines[-1])
        if size > MAX_BYTES or (len(lines) > MAX_LINES and any(row)):
            raise InputError(f"{source} passes the limit of {MAX_LINES:,} rows or {MAX_BYTES:,} bytes. Thin it out.")
        if len(lines) > 2 * MAX_LINES:  # No spreadsheet has as many.
            break
    return "\n".join(lines).rstrip()


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Many programs state them wrongly.
    return (list(map(cell_text, row)) for row in sheet.iter_rows(values_only=True))


def cell_text(value: object) -> str:
    """A value as a table would spell it."""
    if isinstance(value, float | int):
        return str(value)
    if isinstance(value, datetime) and value.tzinfo is None and value.year == 1900 and value.month == 1:
        value = value - _DAY_ZERO
    elif isinstance(value, time):
        value = datetime.combine(_DAY_ZERO, value, None) - _DAY_ZERO
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else " ".join(str(value).replace('"', "'").split())
