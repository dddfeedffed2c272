"""The problem library: every YAML file in this folder."""

from pathlib import Path

from workbench.components.hooks import Component
from workbench.problem.source import ProblemFile


def _component(path: Path) -> Component:
    # The first line is the description; reading just that keeps `workbench list` quick.
    with path.open(encoding="utf-8") as lines:
        summary = next(lines).removeprefix("description:").strip()
    return Component("problem", path.stem, ProblemFile, summary, defaults={"path": str(path)})


COMPONENTS = [_component(path) for path in sorted(Path(__file__).parent.glob("*.yaml"))]
