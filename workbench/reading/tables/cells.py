"""The numbers in a table's cells, with either decimal mark and with or without separators of thousands."""

import re

import numpy as np

from workbench.arrays import Floats
from workbench.reading.spelling import quoted


def _style(mark: str, separators: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{separators}]\d{{3}})+|\d+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII)


_STYLES = {".": _style(".", ", '’"), ",": _style(",", ". '’")}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)


class CellError(ValueError):
    """The cell at `position` holds no usable number."""

    def __init__(self, position: int, message: str) -> None:
        super().__init__(message)
        self.position = position


def is_number(cell: str) -> bool:
    return not cell.endswith(",") and any(style.fullmatch(cell) for style in (*_STYLES.values(), _NOT_FINITE))


def cell_values(cells: list[str], delimiter: str) -> Floats:
    """The finite number in each cell. One decimal mark must fit them all."""
    try:
        values = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        cells = [cell.strip() for cell in cells]
        to_plain = _TO_PLAIN[_decimal_mark(cells, delimiter)]
        values = np.fromiter((float(cell.translate(to_plain)) for cell in cells), float, len(cells))
    if not (finite := np.isfinite(values)).all():
        raise _no_number(cells, int(finite.argmin()))
    return values


def _decimal_mark(cells: list[str], delimiter: str) -> str:
    misfits = {
        mark: next((position for position, cell in enumerate(cells) if not style.fullmatch(cell)), None)
        for mark, style in _STYLES.items()
    }
    point, comma = misfits.values()
    if point is not None and comma is not None:
        position = max(point, comma)
        if not any(style.fullmatch(cells[position]) for style in _STYLES.values()):
            raise _no_number(cells, position)
        other = quoted(cells[min(point, comma)])
        raise CellError(position, f"{quoted(cells[position])} and {other} have different decimal marks. Use one.")
    if point is not None or comma is not None:
        return "." if point is None else ","
    # Both fit. Semicolons are what spreadsheets write where the comma is the decimal mark.
    doubtful = next((position for position, cell in enumerate(cells) if "," in cell), None)
    if doubtful is not None and delimiter != ";":
        cause = f"the comma in {quoted(cells[doubtful])} may mark decimals or thousands."
        raise CellError(doubtful, f"{cause} Write decimals with a point, and thousands without a separator.")
    return "." if doubtful is None else ","


def _no_number(cells: list[str], position: int) -> CellError:
    cause = f"{quoted(cell)} is not a finite number" if (cell := cells[position].strip()) else "a value is missing"
    return CellError(position, f"{cause}. Write a plain number, or remove the row.")
