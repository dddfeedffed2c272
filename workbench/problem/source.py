"""The `problem` component that reads a file."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from workbench.text_files import home_expanded

if TYPE_CHECKING:
    from workbench.problem.model import Problem


@dataclass(frozen=True)
class ProblemFile:
    """A problem in a YAML, JSON or Python file, with other values for some of its parameters."""

    path: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)

    def build(self) -> Problem:
        path = home_expanded(self.path)
        if path.suffix.lower() == ".py":
            from workbench.problem.script import read_script

            return read_script(path, self.parameters)
        from workbench.problem.reader import read_problem

        return read_problem(path, self.parameters)
