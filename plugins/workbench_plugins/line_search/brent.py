"""Brent's bounded search (Algorithms for Minimization without Derivatives, 1973, Chapter 5): MATLAB's fminbnd."""

import math
from dataclasses import dataclass

from workbench.descent.components import Ray
from workbench_plugins.line_search.bracket import GOLDEN, Bracket, Bracketing


@dataclass(frozen=True)
class Brent(Bracketing):
    """Minimise along the ray by parabolas, with golden sections where they fail. The paper's search."""

    def narrow(self, ray: Ray, bracket: Bracket) -> Bracket:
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
        return bracket


def _to_vertex(points: list[tuple[float, float]]) -> float:
    """From the first of three (value, step) points to the vertex of their parabola; NaN if there is none."""
    if len(points) < 3:
        return math.nan
    (fx, x), (fw, w), (fv, v) = points
    r, q = (x - w) * (fx - fv), (x - v) * (fx - fw)
    return ((x - v) * q - (x - w) * r) / (2 * (r - q)) if r != q else math.nan
