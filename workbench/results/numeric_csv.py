"""The CSV files of a run's folder. Numbers are written in the shortest form that reads back to the same float."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.descent.work import COUNTS

_COUNTERS = ("iteration", "cells", "start", "mesh", "kept", *COUNTS)


class NumericTable(NamedTuple):
    header: Sequence[str]
    values: Floats  # (rows, columns)

    @classmethod
    def of_rows(cls, header: Sequence[str], rows: Iterable[Mapping[str, float]]) -> "NumericTable":
        values = [[row.get(name, np.nan) for name in header] for row in rows]
        return cls(header, np.array(values, float).reshape(-1, len(header)))

    def columns(self) -> dict[str, Floats]:
        return dict(zip(self.header, self.values.T, strict=True))

    def rows(self) -> list[dict[str, float]]:
        return [dict(zip(self.header, row, strict=True)) for row in self.plain_rows()]

    def plain_rows(self) -> Iterable[tuple[float, ...]]:
        """The rows as Python numbers, with counters as integers."""
        columns = [
            column.astype(int) if name in _COUNTERS and (column % 1 == 0).all() else column
            for name, column in zip(self.header, self.values.T, strict=True)
        ]
        return zip(*(column.tolist() for column in columns), strict=True)


def write_table(path: Path, table: NumericTable) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(table.header)
        writer.writerows(table.plain_rows())


def read_table(path: Path) -> NumericTable:
    """Raises `ValueError`, with the line, unless this is a header above whole rows of numbers."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        lines = csv.reader(file)
        header, rows = next(lines, []), []
        if not header:
            raise ValueError("it has no header")
        for cells in filter(None, lines):
            if len(cells) != len(header):
                raise ValueError(f"line {lines.line_num} has {len(cells)} values for {len(header)} columns")
            try:
                rows.append(list(map(float, cells)))
            except ValueError:
                raise ValueError(f"line {lines.line_num} holds something that is not a number") from None
    return NumericTable(header, np.array(rows, float).reshape(-1, len(header)))
