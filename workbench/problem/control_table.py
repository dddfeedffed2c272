"""Reading a control from a table."""

import os

import numpy as np

from workbench.errors import InputError
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.reading.tables.files import TableFile
from workbench.reading.tables.table import Table
from workbench.reading.text_files import home_expanded, read_bytes


def read_control(path: str | os.PathLike[str], problem: Problem) -> Control:
    """The column `t` and one for each control of `problem`. Bounds and horizon are for the caller to judge."""
    names = ["t", "time", *problem.controls]
    with TableFile(read_bytes(home_expanded(path)), str(path)).opened(names) as sheet:
        table = Table(sheet, names)
        spelt_out = "time" not in problem.controls and table.position("t", problem.controls) is None
        time = "time" if spelt_out and table.position("time") is not None else "t"
        rows, lines = table.numbers(table.find([time, *problem.controls]))
    times = rows[:, 0].copy()
    if (backwards := times[1:] < times[:-1]).any():
        row = int(backwards.argmax()) + 1
        raise InputError(
            f"{path}, line {lines[row]}: The time runs backwards, from {times[row - 1]:.12g} to {times[row]:.12g}. "
            "Sort the rows by t; a repeated t marks a jump."
        )
    if times[0] == times[-1]:
        raise InputError(f"{path}, line {lines[-1]}: The control lasts no time. Give rows from t = 0 to the horizon.")
    return Control(problem.controls, times, np.ascontiguousarray(rows[:, 1:]))
