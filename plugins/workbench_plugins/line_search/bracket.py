"""The bracket from which the exact searches start."""

from typing import NamedTuple

from workbench.descent.components import Ray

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


def first_bracket(ray: Ray) -> Bracket | None:
    """Cut [0, longest] in the golden ratio until a point lies below the start. None if no point does."""
    high = ray.longest
    while high > _SHORTEST * ray.longest:
        value = ray.value(GOLDEN * high)
        if value < ray.start:
            return Bracket(0.0, high, GOLDEN * high, value)
        high *= GOLDEN
    return None


def best_step(ray: Ray, bracket: Bracket) -> float:
    """The bracket's best point, or the end of the ray, which no cut ever reaches."""
    return ray.longest if bracket.high == ray.longest and ray.value(ray.longest) <= bracket.value else bracket.step
