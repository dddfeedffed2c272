"""Golden-section search (Kiefer, Proceedings of the American Mathematical Society 4, 1953)."""

from dataclasses import dataclass

from workbench.descent.components import Ray
from workbench_plugins.line_search.bracket import GOLDEN, Bracket, Bracketing


@dataclass(frozen=True)
class Golden(Bracketing):
    """Minimise along the ray by golden sections."""

    def narrow(self, ray: Ray, bracket: Bracket) -> Bracket:
        while abs(side := bracket.longer_side()) > self.tolerance * bracket.step:
            trial = bracket.step + GOLDEN * side
            bracket = bracket.narrowed(trial, ray.value(trial))
        return bracket
