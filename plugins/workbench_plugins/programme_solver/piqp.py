"""PIQP, a proximal interior-point solver for sparse convex programmes. It comes with the extra `piqp`."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

import workbench

# The programme is scaled already. With PIQP's own scaling and no refinement, a fifth of those of real runs fail.
_SETTINGS = {"preconditioner_iter": 0, "iterative_refinement_always_enabled": True, "max_iter": 100}


@dataclass(frozen=True)
class Piqp:
    """PIQP's interior-point method on the sparse standard form, damped until that is convex. Needs the extra `piqp`.

    `back_end` factorises its linear systems, and `accuracy` is its tolerance on the residuals.
    """

    back_end: Literal["sparse_multistage", "sparse_ldlt"] = "sparse_multistage"
    accuracy: float = 1e-9

    def __post_init__(self) -> None:
        if not 0 < self.accuracy < 1:
            raise workbench.InputError(f"programme_solver.accuracy must be between 0 and 1, not {self.accuracy!r}.")

    def declines(self, problem: workbench.Problem, components: workbench.Components) -> str | None:
        try:
            import_module("piqp")
        except ImportError as error:
            return f"PIQP is not installed ({error}). Install the extra `piqp`, or run: pip install 'piqp>=0.6'"
        return None

    def solve(self, programme: workbench.Programme, start: workbench.SolverStart) -> workbench.ProgrammeSolution:
        form, gap = workbench.StandardForm(programme, start), start.tolerance
        settings = _SETTINGS | {"eps_abs": self.accuracy, "eps_rel": self.accuracy / 1000}
        found = minimum(form, self.back_end, settings | {"eps_duality_gap_abs": gap, "eps_duality_gap_rel": gap})
        return form.solution(found.x, found.y, found.z_u, found.info.iter)


def minimum(form: workbench.StandardForm, back_end: str, settings: dict[str, float]) -> Any:
    """PIQP's result under these settings of its own."""
    piqp = import_module("piqp")
    solver = piqp.SparseSolver()
    for name, value in {"kkt_solver": getattr(piqp.KKTSolver, back_end), **settings}.items():
        setattr(solver.settings, name, value)
    solver.setup(form.P, form.q, form.A, form.b, form.G, None, form.h, form.lb, form.ub)
    solver.solve()
    return solver.result
