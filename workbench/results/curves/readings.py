"""The measured inputs and the limits on each variable, read along a run."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import ONE, ZERO, Node, Op, constant, in_order, substitute, symbol, symbols_in
from workbench.calculus.piecewise import Curve
from workbench.calculus.terms import terms
from workbench.problem.model import HORIZON, TIME, Constraint, Interval, Problem, rate_symbol
from workbench.results.record import Record
from workbench.results.sampling import at_both_ends, crossings, ends_of
from workbench.simulation.pinning import pinned


class Series(NamedTuple):
    """Linear between rows; a repeated time marks a jump."""

    times: Floats
    values: Floats


class Limit(NamedTuple):
    """`slope` times the variable, plus `rest`, must lie in `allowed`."""

    variable: str
    slope: Node
    rest: Node
    allowed: Interval

    @property
    def sides(self) -> list[Node]:
        return [(side - self.rest) / self.slope for side in dict.fromkeys(self.allowed) if math.isfinite(side)]


class Readings:
    def __init__(self, result: Record) -> None:
        problem, self._result = pinned(result.problem, result.control), result
        self._calls = _calls(result)
        found = {constraint: list(_limits(problem, constraint)) for constraint in problem.path_constraints}
        self._limits = [limit for limits in found.values() for limit in limits]
        # A table that is only a limit is drawn beside its variable, and needs no panel.
        others = [*problem.dynamics, problem.running_cost, *(each.formula for each in problem.integral_constraints)]
        others += [constraint.formula for constraint, limits in found.items() if not limits]
        only_limits = set(in_order(constraint.formula for constraint in found)) - set(in_order(others))
        self.inputs = [(name, formula) for name, formula in _inputs(problem, self._calls) if formula not in only_limits]
        self._times: Floats | None = None

    def limits_on(self, variable: str) -> list[Limit]:
        return [limit for limit in self._limits if limit.variable == variable]

    def along(self, formula: Node) -> Series:
        if self._times is None:
            self._times = self._times_with_rows()
        return Series(ends_of(self._times), self._values([formula], self._times)[0])

    def _times_with_rows(self) -> Floats:
        """The run's own times, and those at which an argument of a table passes one of its rows."""
        result = self._result
        times = np.union1d(result._trajectory["t"], result.control.times)
        times = times[times <= result._trajectory["t"][-1]]
        found = [times]
        for name, table in result.problem._tables.items():
            axes = [table.function.arguments] if isinstance(table.function, Curve) else table.function.axes
            for call in self._calls[name]:
                for rows, values in zip(axes, self._values(call, times), strict=True):
                    found.append(crossings(times, values[::2], values[1::2], rows))
        return np.unique(np.concatenate(found))

    def _values(self, formulas: Sequence[Node], times: Floats) -> Floats:
        """At both ends of each interval between `times`."""
        result, trajectory = self._result, self._result._trajectory
        states = (trajectory[name] for name in result.problem.states)
        return at_both_ends(formulas, result.problem, result.control, trajectory["t"], states, times)


def _calls(result: Record) -> dict[str, list[list[Node]]]:
    """The arguments of each table that change along the run, as they stand in the pinned problem."""
    problem = result.problem
    chosen = {symbol(name): constant(value) for name, value in result.unknowns.items()}
    chosen[HORIZON] = constant(result.control.times[-1])
    moving = {TIME, *map(symbol, (*problem.states, *problem.controls)), *map(rate_symbol, problem.states)}
    calls = {name: [substitute(call, chosen) for call in table.calls] for name, table in problem._tables.items()}
    return {name: [call for call in own if set() < symbols_in(call) <= moving] for name, own in calls.items()}


def _inputs(problem: Problem, calls: Mapping[str, list[list[Node]]]) -> Iterator[tuple[str, Node]]:
    spelt = {TIME: "t"} | {symbol(name): name for name in (*problem.states, *problem.controls)}
    for name, table in problem._tables.items():
        for call in calls[name]:
            yield f"{name}({', '.join(spelt.get(argument, '…') for argument in call)})", table.function(*call)


def _limits(problem: Problem, constraint: Constraint) -> Iterator[Limit]:
    """On the variable in which, or in whose size, the constraint is affine. Of several, only the controls count."""
    read, found = symbols_in([constraint.formula]), {}
    for name in (*problem.states, *problem.controls):
        if (variable := symbol(name)) in read:
            parts = terms(constraint.formula, [variable])
            rest = parts.pop(ONE, ZERO)
            if list(parts) == [variable]:
                found[name] = [Limit(name, parts[variable], rest, constraint.allowed)]
            elif list(parts) == [abs(variable)]:
                found[name] = [Limit(name, sign * parts[abs(variable)], rest, constraint.allowed) for sign in (-1, 1)]
    for name, limits in found.items():
        if len(found) == 1 or name in problem.controls:
            yield from (each for each in limits if each.slope.op is not Op.CONSTANT or each.slope.payload)
