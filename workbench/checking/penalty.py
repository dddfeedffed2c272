"""The contract of a penalty rule, on made-up histories of violations."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np

from workbench.checking.case import LEAVES_ARGUMENTS, REPEATS, Case, answer_of, expect
from workbench.descent.components import Reweighting, Violations

_TOLERANCE = 1e-7
# A weight that doubles in every iteration overflows within this many, which a run on an infeasible problem reaches.
_LONG = 1100
_TERMS = (
    ("dynamics", "coupling"),
    ("endpoint", "path", "integral"),
    ("dynamics", "endpoint", "bounds", "coupling", "path", "integral"),
)


@dataclass(frozen=True)
class History(Case):
    """The violations begin as `first`, and each iteration multiplies them by `rate`, as the model predicts."""

    first: dict[str, float]
    rate: float
    settled: bool
    iterations: int

    def hold(self, component: Any) -> None:
        first, again = self._last_weights(component), self._last_weights(component)
        expect(first == again, REPEATS, f"It ended with {first}, and then with {again}. Keep state in `memory`.")

    def _last_weights(self, component: Any) -> dict[str, float]:
        weights = dict.fromkeys(self.first, 1.0)
        memory: dict[str, Any] = {}
        for iteration in range(self.iterations):
            violations, spare = self._violations(iteration, weights), self._violations(iteration, weights)
            new = answer_of(component.update, violations, memory)
            found = f"In iteration {iteration} it returned {new!r:.300}."
            expect(
                isinstance(new, Reweighting) and isinstance(new.weights, Mapping),
                "It returns a workbench.Reweighting of a mapping.",
                found,
            )
            expect(new.weights.keys() == weights.keys(), "It gives a weight for each term, and for no other.", found)
            usable = all(isinstance(weight, Real) and 0 < float(weight) < math.inf for weight in new.weights.values())
            expect(usable, "Every weight is positive and finite.", found)
            unchanged = replace(violations, predicted=spare.predicted) == spare
            expect(unchanged, LEAVES_ARGUMENTS, "It wrote to a mapping of the violations.")
            weights = dict(new.weights)
        return weights

    def _violations(self, iteration: int, weights: Mapping[str, float]) -> Violations:
        def amounts(iteration: int) -> dict[str, float]:
            return {term: amount * self.rate**iteration for term, amount in self.first.items()}

        tolerance = dict.fromkeys(weights, _TOLERANCE)
        return Violations(
            iteration, dict(weights), amounts(iteration), tolerance, self.settled, lambda _: amounts(iteration + 1)
        )

    def simpler(self) -> Iterator[Self]:
        for halvings in range(1, self.iterations.bit_length()):
            yield replace(self, iterations=self.iterations - (self.iterations >> halvings))

    def __str__(self) -> str:
        return (
            f"{self.iterations} iteration(s) from weights of 1, with settled={self.settled} and tolerances of "
            f"{_TOLERANCE:g}.\nThe violations begin as {self.first}, and change by a factor of {self.rate:g} each time."
        )


def cases(component: object, rng: np.random.Generator) -> Iterator[Case]:
    for terms in _TERMS:
        scattered = {term: float(f"{10 ** rng.uniform(-9, 3):.1g}") for term in terms}
        alone = dict.fromkeys(terms, 0.0) | {terms[0]: 1.0}
        for first in (dict.fromkeys(terms, 1.0), dict.fromkeys(terms, 0.0), alone, scattered):
            for settled in (True, False):
                yield from (History(first, rate, settled, 30) for rate in (0.5, 0.0, 1.0, 2.0))
    for amount in (1.0, 0.0):
        yield History(dict.fromkeys(_TERMS[-1], amount), 1.0, True, _LONG)
