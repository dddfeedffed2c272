"""Finding a problem by its name or its path."""

import os
from collections.abc import Mapping
from pathlib import Path

from workbench.problem.model import Problem
from workbench.problem.source import ProblemFile
from workbench.registry import registry


def load_problem(source: str | os.PathLike[str], parameters: Mapping[str, float | str] | None = None) -> Problem:
    """The problem with this library name or in this file, with other values for some of its `parameters`."""
    if isinstance(source, str) and source.isidentifier() and not Path(source).is_file():
        problem: Problem = registry().create("problem", source, {"parameters": dict(parameters)} if parameters else {}).build()
        return problem
    return ProblemFile(os.fspath(source), dict(parameters or {})).build()
