"""The same problem with a very short ramp for each jump of its tables.

Where the time of a jump depends on the control, the costates jump there too. On a ramp they do so by their own
equation, and a stepped limit has a corner that can take a multiplier.
"""

from collections.abc import Container, Mapping
from dataclasses import replace
from functools import lru_cache

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.breaks import jumps_in
from workbench.calculus.graph import ONE, Node, Op, depending_on, substitute, symbol
from workbench.calculus.piecewise import PiecewiseLinear
from workbench.calculus.tape import record
from workbench.calculus.terms import terms
from workbench.problem.control import Control
from workbench.problem.model import Constraint, Problem
from workbench.simulation.scales import inputs_of, rates_of
from workbench.simulation.simulate import simulate
from workbench.verification.shape import shape_of
from workbench.verification.sliding import slot_tables

# A ramp takes the first share of its argument's range, and at most the second of the way to the next jump.
_OF_RANGE, _OF_SPACING = 1e-6, 0.01
# States keep clear of a ramp that is this much wider, and its gentler slope is kinder to the multipliers.
_WIDER = 100.0
# The share of a ramp that lies before its jump.
_EARLY, _CENTRED, _LATE = 1.0, 0.5, 0.0


def with_ramps(problem: Problem, control: Control) -> Problem:
    """The problem itself if all its jumps are at fixed times, and stay there."""
    formulas = [*rates_of(problem), *(path.formula for path in problem.path_constraints)]
    fixed = slot_tables(problem)
    jumps = [jump for jump in jumps_in(formulas) if jump not in fixed]
    if not jumps or (
        not shape_of(problem).corners and depending_on(formulas, inputs_of(problem)[:-2]).isdisjoint(jumps)
    ):
        return problem
    true = simulate(problem, control)
    inputs = np.column_stack([true.states, control(true.times), true.times, np.full(len(true.times), true.times[-1])])
    arguments = record([jump.args[0] for jump in jumps], inputs_of(problem)).by_rows(inputs)
    ranges = np.nan_to_num(np.maximum(np.ptp(arguments, axis=0), _OF_RANGE * np.abs(arguments).max(axis=0)))
    # Powers of two, so that similar controls get the same problem.
    return _ramped(problem, tuple(zip(jumps, np.ldexp(_OF_RANGE, np.frexp(ranges)[1]).tolist(), strict=True)))


@lru_cache(maxsize=4)
def _ramped(problem: Problem, pairs: tuple[tuple[Node, float], ...]) -> Problem:
    widths, count = dict(pairs), len(problem.states)
    rates = _replaced(rates_of(problem), widths, {})
    integrals = zip(problem.integral_constraints, rates[count + 1 :], strict=True)
    steered = depending_on([path.formula for path in problem.path_constraints], map(symbol, problem.controls))
    wide = {jump: _WIDER * width for jump, width in pairs}
    paths = [
        path._replace(formula=_replaced([path.formula], widths if path.formula in steered else wide, places)[0])
        for path in problem.path_constraints
        for places in _on_loose_sides(path, widths)
    ]
    return replace(
        problem,
        dynamics=tuple(rates[:count]),
        running_cost=rates[count],
        path_constraints=tuple(paths),
        integral_constraints=tuple(integral._replace(formula=formula) for integral, formula in integrals),
    )


def _on_loose_sides(path: Constraint, ramped: Container[Node]) -> list[Mapping[Node, Floats]]:
    """Places for the ramps with which a constraint holds right up to its jumps, and is nowhere looser than it was.

    Where it is not plain which side of a jump is the looser one, the constraint is needed twice.
    """
    jumps, (low, high) = [jump for jump in jumps_in([path.formula]) if jump in ramped], path.allowed
    levels = [symbol(f"<level {index}>") for index in range(len(jumps))]
    factors = terms(substitute([path.formula], dict(zip(jumps, levels, strict=True)))[0], levels)
    is_plain = factors.keys() <= {*levels, ONE} and np.isinf([low, high]).any()
    if not jumps or (is_plain and all(level in factors and factors[level].op is Op.CONSTANT for level in levels)):
        pushes = (factors[level].payload * (1 if low == -np.inf else -1) for level in levels)
        tightens = (push * np.diff(jump.payload.values) > 0 for jump, push in zip(jumps, pushes, strict=True))
        return [{jump: np.where(own, _EARLY, _LATE) for jump, own in zip(jumps, tightens, strict=True)}]
    return [dict.fromkeys(jumps, np.array(place)) for place in (_EARLY, _LATE)]


def _replaced(formulas: list[Node], widths: Mapping[Node, float], places: Mapping[Node, Floats]) -> list[Node]:
    ramps: dict[Node, Node] = {}
    for jump in filter(widths.__contains__, jumps_in(formulas)):
        breaks, values = jump.payload.breaks, jump.payload.values
        width = min(widths[jump], _OF_SPACING * np.diff(breaks).min(initial=np.inf))
        begins = breaks - width * places.get(jump, _CENTRED)
        ramp = PiecewiseLinear(np.column_stack([begins, begins + width]).ravel(), values.repeat(2)[1:-1])
        ramps[jump] = ramp(substitute([jump.args[0]], ramps)[0])
    return substitute(formulas, ramps)
