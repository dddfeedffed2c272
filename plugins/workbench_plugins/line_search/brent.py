"""Brent's bounded search (Algorithms for Minimization without Derivatives, 1973, Chapter 5): MATLAB's fminbnd."""

import math
from dataclasses import dataclass
from typing import Any

from workbench.descent.components import Ray
from workbench.descent.settings import require
from workbench_plugins.line_search.bracket import GOLDEN, best_step, first_bracket


@dataclass(frozen=True)
class Brent:
    """Minimise along the ray by parabolas, with golden sections where they fail. The paper's search."""

    tolerance: float = 1e-3  # relative to the step, where fminbnd's is absolute and so blind to short steps

    def __post_init__(self) -> None:
        require(1e-15 <= self.tolerance < 1, "line_search.tolerance", self.tolerance, "between 1e-15 and 1")

    def search(self, ray: Ray, memory: dict[str, Any]) -> float:
        bracket = first_bracket(ray)
        if bracket is None:
            return 0.0
        lowest = [(bracket.value, bracket.step), (ray.start, 0.0)]
        move = earlier_move = ray.longest
        while abs(side := bracket.longer_side()) > self.tolerance * bracket.step:
            least = self.tolerance * bracket.step / 2
            jump = _to_vertex(lowest)
            # A parabola is trusted only while its moves halve every second time.
            if least < abs(earlier_move) > 2 * abs(jump) and bracket.low < bracket.step + jump < bracket.high:
                earlier_move, move = move, jump
            else:
                earlier_move, move = side, GOLDEN * side
            trial = bracket.step + (move if abs(move) >= least else math.copysign(least, side))
            value = ray.value(trial)
            bracket = bracket.narrowed(trial, value)
            lowest = sorted([*lowest, (value, trial)], key=lambda point: point[0])[:3]
        return best_step(ray, bracket)


def _to_vertex(points: list[tuple[float, float]]) -> float:
    """From the first of three (value, step) points to the vertex of their parabola; NaN if there is none."""
    if len(points) < 3:
        return math.nan
    (fx, x), (fw, w), (fv, v) = points
    r, q = (x - w) * (fx - fv), (x - v) * (fx - fw)
    return ((x - v) * q - (x - w) * r) / (2 * (r - q)) if r != q else math.nan
