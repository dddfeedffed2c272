"""The text of a table, cut into lines and cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from workbench.errors import InputError
from workbench.reading.spelling import with_plain_spaces
from workbench.reading.tables.cells import is_number
from workbench.reading.times.stamps import is_stamp

MAX_LINES = 1_000_000
MAX_LINE_LENGTH = 100_000
MAX_NUMBERS = 5_000_000  # in the columns that are read

_DELIMITERS = ("\t", ";", ",", "|", " ")  # on a tie the earlier wins, since the later ones also occur inside numbers
_SAMPLE = 20  # lines that decide the delimiter
_KEPT_CELLS = 1_000_000  # Up to here all columns are cut at once, since other inputs often read the others.
# A comment, or a whole cell in quotes. A quote that is alone at the end of a line is a ditto mark.
_QUOTED = re.compile(r'^#.*|(?:^|(?<=[,;\t|])) ?"(?!\n)(?:[^"]|""){0,10000}+"(?= *(?:[,;\t|]|$))', re.MULTILINE)


class Sheet:
    """Messages call it `source`. Data that never was in a file has `rows` below its one line of names."""

    def __init__(self, text: str, source: str, delimiter: str = "", *, rows: bool = False) -> None:
        self.source, self.has_rows = source, rows
        self.lines = self._split_lines(with_plain_spaces(text).replace("−", "-"))
        self.last_lines = list(islice(filter(holds_data, reversed(self.lines)), _SAMPLE))
        self.delimiter = delimiter or max(_DELIMITERS, key=lambda delimiter: _fit(self.last_lines, delimiter))
        self._cut: dict[tuple[int, int], tuple[dict[int, list[str]], list[int]]] = {}

    def cells(self, line: str) -> list[str]:
        """Without spaces around them, and without empty ones at the end."""
        return _trimmed(line, self.delimiter)

    def columns(self, wanted: Sequence[int], first: int, width: int) -> tuple[list[list[str]], list[int]]:
        """The cells of these columns from `lines[first]` on, in a table of this `width`, and each row's line."""
        known, lines = self._cut.get((first, width), ({}, []))
        if not known.keys() >= set(wanted):
            known = {column: [] for column in (range(width) if width * len(self.lines) <= _KEPT_CELLS else wanted)}
            lines, most = [], MAX_NUMBERS // max(len(wanted), 1)
            for line, row in self._rows(first, width):
                if len(lines) >= most:
                    raise self.error(line, f"The table passes the limit of {MAX_NUMBERS:,} numbers. Thin it out.")
                for column, cells in known.items():
                    cells.append(row[column])
                lines.append(line)
            self._cut[first, width] = known, lines
        return [known[column] for column in wanted], lines

    def error(self, line: int, message: str) -> InputError:
        """Line 0 is the whole table."""
        place = f", row {line - 1}" if self.has_rows else f", line {line}"
        return InputError(f"{self.source}{place * (line > self.has_rows)}: {message}")

    def _rows(self, first: int, width: int) -> Iterator[tuple[int, list[str]]]:
        for number, line in enumerate(self.lines[first:], first + 1):
            if holds_data(line):
                row = _cells(line, self.delimiter)
                if len(row) > width and any(cell.strip() for cell in row[width:]):
                    raise self.error(
                        number,
                        f"The row has {len(row)} cells, and the table {width} columns. "
                        "Name every column; with decimal commas, separate the columns by semicolons.",
                    )
                yield number, row if len(row) >= width else row + [""] * (width - len(row))

    def _split_lines(self, text: str) -> list[str]:
        if text.count("\n") > MAX_LINES:
            raise InputError(f"{self.source} has more lines than the limit of {MAX_LINES:,}. Thin it out.")
        lines = text.split("\n")
        if '"' in text and any(line.count('"') % 2 for line in lines):
            records = _QUOTED.sub(lambda cell: cell[0].replace("\n", "\0"), text).split("\n")
            # Empty lines make up for the breaks inside cells, so that every row keeps its number.
            lines = [line for each in records for line in (each.replace("\0", " "), *[""] * each.count("\0"))]
        if len(longest := max(lines, key=len)) > MAX_LINE_LENGTH:
            message = f"The line passes the limit of {MAX_LINE_LENGTH:,} characters. Write one row a line."
            raise self.error(lines.index(longest) + 1, message)
        return lines


def holds_data(line: str) -> bool:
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
    """How well `delimiter` splits `lines`: into many numbers and dates, and into little else."""
    cells = [cell for line in lines for cell in _trimmed(line[:2000], delimiter) if cell]
    # A date counts by its words, so that nothing is gained by cutting it at its spaces.
    return sum(is_number(cell) or is_stamp(cell) * len(cell.split()) for cell in cells), -len(cells)
