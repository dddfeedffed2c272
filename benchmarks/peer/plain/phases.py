"""The horizon, cut wherever a formula switches with the time, a state jumps, or a state is read."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from workbench.calculus.graph import ZERO, Node, Op, constant, substitute, symbols_in
from workbench.calculus.switches import unit_steps_in
from workbench.problem.choices import value_at
from workbench.problem.model import HORIZON, TIME, Constraint, Interval, Problem, rate_symbol
from workbench.problem.rewriting import formulas_along

_DIGITS = 12  # two times whose guesses agree so far, as shares of the horizon, are one


class Formulas(NamedTuple):
    """Those of one phase, with no switch in time left in them."""

    rates: tuple[Node, ...]
    integrands: tuple[Node, ...]  # the running cost, and then the constrained ones
    constraints: tuple[Constraint, ...]


class Phases:
    """They keep the order that they have at the `guesses` of the unknowns and the horizon."""

    def __init__(self, problem: Problem, guesses: Mapping[Node, float]) -> None:
        self._problem, self._guesses = problem, guesses
        timed = {TIME, *guesses}
        self._switches = [
            step for step in unit_steps_in(formulas_along(problem)) if TIME in symbols_in([step]) <= timed
        ]
        moments = [*(each.time for each in (*problem._jumps, *problem._readings.values())), *self._switching_times()]
        by_share = {self._share(time): time for time in (*moments, ZERO, HORIZON)}
        self.shares = sorted(share for share in by_share if 0 <= share <= 1)
        self.times = [by_share[share] for share in self.shares]
        middles = [(start + end) / 2 * guesses[HORIZON] for start, end in pairwise(self.shares)]
        self.formulas = list(map(self._formulas_at, middles))

    def place(self, time: Node) -> int:
        """In `times`."""
        return self.shares.index(self._share(time))

    def cells(self, total: int) -> list[int]:
        """Of each phase: by its length, or equally many where the lengths are to be found."""
        are_known = symbols_in(self.times) <= {HORIZON}
        lengths = np.diff(self.shares) if are_known else np.full(len(self.formulas), 1 / len(self.formulas))
        return np.maximum(np.round(total * lengths), 1).astype(int).tolist()

    def can_move(self, phase: int) -> bool:
        """Whether its ends are chosen, so that it must be kept from running backwards."""
        fixed = {HORIZON} if self._problem.horizon.is_point or len(self.formulas) == 1 else set()
        return not symbols_in(self.times[phase : phase + 2]) <= fixed

    def _share(self, time: Node) -> float:
        return round(value_at(time, self._guesses) / self._guesses[HORIZON], _DIGITS)

    def _switching_times(self) -> Iterator[Node]:
        for step in self._switches:
            first, second, third = (value_at(step.args[0], {**self._guesses, TIME: time}) for time in (0, 1, 2))
            if first == second or not np.isclose(third - second, second - first):
                raise ValueError(f"the peer takes only switches that are linear in time, not {step.payload.surface}")
            yield substitute(step.args, {TIME: ZERO})[0] / (first - second)

    def _formulas_at(self, time: float) -> Formulas:
        problem = self._problem
        known = {step: constant(value_at(step, {**self._guesses, TIME: time})) for step in self._switches}
        rates = substitute(problem.dynamics, known)
        known |= dict(zip(map(rate_symbol, problem.states), rates, strict=True))
        integrands = substitute([problem.running_cost, *(each.formula for each in problem.integral_constraints)], known)
        paths = [each._replace(formula=substitute([each.formula], known)[0]) for each in problem.path_constraints]
        constraints = [part for each in paths if each.formula.op is not Op.CONSTANT for part in _without_abs(each)]
        return Formulas(tuple(rates), tuple(integrands), tuple(constraints))


def _without_abs(constraint: Constraint) -> list[Constraint]:
    """|a| <= b as two smooth constraints, as anyone would write it."""
    text, formula, allowed = constraint
    size, limit = formula.args if formula.op is Op.SUB else (formula, ZERO)
    if size.op is not Op.ABS or allowed.low > Interval().low:
        return [constraint]
    return [Constraint(text, side - limit, allowed) for side in (size.args[0], -size.args[0])]
