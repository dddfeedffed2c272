"""What the collocated form cannot take, known before anything is built."""

from workbench.collocation.model.footprint import MOST_BYTES, bytes_per_cell
from workbench.descent.components import Components
from workbench.problem.model import Problem

_FEWEST_CELLS = 20


def reason_to_decline(problem: Problem, components: Components) -> str | None:
    if getattr(components.interpolation, "control_shape", None) not in ("constant", "continuous", "linear"):
        return (
            "it needs controls that are constant or linear on each cell. "
            "Choose interpolation=gauss, linear or constant, or method=steepest for a scheme of your own."
        )
    if bytes_per_cell(problem) * _FEWEST_CELLS > MOST_BYTES:
        return (
            f"with so many states, controls and kinks its programme needs over {MOST_BYTES / 1e9:g} GB on "
            f"{_FEWEST_CELLS} cells. Choose method=steepest, or a smaller model."
        )
    return None
