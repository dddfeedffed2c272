"""The frame's own solver of staged programmes, which the verification uses too."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from workbench import Programme, ProgrammeSolution, SolverStart


@dataclass(frozen=True)
class Riccati:
    """An interior-point method with Riccati sweeps, in time linear in the cells. It damps no more than it must."""

    def solve(self, programme: Programme, start: SolverStart) -> ProgrammeSolution:
        # Listing the components must not wait for the numerics.
        from workbench.banded.staged import solve_staged

        return solve_staged(programme, start)
