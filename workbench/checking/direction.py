"""The contract of a direction, watched during short runs of the paper's method on a fixed functional."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from workbench.arrays import Floats
from workbench.checking import collocated_direction
from workbench.checking.case import REPEATS, Breach, Case, answer_of, expect, finite_array, shown
from workbench.checking.trials import EXERCISES, Exercise, planned, run_of
from workbench.descent.components import is_collocated
from workbench.nodal.contracts import Site

_ITERATIONS = 40
_MESHES = (1, 4, 15)
# Momentum may overshoot and start afresh, and a long direction may overrun a kink. Each costs a few iterations.
_MOST_ASCENTS = 10
# A slope above minus this is rounding: the point is stationary, and nothing can descend.
_FLAT = 1e-9
# Slow directions are welcome. This catches those that are too short for the line search to make up for.
_LEAST_SHARE = 0.1


def cases(component: object, rng: np.random.Generator) -> Iterator[Case]:
    if is_collocated(component):
        return collocated_direction.cases()
    return (Descent(exercise, cells) for cells in _MESHES for exercise in EXERCISES)


@dataclass(frozen=True)
class Descent(Case):
    exercise: Exercise
    cells: int

    def hold(self, component: Any) -> None:
        planned(self.exercise.problem(), "steepest", direction=component, **self._options())
        values = self._functional(component)
        again, steepest = self._functional(component), self._functional(_Steepest())
        expect(np.array_equal(values, again), REPEATS, "Two runs differ. Keep state in `memory`, and seed any chance.")
        gain, possible = values[0] - values[-1], steepest[0] - steepest[-1]
        expect(
            gain >= _LEAST_SHARE * possible - _FLAT,
            f"It lowers the functional by at least {_LEAST_SHARE:.0%} of what site.steepest() does in as many steps.",
            f"It gained {gain:.3g} against {possible:.3g}. Steps are at most 1, so mind the direction's length.",
        )

    def _functional(self, direction: Any) -> Floats:
        watched = _Watched(direction)
        try:
            result = run_of(self.exercise.problem(), "steepest", direction=watched, **self._options())
        except Breach as failure:
            raise (watched.breaches or [failure])[0] from None
        return np.array(watched.values or [result.functional])

    def _options(self) -> dict[str, Any]:
        mesh = {"cells": self.cells, "max_cells": self.cells}
        return {"penalty": "fixed", "mesh": mesh, "stop": {"max_iterations": _ITERATIONS}}

    def __str__(self) -> str:
        options = ", ".join(f"{key}={value!r}" for key, value in self._options().items())
        return f"{self.exercise}\nworkbench.solve(problem, 'steepest', direction=..., {options})"


class _Steepest:
    def propose(self, site: Site, memory: dict[str, Any]) -> Floats:
        return site.steepest()


@dataclass
class _Watched:
    """Stands in for a direction. The run turns what is raised here into a status, so a breach is also kept."""

    direction: Any
    values: list[float] = field(default_factory=list, init=False)
    breaches: list[Breach] = field(default_factory=list, init=False)
    ascents: int = field(default=0, init=False)

    def propose(self, site: Site, memory: dict[str, Any]) -> Floats:
        self.values.append(site.value(np.zeros_like(site.point)))
        try:
            return self._checked(site, memory)
        except Breach as breach:
            place = f"This was in iteration {len(self.values) - 1}, where site.steepest() is {shown(site.steepest())}."
            self.breaches.append(Breach(breach.rule, f"{breach.evidence} {place}"))
            raise

    def _checked(self, site: Site, memory: dict[str, Any]) -> Floats:
        direction = finite_array(answer_of(self.direction.propose, site, memory), site.point.shape, "The direction")
        slope = site.slope(direction)
        self.ascents = self.ascents + 1 if not slope < 0 and site.slope(site.steepest()) < -_FLAT else 0
        expect(
            self.ascents < _MOST_ASCENTS,
            f"Where descent is possible, one of any {_MOST_ASCENTS} directions in a row has a negative site.slope.",
            f"The last, {shown(direction)}, has the slope {slope:.3g}. Mind its sign and its length: do not normalise.",
        )
        return direction
