"""The little that is chosen for a problem, and the file that keeps it."""

import json
from pathlib import Path
from typing import Literal, NamedTuple

CHOICES = Path(__file__).with_name("choices.json")


class Choice(NamedTuple):
    cells: int
    controls: Literal["constant", "linear"]  # on each cell; they may jump between cells
    guess: Literal["straight", "simulated"] = "straight"  # for the states that the file gives none
    expand: bool = False  # the whole programme to SX, which is slower to build and quicker to evaluate

    def __str__(self) -> str:
        return f"{self.cells} {self.controls} cells, {self.guess} guess{', expanded' * self.expand}"


def read_choices() -> dict[str, Choice | None]:
    """By folder and problem. None says that a search found no accepted choice."""
    return {name: settings and Choice(**settings) for name, settings in json.loads(CHOICES.read_text()).items()}


def write_choices(choices: dict[str, Choice | None]) -> None:
    lines = (f"  {json.dumps(name)}: {json.dumps(own and own._asdict())}" for name, own in sorted(choices.items()))
    CHOICES.write_text("{\n" + ",\n".join(lines) + "\n}\n")
