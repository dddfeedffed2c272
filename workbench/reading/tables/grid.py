"""A function of two arguments as a spreadsheet holds it: one down the left, the other along the top."""

from itertools import dropwhile, islice

import numpy as np

from workbench.arrays import Floats
from workbench.reading.tables.cells import CellError, cell_values, is_number
from workbench.reading.tables.sheet import Sheet, holds_data
from workbench.reading.tables.table import PREAMBLE


def read_grid(sheet: Sheet) -> tuple[Floats, list[int]] | None:
    """Rows of (left, top, value) and the line of each, or None if the sheet is not laid out as a grid."""
    lines = islice(((index, line) for index, line in enumerate(sheet.lines) if holds_data(line)), PREAMBLE)
    rows = ((index, sheet.cells(line)) for index, line in lines)
    found = list(islice(dropwhile(lambda row: sum(map(_is_finite, row[1])) < 2, rows), 2))
    if len(found) < 2 or sum(map(_is_finite, found[1][1])) < 2:
        return None
    (first, top), (_, below) = found
    corner = next(column for column, cell in enumerate(below) if _is_finite(cell))
    if any(map(_is_finite, top[: corner + 1])):
        return None
    # This is an index and a curve, as pandas writes columns without names.
    if top == ["", "0", "1"]:
        return None
    columns, numbers = sheet.columns(range(corner, len(top)), first, len(top))
    cells = [cell for row in zip(*columns, strict=True) for cell in row]
    try:
        values = cell_values(["0", *cells[1:]], sheet.delimiter).reshape(len(numbers), -1)
    except CellError as error:
        row, column = divmod(error.position, len(columns))
        raise sheet.error(numbers[row], f"In column {corner + column + 1} of the grid, {error}") from None
    left, along = np.meshgrid(values[1:, 0], values[0, 1:], indexing="ij")
    triples = np.column_stack([left.ravel(), along.ravel(), values[1:, 1:].ravel()])
    return triples, np.repeat(numbers[1:], len(columns) - 1).tolist()


def _is_finite(cell: str) -> bool:
    return is_number(cell) and any(map(str.isdigit, cell))
