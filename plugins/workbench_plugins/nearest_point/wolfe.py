"""Wolfe's algorithm, whose kernel belongs to the calculus because the frame checks other solvers against it."""

from dataclasses import dataclass

from workbench.arrays import Floats
from workbench.calculus.polytopes import Polytopes
from workbench.calculus.wolfe import nearest_points


@dataclass(frozen=True)
class Wolfe:
    """Wolfe's corral of affinely independent vertices: exact after finitely many steps."""

    def nearest(self, polytopes: Polytopes, targets: Floats) -> Floats:
        return nearest_points(polytopes, targets)
