"""Reading a control from a table."""

import os

import numpy as np

from workbench.problem.model import Problem
from workbench.simulation.control import Control
from workbench.text_files import read_text


def read_control(path: str | os.PathLike[str], problem: Problem) -> Control:
    header, *rows = (line.split(",") for line in read_text(path).splitlines())
    values = np.array(rows, float)
    return Control(problem.controls, values[:, header.index("t")], values[:, list(map(header.index, problem.controls))])
