"""The header of a table, and its columns by name."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from workbench.arrays import Floats
from workbench.errors import InputError, alternatives
from workbench.reading.spelling import plain, quoted
from workbench.reading.tables.cells import CellError, cell_values, is_number
from workbench.reading.tables.sheet import Sheet, holds_data
from workbench.reading.times.stamps import is_stamp

PREAMBLE = 200  # lines in which the data must begin

_UNIT = re.compile(r"\[[^\[\]]*\]$|\([^()]*\)$")
_INDEX = re.compile(r"|index|unnamed: \d+|#", re.IGNORECASE)


class Table:
    """Rows of numbers under an optional header, above which there may be a title.

    Names that are `expected` in the header tell it from notes above it and from a row of units below it.
    """

    def __init__(self, sheet: Sheet, expected: Sequence[str] = (), *, dated: bool = False) -> None:
        self.sheet = sheet
        self._expected = {_bare(name).casefold() for name in expected}
        self._first, self._first_row = self._first_data_row(dated)
        self._header_line, self.header = self._find_header(len(self._first_row))
        self._titles = [_bare(title) for title in self.header]
        self.width, self.first_line = len(self.header or self._first_row), self._first + 1

    def first_cell(self, column: int) -> str:
        return self._first_row[column] if column < len(self._first_row) else ""

    def data_columns(self) -> list[int]:
        """All columns but the empty ones and an index, as pandas writes one."""
        if not self.header:
            return [column for column in range(self.width) if self.first_cell(column)]
        return [column for column, name in enumerate(self.header) if not _INDEX.fullmatch(name)]

    def position(self, name: str, taken: Sequence[str] = ()) -> int | None:
        """The column called `name`, or else so in another letter case unless that spelling is `taken`."""
        folded = _bare(name).casefold()
        similar = [column for column, title in enumerate(self._titles) if title.casefold() == folded]
        found = (
            [column for column in similar if self.header[column] == name]
            or [column for column in similar if self._titles[column] == name]
            or [column for column in similar if self._titles[column] not in taken]
        )
        if len(found) > 1:
            raise self.sheet.error(self._header_line, f"{len(found)} columns are called {quoted(name)}. Keep one.")
        return found[0] if found else None

    def find(self, names: Sequence[str]) -> list[int]:
        """The column of each name."""
        if not self.header:
            raise self.sheet.error(
                self._first + 1, f"The table has no header. Add a first line such as {','.join(names)}."
            )
        columns: list[int] = []
        for name in names:
            column = self.position(name, names)
            if column is None or column in columns:
                titles = [quoted(title)[1:-1] for title in self.header if title and title not in names]
                remedy = alternatives(name, titles) if titles else "Add it."
                raise self.sheet.error(self._header_line, f"There is no column {quoted(name)}. {remedy}")
            columns.append(column)
        return columns

    def numbers(self, columns: Sequence[int]) -> tuple[Floats, list[int]]:
        """The finite numbers in `columns`, (rows, columns), and the line of each row."""
        texts, lines = self.sheet.columns(columns, self._first, self.width)
        cells = [cell for row in zip(*texts, strict=True) for cell in row]
        try:
            return np.reshape(cell_values(cells, self.sheet.delimiter), (len(lines), len(columns))), lines
        except CellError as error:
            place, position = divmod(error.position, len(columns))
            column = quoted(self.header[columns[position]]) if self.header else columns[position] + 1
            raise self.sheet.error(lines[place], f"In column {column}, {error}") from None

    def texts(self, columns: Sequence[int]) -> list[list[str]]:
        return self.sheet.columns(columns, self._first, self.width)[0]

    def _first_data_row(self, dated: bool) -> tuple[int, list[str]]:
        candidates = ((index, line) for index, line in enumerate(self.sheet.lines) if holds_data(line))
        rows = [(index, self.sheet.cells(line)) for index, line in islice(candidates, PREAMBLE)]
        if self.sheet.has_rows:
            return rows[1]
        counts = [sum(map(is_number, row)) for _, row in rows]
        # Lines above the header may hold numbers too, as in "gain,2". So the search begins at the header, where its
        # names give it away, and passes over a lone number that no others follow.
        headers = (k for k, (_, row) in enumerate(rows[:-1]) if not counts[k] and self._names_expected(row))
        begin = next(headers, 0)
        if dated and (found := self._first_dated_row([row for _, row in rows[begin:]])) is not None:
            return rows[begin + found]
        for k in range(begin, len(rows)):
            if counts[k] >= 2 or all(counts[k : k + 2]):
                return rows[k]
        raise InputError(f"{self.sheet.source} has no rows of numbers. Write a header such as t,u and one row a line.")

    def _first_dated_row(self, rows: list[list[str]]) -> int | None:
        """By its date, and not by its value: a row that lacks one must not pass for a title, and move the origin."""
        last = map(self.sheet.cells, self.sheet.last_lines)
        places = Counter(k for row in last for k, cell in enumerate(row) if is_stamp(cell) and not is_number(cell))
        if not places:
            return None
        column = places.most_common(1)[0][0]
        dated = [any(map(is_stamp, row[column : column + 1])) for row in rows]
        first = next((k for k in range(len(rows)) if dated[k] and (len(rows[k]) > 1 or all(dated[k : k + 2]))), None)
        # Nor must a row whose date is misspelt.
        while first and first > 1 and any(map(is_number, rows[first - 1])):
            first -= 1
        return first

    def _find_header(self, width: int) -> tuple[int, list[str]]:
        """The line and the names of the header: the nearest above the data, unless that is a row of units."""
        nearest = list(islice(self._lines_of_names(width), 2))
        for line, names in nearest:
            if len(names) >= width and self._names_expected(names):
                return line, names
        is_title = nearest and len(nearest[0][1]) == 1 < width
        return nearest[0] if nearest and not is_title else (0, [])

    def _names_expected(self, row: list[str]) -> bool:
        return any(_bare(cell).casefold() in self._expected for cell in row)

    def _lines_of_names(self, width: int) -> Iterator[tuple[int, list[str]]]:
        for index in reversed(range(max(0, self._first - PREAMBLE), self._first)):
            line = self.sheet.lines[index]
            names = self.sheet.cells(line.lstrip("# ") if line.startswith("#") else line)
            # NumPy writes the header as a comment. Other comments rarely have a word for each column.
            if any(map(_bare, names)) and not line.startswith("sep=") and (holds_data(line) or len(names) == width):
                yield index + 1, names


def _bare(title: str) -> str:
    """A column's name without its unit: `t [s]` is `t`."""
    return plain(_UNIT.sub("", title))
