"""Finding a problem by its name or its path."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from workbench.components.registry import registry
from workbench.errors import InputError
from workbench.problem.model import Problem
from workbench.problem.source import ProblemFile

_NAME = re.compile(r"[\w-]{1,100}")
_SUFFIXES = (".yaml", ".yml", ".json", ".py")


def load_problem(source: str | os.PathLike[str], parameters: Mapping[str, float | str] | None = None) -> Problem:
    """The problem with this library name or in this file, with other values for some of its `parameters`.

    A value is a number or a constant formula. A `.py` file is run; any other file is read as data.
    """
    if not isinstance(source, str | os.PathLike) or not source:
        raise InputError(f"A problem is a library name such as 'train' or the path of a file, not {source!r}.")
    if not isinstance(parameters, Mapping | None):
        raise InputError("The parameters of a problem are a mapping from names to values, such as {'mass': 2}.")
    if not isinstance(source, str) or not _NAME.fullmatch(source) or Path(source).is_file():
        return ProblemFile(os.fspath(source), dict(parameters or {})).build()
    try:
        component = registry().create("problem", source, {"parameters": dict(parameters)} if parameters else {})
    except InputError as error:
        files = [source + suffix for suffix in _SUFFIXES if Path(source + suffix).is_file()]
        raise InputError(f"{error} For the file, write '{files[0]}'." if files else str(error)) from None
    problem: Problem = component.build()
    return problem
