"""The `problem` component that reads a file."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from workbench.reading.text_files import home_expanded

if TYPE_CHECKING:
    from workbench.problem.model import Problem


@dataclass(frozen=True)
class ProblemFile:
    """A problem in a YAML, JSON or Python file, with other values for some of its parameters."""

    path: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)

    def build(self) -> Problem:
        # The reader of problems would add a tenth to the time of `workbench list`.
        from workbench.problem.python.script import read_script
        from workbench.problem.reader import read_problem

        path = home_expanded(self.path)
        read = read_script if path.suffix.lower() == ".py" else read_problem
        return read(path, self.parameters)
