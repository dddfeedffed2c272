"""The constants that a problem leaves to be chosen: its unknowns, and then its open starts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import Node, constant, substitute, symbol
from workbench.phases.nominal import sizes_of
from workbench.phases.phasing import first_phasing
from workbench.problem.control import Control
from workbench.problem.model import Interval, Problem
from workbench.problem.rewriting import rewritten
from workbench.simulation.scales import scales_of


class Chosen:
    """Each has a column, which holds its distance from its first value in its size.

    `scales` are the problem's, with those of the constraints on unknowns after those of the paths.
    """

    def __init__(self, problem: Problem, scaling: bool) -> None:
        self._problem, plain = problem, _for_sizing(problem)
        self._limits = {**problem.unknowns, **problem._open_start}
        places, scales = list(map(plain.states.index, self._limits)), scales_of(plain)
        self._first = np.array(plain.start)[places]
        self._sizes = scales.states[places] if scaling else np.ones(len(places))
        self.scales = replace(scales, states=scales.states[: len(problem.states)])

    def __len__(self) -> int:
        return len(self._limits)

    def limits(self) -> list[Interval]:
        """Of the columns."""
        sides = np.reshape(list(self._limits.values()), (-1, 2))
        return [Interval(*row) for row in ((sides - self._first[:, None]) / self._sizes[:, None]).tolist()]

    def formulas(self, columns: Sequence[Node]) -> tuple[dict[Node, Node], list[Node]]:
        """Each unknown, and the start of each state."""
        problem, scaled = self._problem, zip(self._first.tolist(), self._sizes.tolist(), columns, strict=True)
        values = dict(zip(self._limits, (first + size * column for first, size, column in scaled), strict=True))
        unknowns = {symbol(name): values[name] for name in problem.unknowns}
        rules = problem._start_formulas
        values |= zip(rules, substitute(list(rules.values()), unknowns), strict=True)
        starts = zip(problem.states, problem.start, strict=True)
        return unknowns, [values.get(state) or constant(start) for state, start in starts]

    def columns_for(self, control: Control | None) -> Floats:
        """At the values that go with `control`, as far as it has them and the limits allow."""
        given = {**control.start, **control.unknowns} if control else {}
        firsts = zip(self._limits.items(), self._first.tolist(), strict=True)
        values = np.array([own.nearest(given.get(name, first)) for (name, own), first in firsts])
        columns: Floats = (values - self._first) / self._sizes
        return columns

    def values(self, columns: Floats) -> tuple[dict[str, float], dict[str, float]]:
        """The unknowns and the open starts, within their limits."""
        found = zip(self._limits.items(), (self._first + self._sizes * columns).tolist(), strict=True)
        values = {name: own.nearest(value) for (name, own), value in found}
        return {name: values.pop(name) for name in self._problem.unknowns}, values


def _for_sizing(problem: Problem) -> Problem:
    """With each unknown as a state, and nothing that would need phases."""
    if problem._is_plain:
        return problem
    at_end = rewritten(problem, {key: symbol(reading.state) for key, reading in problem._readings.items()})
    plain = replace(at_end, _readings={}, _start_formulas={})
    # A constraint may push a first value next to its limit, where it says nothing of the unknown's size.
    loose = sizes_of(replace(plain, point_constraints=()) if plain.point_constraints else plain)
    sizes = {name: max(size, loose[name]) for name, size in sizes_of(plain).items()}
    return first_phasing(replace(plain, _sizes=sizes)).problem
