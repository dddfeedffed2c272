"""The moments at which a problem reads a state, jumps or switches, and the orders that they can come in."""

from collections.abc import Hashable, Iterator, Mapping
from functools import lru_cache
from itertools import islice, permutations, product
from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.calculus.graph import ONE, ZERO, Node, Op, symbol, symbols_in
from workbench.calculus.switches import unit_steps_in
from workbench.calculus.tape import record
from workbench.calculus.terms import terms
from workbench.problem.model import HORIZON, TIME, Problem
from workbench.problem.rewriting import formulas_along

START, END = 0, 1
# How the names of the times in a sequence of modes begin. They keep their order.
EVENT = "<event"
# Moments closer than this share of the horizon are tied, and could as well come in another order.
_TIED = 1e-6
_MOST_ORDERS = 12

Order = tuple[int, ...]


class Switch(NamedTuple):
    moment: int
    rises: bool


class Moments:
    """Each time is a sum of `parts`, formulas of the unknowns and the horizon, times its row of `factors`.

    The first part is 1. States are read or jump at the `bound` moments, which must therefore lie inside the horizon.
    """

    def __init__(self, problem: Problem) -> None:
        self.chosen = [*map(symbol, problem.unknowns), HORIZON]
        self._known: dict[Hashable, int] = {}
        self._sums: list[dict[Node, float]] = []
        self._number(ZERO)
        self._number(ZERO + problem.horizon.low if problem.horizon.is_point else HORIZON)
        events = [self._number(symbol(name)) for name in problem.unknowns if name.startswith(EVENT)]
        self.of_readings = {key: self._number(reading.time) for key, reading in problem._readings.items()}
        self.of_jumps = [self._number(jump.time) for jump in problem._jumps]
        self.bound = {*self.of_readings.values(), *self.of_jumps}
        self.switches = {
            step: found for step in unit_steps_in(formulas_along(problem)) if (found := self._switch(step))
        }
        self.parts = list(dict.fromkeys([ONE, *(part for each in self._sums for part in each)]))
        self.factors = np.array([[each.get(part, 0.0) for part in self.parts] for each in self._sums])
        self.is_fixed: Flags = np.count_nonzero(self.factors[:, 1:], axis=1) == 0
        self._tape = record(self.parts, self.chosen)
        self._is_event = np.isin(np.arange(len(self._sums)), events)

    @property
    def can_move(self) -> bool:
        """Whether there may be other orders than the one at hand."""
        return len(self.is_fixed) > END + 1 and not self.is_fixed.all()

    def formula(self, factors: Floats) -> Node:
        return sum((factor * part for factor, part in zip(factors.tolist(), self.parts, strict=True)), ZERO)

    def times(self, values: Mapping[Node, float]) -> Floats:
        """`values` are those of the unknowns and the horizon."""
        found: Floats = self.factors @ self._tape.by_rows(np.array([values[key] for key in self.chosen]))
        return found

    def orders(self, values: Mapping[Node, float]) -> Iterator[Order]:
        """The order at these values, and then the others that its ties allow."""
        times = self.times(values)
        inside = np.isin(np.arange(len(times)), list(self.bound)) | self._is_event
        times[inside] = times[inside].clip(0.0, times[END])
        times[self._is_event] = np.maximum.accumulate(times[self._is_event])
        order = sorted(range(len(times)), key=lambda moment: (times[moment], moment == END))
        groups = np.split(order, np.flatnonzero(np.diff(times[order]) > _TIED * times[END]) + 1)
        choices = [[tuple(group)] if len(group) == 1 else self._rearranged(group.tolist(), inside) for group in groups]
        for chosen in islice(product(*choices), _MOST_ORDERS):
            yield tuple(int(moment) for group in chosen for moment in group)

    def _rearranged(self, tied: list[int], inside: Flags) -> list[tuple[int, ...]]:
        def keeps(order: tuple[int, ...], among: Flags) -> bool:
            return [moment for moment in order if among[moment]] == [moment for moment in tied if among[moment]]

        def is_allowed(order: tuple[int, ...]) -> bool:
            outside = [*order[: order.index(START) if START in order else 0]]
            outside += order[order.index(END) + 1 :] if END in order else []
            return keeps(order, self.is_fixed) and keeps(order, self._is_event) and not inside[outside].any()

        return list(filter(is_allowed, islice(permutations(tied), 24))) or [tuple(tied)]

    def _number(self, time: Node) -> int:
        parts = {part: factor.payload for part, factor in terms(time, self.chosen).items() if factor is not ZERO}
        key = frozenset((part, f"{factor:.12e}") for part, factor in parts.items())
        if key not in self._known:
            self._known[key] = len(self._sums)
            self._sums.append(parts)
        return self._known[key]

    def _switch(self, step: Node) -> Switch | None:
        """None unless its argument is a multiple of the time plus a formula of the unknowns."""
        if not symbols_in([step]) <= {TIME, *self.chosen}:
            return None
        parts = terms(step.args[0], [TIME])
        slope, rest = parts.pop(TIME, ZERO), parts.pop(ONE, ZERO)
        if parts or slope is ZERO or slope.op is not Op.CONSTANT:
            return None
        return Switch(self._number(rest * (-1 / slope.payload)), slope.payload > 0)


@lru_cache(maxsize=16)
def moments_in(problem: Problem) -> Moments:
    return Moments(problem)
