"""The contract of a line search, on rays with the shapes that a nonsmooth functional gives them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.checking.case import REPEATS, Case, answer_of, expect, finite_array
from workbench.descent.components import Ray

_MOST_EVALUATIONS = 10_000


@dataclass(frozen=True)
class Search(Case):
    """`formula` is `value` as Python text. Where the slope lies, no step is lower than the start."""

    formula: str
    value: Callable[[float], float]
    slope: float
    longest: float = 1.0
    descends: bool = True

    def hold(self, component: Any) -> None:
        memory: dict[str, Any] = {}
        first = self._step(component, memory)
        self._step(component, memory)
        again = self._step(component, {})
        expect(first == again, REPEATS, f"With an empty memory it returned {first!r}, and then {again!r}.")

    def _step(self, component: Any, memory: dict[str, Any]) -> float:
        trials = []

        def counted(step: float) -> float:
            trials.append(step)
            expect(len(trials) <= _MOST_EVALUATIONS, "It ends.", f"It asked for over {_MOST_EVALUATIONS:,} values.")
            return self.value(step)

        start, when = self.value(0.0), "Called again with its memory, it" if memory else "It"
        answer = answer_of(component.search, Ray(counted, start, self.slope, self.longest), memory)
        step = float(finite_array(answer, (), "The step"))
        expect(0 <= step <= self.longest, "The step lies in [0, ray.longest].", f"{when} returned {step!r}.")
        found = f"{when} returned {step!r}, where the value is {self.value(step)!r} and ray.start is {start!r}."
        expect(self.value(step) <= start, "The value at the step is at most ray.start.", found)
        expect(self.value(step) < start or not self.descends, "It finds a decrease where there is one.", found)
        return step

    def __str__(self) -> str:
        numbers = f"start={self.value(0.0)!r}, slope={self.slope!r}, longest={self.longest!r}"
        return f"Ray(value=lambda s: {self.formula}, {numbers})"


def cases(component: object, rng: np.random.Generator) -> Iterator[Case]:
    yield Search("-s", lambda s: -s, -1.0)
    for best in (0.3, 0.5, 1.0, 4.0, 1e-3, 1e-6):
        yield _parabola(best, 1.0)
        yield _kink(best, 1.0, 1.0)
    yield Search("-s if s < 0.01 else math.inf", lambda s: -s if s < 0.01 else math.inf, -1.0)
    yield Search("max(-s, -0.1)", lambda s: max(-s, -0.1), -1.0)
    yield Search("-s - s * s", lambda s: -s - s * s, -1.0)
    yield Search("s / 2 - math.sin(20 * s)", lambda s: s / 2 - math.sin(20 * s), -19.5)
    yield Search("1e6 + abs(s - 0.1)", lambda s: 1e6 + abs(s - 0.1), -1.0)
    # The slope is a model's forecast, and a kink just out of its sight can prove it wrong.
    yield Search("s", lambda s: s, -1.0, descends=False)
    yield Search("0.0", lambda s: 0.0, -1.0, descends=False)
    yield Search("math.inf if s else 0.0", lambda s: math.inf if s else 0.0, -1.0, descends=False)
    for exponents in rng.uniform([-4, -2, -3], [1, 3, 3], size=(20, 3)):
        share, steepness, longest = (float(f"{10**exponent:.2g}") for exponent in exponents)
        best = float(f"{share * longest:.2g}")
        yield _parabola(best, longest)
        yield _kink(best, steepness, longest)


def _parabola(best: float, longest: float) -> Search:
    return Search(f"(s - {best!r}) ** 2", lambda s: (s - best) ** 2, -2 * best, longest)


def _kink(best: float, rise: float, longest: float) -> Search:
    return Search(
        f"max({best!r} - s, {rise!r} * (s - {best!r}))", lambda s: max(best - s, rise * (s - best)), -1.0, longest
    )
