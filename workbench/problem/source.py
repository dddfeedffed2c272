"""The `problem` component that reads a file."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from workbench.problem.model import Problem


@dataclass(frozen=True)
class ProblemFile:
    """A problem file, with other values for some of its parameters."""

    path: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)

    def build(self) -> Problem:
        from workbench.problem.reader import read_problem

        return read_problem(Path(self.path), self.parameters)
