"""From a problem file, or from the texts that a `Problem` keeps of itself, to a `Problem`."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from workbench.errors import InputError, warn
from workbench.problem import limits
from workbench.problem.builder import build
from workbench.problem.document import read_document
from workbench.problem.entry import Entry
from workbench.problem.model import Problem
from workbench.problem.writer import PROBLEM_FILE
from workbench.reading import code_pages
from workbench.reading.text_files import as_text, read_bytes

# A URL, or a share that Windows would connect to.
_REMOTE = re.compile(r"[A-Za-z][\w+.-]+://|[\\/]{2}")
_COMMENT = re.compile(r"(?<!\S)#.*")


def read_problem(
    path: str | os.PathLike[str], parameters: Mapping[str, object] | None = None, *, quiet: bool = False
) -> Problem:
    """The problem in a YAML or JSON file. `parameters` are numbers or constant formulas that replace the file's.

    `quiet` is for a stored problem, whose warnings were given when it was first read.
    """
    file = Path(path)

    def read_beside(name: str) -> bytes:
        if _REMOTE.match(name):
            raise InputError(f"{name} is not a local file. Download it, and give its path from the problem's folder.")
        return read_bytes(file.parent / name.replace("\\", "/"))

    content = read_bytes(file, limits.FILE_BYTES)
    text = as_text(content, str(file))
    try:
        root = read_document(text, str(file))
        problem = build(root, file.stem, _overrides(parameters, str(file)), read_beside, quiet=quiet)
    except InputError as error:
        raise code_pages.explained(error, content, str(file)) from None
    if not quiet and code_pages.is_legacy(content) and code_pages.looks_garbled(_COMMENT.sub("", text)):
        warn(f"{file} {code_pages.CAUSE}, and its names and description may be garbled. {code_pages.REMEDY}.")
    return problem


def restated(problem: Problem, name: str, parameters: Mapping[str, object] | None) -> Problem:
    """`problem` under another name and with other parameters, through the same checks."""
    root = read_document(problem.files[PROBLEM_FILE], f"The problem '{name}' as {PROBLEM_FILE}")
    assert isinstance(root.value, dict)
    del root.value["name"]
    return build(root, name, _overrides(parameters, name), lambda file: problem.files[file].encode())


def _overrides(parameters: Mapping[str, object] | None, source: str) -> dict[str, Entry]:
    entries = {
        str(name): Entry(None if value is None else str(value), f"{source}, override", path=("parameters", str(name)))
        for name, value in (parameters or {}).items()
    }
    return Entry(entries, source).by_name("name: value")
