"""A problem as the unknowns and integrands of the paper's functional, in scaled units.

The unknowns are functions of time: x, z and u; the integrand of each integral constraint; a copy of each final state
that the final cost reads; for a free horizon, its ratio to the starting one; and each constant that is to be chosen.
Quadratic terms tie the last three kinds to constants as they tie x to the integral of z, so every kink stays inside one
node. A state whose start moves by s from its first value is x + s (1 - t/T), so that x keeps its start and its target.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.calculus.graph import ONE, ZERO, Node, Op, apply, substitute, symbol, symbols_in
from workbench.calculus.kinks import KinkedFormula
from workbench.calculus.tape import record
from workbench.descent.settings import Steepest
from workbench.descent.work import Work
from workbench.nodal.chosen import Chosen
from workbench.problem.model import HORIZON, TIME, Interval, Problem, rate_symbol
from workbench.simulation.scales import Scales

TERMS = ("dynamics", "endpoint", "bounds", "coupling", "path", "integral")
POINTWISE_TERMS = ("dynamics", "bounds", "path")


class Columns(NamedTuple):
    """Where each kind of unknown stands in a point."""

    states: slice
    rates: slice
    controls: slice
    integrands: slice
    finals: slice
    stretch: slice  # empty for a fixed horizon
    chosen: slice

    @property
    def levels(self) -> slice:
        """Those that are tied to their own means."""
        return slice(self.stretch.start, self.chosen.stop)


class Totals(NamedTuple):
    """The end states and then the constrained integrals: `origins` plus the integrals of `columns`."""

    columns: Ints
    origins: Floats
    low: Floats
    high: Floats
    sizes: Floats  # the units in which these are measured


class Transcription:
    """`span` is the length of the horizon in scaled time, and `terms` are the penalty terms that the problem has."""

    def __init__(self, problem: Problem, settings: Steepest) -> None:
        self.problem, self.work = problem, Work("evaluations", "nearest_points")
        self.chosen = Chosen(problem, settings.scaling)
        self.horizon = self.chosen.scales.time
        self.scales = scales = self.chosen.scales if settings.scaling else _ones_like(self.chosen.scales)
        self.span = self.horizon / scales.time
        read_at_end = symbols_in([problem.final_cost])
        read_at_end |= {symbol(each.state) for each in problem._readings.values() if each.time is not ZERO}
        self.finals = np.flatnonzero([symbol(name) in read_at_end for name in problem.states])
        n, free = len(problem.states), not problem.horizon.is_point
        counts = [n, n, len(problem.controls), len(problem.integral_constraints), len(self.finals), free]
        ends = np.cumsum([0, *counts, len(self.chosen)]).tolist()
        self.columns, self.width = Columns(*map(slice, ends, ends[1:])), ends[-1]
        self.start = np.array(problem.start) / scales.states
        self.totals = self._totals()

        variables, time = [symbol(f"<unknown {index}>") for index in range(self.width)], symbol("<scaled time>")
        cost, self._excesses = self._formulas(variables, time)
        charges = {term: [_charge(term, row, settings) for row in rows] for term, rows in self._excesses.items()}
        integrands = [cost, *(sum(charges[term], ZERO) for term in POINTWISE_TERMS)]
        weights = [symbol(f"<weight of {term}>") for term in POINTWISE_TERMS]
        whole = sum((weight * part for weight, part in zip(weights, integrands[1:], strict=True)), cost)
        self.integrands = record(integrands, [*variables, time])
        self.excesses = record([row for rows in self._excesses.values() for row in rows], [*variables, time])
        self.kinked = KinkedFormula(whole, variables, [time, *weights])
        own = {charge for listed in charges.values() for charge in listed}
        self.is_penalty_kink = np.array([kink in own for kink in self.kinked.kinks], bool)
        present = {term: bool(rows) for term, rows in self._excesses.items()} | {
            "endpoint": not all(end.is_free for end in problem.end),
            "integral": bool(problem.integral_constraints),
        }
        self.terms = tuple(term for term in TERMS if present.get(term, True))

    def pointwise_violations(self, excesses: Floats, weights: Floats) -> dict[str, float]:
        """The integral of each pointwise term's violation, from the values of `excesses` and quadrature weights."""
        parts = np.split(excesses, np.cumsum([len(rows) for rows in self._excesses.values()])[:-1])
        amounts = (np.abs(parts[0]), *(np.maximum(part, 0) for part in parts[1:]))
        return {term: float((amount * weights).sum()) for term, amount in zip(self._excesses, amounts, strict=True)}

    def _totals(self) -> Totals:
        problem, index = self.problem, np.arange(self.width)
        sizes = np.append(self.scales.states, self.scales.integrals)
        low, high = np.array([*problem.end, *(item.allowed for item in problem.integral_constraints)]).T / sizes
        columns = np.append(index[self.columns.rates], index[self.columns.integrands])
        return Totals(columns, np.append(self.start, np.zeros(len(self.scales.integrals))), low, high, sizes)

    def _formulas(self, variables: list[Node], time: Node) -> tuple[Node, dict[str, list[Node]]]:
        """The cost's integrand, and by term the residuals that must vanish or the excesses that must be at most 0."""
        problem, scales = self.problem, self.scales
        states, rates, controls, integrands, finals, stretches, chosen = (variables[part] for part in self.columns)
        stretch = stretches[0] if stretches else ONE
        pace = stretch * scales.time
        meaning, starts = self.chosen.formulas(chosen)
        meaning |= {TIME: time * pace, HORIZON: stretch * self.horizon}
        shifts = [start - first for start, first in zip(starts, problem.start, strict=True)]
        drifts = [shift * (1 / meaning[HORIZON]) for shift in shifts]
        for i, (name, size) in enumerate(zip(problem.states, scales.states, strict=True)):
            meaning[symbol(name)] = states[i] * size + shifts[i] * (1 - time / self.span)
            meaning[rate_symbol(name)] = rates[i] * size / pace - drifts[i]
        meaning |= {
            symbol(name): u * size for name, u, size in zip(problem.controls, controls, scales.controls, strict=True)
        }
        at_end = meaning | {TIME: meaning[HORIZON]}
        at_end |= {
            symbol(problem.states[i]): copy * scales.states[i] for i, copy in zip(self.finals, finals, strict=True)
        }
        for key, (name, moment, _) in problem._readings.items():
            at_end[key] = starts[problem.states.index(name)] if moment is ZERO else at_end[symbol(name)]

        drifting = (rate + drift for rate, drift in zip(problem.dynamics, drifts, strict=True))
        driven = substitute([*drifting, *(item.formula for item in problem.integral_constraints)], meaning)
        residuals = [
            z - pace / size * f for z, f, size in zip(rates + integrands, driven, self.totals.sizes, strict=True)
        ]
        limits = [_over(bounds, size) for bounds, size in zip(problem.bounds, scales.controls, strict=True)]
        limits += [_over(problem.horizon, self.horizon)] * len(stretches) + self.chosen.limits()
        constraints = (*problem.path_constraints, *problem.point_constraints)
        paths = substitute([item.formula for item in constraints], meaning)
        allowed = [_over(item.allowed, size) for item, size in zip(constraints, scales.paths, strict=True)]
        (running,), (final,) = substitute([problem.running_cost], meaning), substitute([problem.final_cost], at_end)
        return pace / scales.cost * running + final * (1 / (scales.cost * self.span)), {
            "dynamics": residuals,
            "bounds": list(_beyond(controls + stretches + chosen, limits)),
            "path": list(_beyond((path / size for path, size in zip(paths, scales.paths, strict=True)), allowed)),
        }


def _ones_like(found: Scales) -> Scales:
    ones = np.ones_like
    return Scales(ones(found.states), ones(found.controls), 1.0, 1.0, ones(found.paths), ones(found.integrals))


def _over(interval: Interval, size: float) -> Interval:
    return Interval(float(interval.low / size), float(interval.high / size))


def _beyond(formulas: Iterable[Node], intervals: Iterable[Interval]) -> Iterator[Node]:
    for formula, (low, high) in zip(formulas, intervals, strict=True):
        sides = [side for side, limit in ((low - formula, low), (formula - high, high)) if np.isfinite(limit)]
        if sides:  # Only the nearer side matters, which saves the descent a polytope.
            yield apply(Op.MAX, sides[0], sides[-1])


def _charge(term: str, excess: Node, settings: Steepest) -> Node:
    if term != "dynamics":
        return apply(Op.MAX, excess, ZERO)
    return abs(excess) if settings.residual == "abs" else 0.5 * excess * excess
