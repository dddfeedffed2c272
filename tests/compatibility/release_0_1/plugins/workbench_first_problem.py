"""The problem `first-problem`. Its contract is in help(workbench.ProblemSource)."""

from dataclasses import dataclass

import workbench


@dataclass(frozen=True)
class FirstProblem:
    """Move a mass against quadratic drag on the least fuel."""

    distance: float = 1.0  # Each field is a setting: problem.distance=2

    def build(self) -> workbench.Problem:
        """The same problem at every call."""
        x, v, u, drag = workbench.symbols("x v u drag")
        return workbench.define_problem(
            horizon=4,
            parameters={drag: 0.1},  # problem.parameters.drag=0.3
            dynamics={x: v, v: u - drag * v * abs(v)},
            controls={u: (-1, 1)},
            start={x: 0, v: 0},
            end={x: self.distance, v: 0},
            running_cost=abs(u),
        )


@workbench.hookimpl
def workbench_components() -> list[workbench.Component]:
    return [workbench.Component("problem", "first-problem", FirstProblem)]
