"""What the directions that solve one programme over all cells have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

if TYPE_CHECKING:
    from workbench.descent.components import Components
    from workbench.problem.model import Problem


class Collocated:
    _collocated: ClassVar[bool] = True

    def declines(self, problem: Problem, components: Components) -> str | None:
        if getattr(components.interpolation, "control_shape", None) not in ("constant", "continuous", "linear"):
            return (
                "it needs controls that are constant or linear on each cell. "
                "Choose interpolation=gauss, linear or constant, or method=steepest for a scheme of your own."
            )
        return None
