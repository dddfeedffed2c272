"""What the exact searches have in common."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from workbench.descent.components import Ray
from workbench.descent.settings import require

GOLDEN = (3 - 5**0.5) / 2  # the shorter part of an interval cut in the golden ratio
# A step below this fraction of the longest one changes nothing that floating point can tell.
_SHORTEST = 1e-14


class Bracket(NamedTuple):
    """A minimum lies between `low` and `high`; `step` is the best point known there and `value` its value."""

    low: float
    high: float
    step: float
    value: float

    def narrowed(self, trial: float, value: float) -> "Bracket":
        """The bracket that is left once `trial`, inside it, is known to have this value."""
        if value < self.value:
            low, high = (self.low, self.step) if trial < self.step else (self.step, self.high)
            return Bracket(low, high, trial, value)
        low, high = (trial, self.high) if trial < self.step else (self.low, trial)
        return Bracket(low, high, self.step, self.value)

    def longer_side(self) -> float:
        """The signed distance from the best point to the farther end."""
        return max(self.low - self.step, self.high - self.step, key=abs)


@dataclass(frozen=True)
class Bracketing:
    """A search that narrows a bracket to `tolerance`. That is relative to the step, so short steps are found too."""

    tolerance: float = 1e-3

    def __post_init__(self) -> None:
        require(1e-15 <= self.tolerance < 1, "line_search.tolerance", self.tolerance, "between 1e-15 and 1")

    def search(self, ray: Ray, memory: dict[str, Any]) -> float:
        bracket = _first_bracket(ray)
        if bracket is None:
            return 0.0
        bracket = self.narrow(ray, bracket)
        # No cut ever reaches the end of the ray.
        return ray.longest if bracket.high == ray.longest and ray.value(ray.longest) <= bracket.value else bracket.step

    def narrow(self, ray: Ray, bracket: Bracket) -> Bracket:
        raise NotImplementedError


def _first_bracket(ray: Ray) -> Bracket | None:
    """Cut [0, longest] in the golden ratio until a point lies below the start. None if no point does."""
    high = ray.longest
    while high > _SHORTEST * ray.longest:
        value = ray.value(GOLDEN * high)
        if value < ray.start:
            return Bracket(0.0, high, GOLDEN * high, value)
        high *= GOLDEN
    return None
