"""A problem in a `.py` file. Unlike a YAML file, this is code, and it runs."""

import runpy
import sys
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workbench.errors import InputError
from workbench.problem.model import Problem
from workbench.problem.python.definition import DEFAULT_NAME
from workbench.problem.reader import restated
from workbench.problem.writer import PROBLEM_FILE
from workbench.reading.text_files import read_text


def read_script(path: Path, parameters: Mapping[str, object] | None = None) -> Problem:
    """The variable `problem` of the script, or else its only problem."""
    read_text(path)  # A missing or binary file gets the message that it would get as YAML.
    variables = _run(path)
    found = {name: value for name, value in variables.items() if isinstance(value, Problem)}
    problems = [found["problem"]] if "problem" in found else list(dict.fromkeys(found.values()))
    if len(problems) != 1 or PROBLEM_FILE not in problems[0].files:
        cause = f"defines several problems ({', '.join(found)})" if len(problems) > 1 else "defines no problem"
        raise InputError(f"{path} {cause}. At its top level, write problem = workbench.define_problem(...).")
    (problem,) = problems
    return restated(problem, path.stem if problem.name == DEFAULT_NAME else problem.name, parameters)


def _run(path: Path) -> dict[str, Any]:
    # As for `python script.py`, the modules beside it can be imported.
    script = path.absolute()
    sys.path.insert(0, folder := str(script.parent))
    try:
        return runpy.run_path(str(script))
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(script)]
        if isinstance(error, SyntaxError) and error.filename == str(script):
            lines.append(error.lineno)
        place = f"{path}, line {lines[-1]}" if lines and lines[-1] else path
        if isinstance(error, InputError):
            raise InputError(f"{place}: {error}") from error
        remedy = "Mend the script; run by Python itself, it shows the whole error."
        raise InputError(f"{place}: {type(error).__name__}: {error}. {remedy}") from error
    finally:
        if folder in sys.path:
            sys.path.remove(folder)
