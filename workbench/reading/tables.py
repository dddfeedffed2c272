"""Tables of numbers, as programs and spreadsheets write them."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from workbench.arrays import Floats
from workbench.errors import InputError, alternatives
from workbench.reading.spelling import plain, quoted
from workbench.reading.table_cells import CellError, cell_values, is_number
from workbench.reading.text_files import with_plain_spaces

MAX_LINES = 1_000_000
MAX_LINE_LENGTH = 100_000
MAX_NUMBERS = 5_000_000  # in the columns that are read

_DELIMITERS = ("\t", ";", ",", "|", " ")  # on a tie the earlier wins, since the later ones also occur inside numbers
_SAMPLE = 20  # lines that decide the delimiter
_PREAMBLE = 200  # lines in which the data must begin
_UNIT = re.compile(r"\[[^\[\]]*\]$|\([^()]*\)$")
_INDEX = re.compile(r"|index|unnamed: \d+|#", re.IGNORECASE)


class Table:
    """Rows of numbers under an optional header, above which there may be a title. Messages call it `source`.

    Names that are `expected` in the header tell it from notes above it and from a row of units below it.
    """

    def __init__(self, text: str, source: str, expected: Sequence[str] = ()) -> None:
        self.source = source
        self._lines = self._split_lines(with_plain_spaces(text).replace("−", "-"))
        sample = list(islice(filter(_holds_data, reversed(self._lines)), _SAMPLE))
        self._delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(sample, delimiter))
        self._expected = {_bare(name).casefold() for name in expected}
        self._first, first_row = self._first_data_row()
        self._header_line, self._header = self._find_header(len(first_row))
        self._titles = [_bare(title) for title in self._header]
        self._width = len(self._header or first_row)
        self._blank = [column >= len(first_row) or not first_row[column] for column in range(self._width)]

    def data_columns(self) -> list[int]:
        """All columns but the empty ones and an index, as pandas writes one."""
        if not self._header:
            return [column for column in range(self._width) if not self._blank[column]]
        return [column for column, name in enumerate(self._header) if not _INDEX.fullmatch(name)]

    def position(self, name: str, taken: Sequence[str] = ()) -> int | None:
        """The column called `name`, or else so in another letter case unless that spelling is `taken`."""
        folded = _bare(name).casefold()
        similar = [column for column, title in enumerate(self._titles) if title.casefold() == folded]
        found = (
            [column for column in similar if self._header[column] == name]
            or [column for column in similar if self._titles[column] == name]
            or [column for column in similar if self._titles[column] not in taken]
        )
        if len(found) > 1:
            raise self._error(self._header_line, f"{len(found)} columns are called {quoted(name)}. Keep one.")
        return found[0] if found else None

    def find(self, names: Sequence[str]) -> list[int]:
        """The column of each name."""
        if not self._header:
            raise self._error(self._first + 1, f"The table has no header. Add a first line such as {','.join(names)}.")
        columns: list[int] = []
        for name in names:
            column = self.position(name, names)
            if column is None or column in columns:
                titles = [quoted(title)[1:-1] for title in self._header if title and title not in names]
                remedy = alternatives(name, titles) if titles else "Add it."
                raise self._error(self._header_line, f"There is no column {quoted(name)}. {remedy}")
            columns.append(column)
        return columns

    def numbers(self, columns: Sequence[int]) -> tuple[Floats, list[int]]:
        """The finite numbers in `columns`, (rows, columns), and the line of each row."""
        cells: list[str] = []
        lines: list[int] = []
        for line, row in self._rows():
            if len(row) > self._width and any(cell.strip() for cell in row[self._width :]):
                raise self._error(
                    line,
                    f"The row has {len(row)} cells, and the table {self._width} columns. "
                    "Name every column; with decimal commas, separate the columns by semicolons.",
                )
            if len(cells) >= MAX_NUMBERS:
                raise self._error(line, f"The table passes the limit of {MAX_NUMBERS:,} numbers. Thin it out.")
            cells += [row[column] if column < len(row) else "" for column in columns]
            lines.append(line)
        try:
            return np.reshape(cell_values(cells, self._delimiter), (len(lines), len(columns))), lines
        except CellError as error:
            place, position = divmod(error.position, len(columns))
            column = quoted(self._header[columns[position]]) if self._header else columns[position] + 1
            raise self._error(lines[place], f"In column {column}, {error}") from None

    def texts(self, column: int) -> list[str]:
        return [row[column].strip() if column < len(row) else "" for _, row in self._rows()]

    def _split_lines(self, text: str) -> list[str]:
        if text.count("\n") > MAX_LINES:
            raise InputError(f"{self.source} has more lines than the limit of {MAX_LINES:,}. Thin it out.")
        lines = text.split("\n")
        if len(longest := max(lines, key=len)) > MAX_LINE_LENGTH:
            message = f"The line passes the limit of {MAX_LINE_LENGTH:,} characters. Write one row a line."
            raise self._error(lines.index(longest) + 1, message)
        return lines

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        for number, line in enumerate(self._lines[self._first :], self._first + 1):
            if _holds_data(line):
                yield number, _cells(line, self._delimiter)

    def _first_data_row(self) -> tuple[int, list[str]]:
        candidates = ((index, line) for index, line in enumerate(self._lines) if _holds_data(line))
        rows = [(index, _trimmed(line, self._delimiter)) for index, line in islice(candidates, _PREAMBLE)]
        counts = [sum(map(is_number, row)) for _, row in rows]
        # Lines above the header may hold numbers too, as in "gain,2". So the search begins at the header, where its
        # names give it away, and passes over a lone number that no others follow.
        headers = (k for k, (_, row) in enumerate(rows[:-1]) if not counts[k] and self._names_expected(row))
        for k in range(next(headers, 0), len(rows)):
            if counts[k] >= 2 or all(counts[k : k + 2]):
                return rows[k]
        raise InputError(f"{self.source} has no rows of numbers. Write a header such as t,u and one row a line.")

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
        for index in reversed(range(max(0, self._first - _PREAMBLE), self._first)):
            line = self._lines[index]
            names = _trimmed(line.lstrip("# ") if line.startswith("#") else line, self._delimiter)
            # NumPy writes the header as a comment. Other comments rarely have a word for each column.
            if any(map(_bare, names)) and not line.startswith("sep=") and (_holds_data(line) or len(names) == width):
                yield index + 1, names

    def _error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.source}, line {line}: {message}")


def _holds_data(line: str) -> bool:
    return line.strip(' \t;,|"')[:1] not in ("", "#") or line.startswith(("#N/A", "#DIV", "#VALUE", "#REF", "#NUM"))


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    return line.split(None if delimiter == " " else delimiter)


def _trimmed(line: str, delimiter: str) -> list[str]:
    cells = [cell.strip() for cell in _cells(line, delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _fit(lines: list[str], delimiter: str) -> tuple[int, int]:
    """How well `delimiter` splits `lines`: into many numbers, and into little else."""
    numeric = [is_number(cell) for line in lines for cell in _trimmed(line[:2000], delimiter) if cell]
    return sum(numeric), -len(numeric)


def _bare(title: str) -> str:
    """A column's name without its unit: `t [s]` is `t`."""
    return plain(_UNIT.sub("", title))
