"""What the collocated form cannot take, known before anything is built."""

from workbench.collocation.model.footprint import MOST_BYTES, bytes_per_cell
from workbench.descent.components import Components
from workbench.phases.phasing import first_phasing
from workbench.problem.model import Problem
from workbench.simulation.filippov.surfaces import surfaces_of

_FEWEST_CELLS, _MOST_MEMORIES = 20, 100


def reason_to_decline(problem: Problem, components: Components) -> str | None:
    if getattr(components.interpolation, "control_shape", None) not in ("constant", "continuous", "linear"):
        return (
            "it needs controls that are constant or linear on each cell. "
            "Choose interpolation=gauss, linear or constant, or method=steepest for a scheme of your own."
        )
    surfaces = surfaces_of(problem)
    for index, text in enumerate(surfaces.texts if surfaces else []):
        if surfaces and surfaces.reads_control(index) and surfaces.pushes_back(index):
            return (
                f"a solution could slide on {text} = 0, which reads a control and would then depend on its slope. "
                "Make that control a state, with its rate as the new control."
            )
    if (
        problem._readings
        and len(first_phasing(problem).problem.states) > len(problem.states) + len(problem.unknowns) + _MOST_MEMORIES
    ):
        return (
            f"its conditions keep more than {_MOST_MEMORIES} values from one time to a later one, each as a further "
            "state. Write the cost as a sum of terms that each read one time."
        )
    if bytes_per_cell(problem) * _FEWEST_CELLS > MOST_BYTES:
        return (
            f"with so many states, controls and kinks its programme needs over {MOST_BYTES / 1e9:g} GB on "
            f"{_FEWEST_CELLS} cells. Choose method=steepest, or a smaller model."
        )
    return None
