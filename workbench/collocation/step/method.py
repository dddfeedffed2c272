"""The components that make the steps of a run, and what the direction asks of the frame."""

from typing import Any, NamedTuple

import numpy as np

from workbench.banded.contracts import Programme, ProgrammeSolution, ProgrammeSolver, SolverStart
from workbench.collocation.contracts import CollocatedDirection
from workbench.descent.components import Components
from workbench.descent.guard import BrokenContractError, blaming, checked_array

_USUAL = {"starts": 8, "leaps": True, "mesh_iterations": 50, "finishing_iterations": 20}


class Method(NamedTuple):
    """The last four are described in `CollocatedDirection`."""

    direction: CollocatedDirection
    solver: ProgrammeSolver
    starts: int
    leaps: bool
    mesh_iterations: int
    finishing_iterations: int

    @classmethod
    def of(cls, components: Components) -> "Method":
        with blaming("direction"):
            wishes: list[Any] = [getattr(components.direction, name, usual) for name, usual in _USUAL.items()]
            for (name, usual), wish in zip(_USUAL.items(), wishes, strict=True):
                if type(wish) is not type(usual) or (type(wish) is int and wish < 1):
                    due = "True or False" if type(usual) is bool else "a whole number from 1"
                    raise BrokenContractError(f"has {name} = {wish!r}, where {due} is due")
        return cls(components.direction, components.programme_solver, *wishes)

    def solve(self, programme: Programme, start: SolverStart) -> ProgrammeSolution:
        """The solver's answer, in the exact types that the kernels are compiled for."""
        stages, states, width = programme.transition.shape
        with blaming("programme_solver"):
            found = self.solver.solve(programme, start)
            if not isinstance(found, ProgrammeSolution):
                raise BrokenContractError(f"returned {type(found).__name__}, not a workbench.ProgrammeSolution")
            shapes = (stages, width), (stages, states), start.duals.shape
            # Nothing is read off a programme that was not solved, but for how far from stationary the point is.
            arrays = found[:3] if found.converged else map(np.nan_to_num, found[:3])
            w, costates, duals = (np.array(array, order="C") for array in map(checked_array, arrays, shapes))
            if not start.damping <= found.damping < np.inf:
                raise BrokenContractError(f"returned the damping {found.damping} where {start.damping} or more is due")
            return ProgrammeSolution(
                w, costates, duals, float(found.damping), bool(found.converged), int(found.iterations)
            )
