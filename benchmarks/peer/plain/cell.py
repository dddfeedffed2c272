"""One cell of a phase, with three Gauss points."""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from benchmarks.peer.model import Matrix, sx
from benchmarks.peer.plain.formulas import Translator
from benchmarks.peer.plain.phases import Formulas
from workbench.arrays import Floats
from workbench.calculus.graph import Node, symbol, symbols_in
from workbench.problem.model import HORIZON, TIME, Constraint, Interval, Problem

POINTS: list[float] = ca.collocation_points(3, "legendre")


class Cell:
    """`function(x, inner states, u at the knots, t, width, constants)` gives the end, defects, constraints, integrals.

    The constants are the unknowns and then the horizon. A limit on a single state is a bound, and not a constraint.
    """

    def __init__(self, problem: Problem, formulas: Formulas, translator: Translator, knots: int) -> None:
        states, controls = (list(map(symbol, names)) for names in (problem.states, problem.controls))
        constants = [*map(symbol, problem.unknowns), HORIZON]
        self.state_bounds = _bounds_of(states, formulas.constraints)
        others = [each for each in formulas.constraints if each.formula not in states]
        # At three points, a constraint on controls alone would be stated more often than they have values.
        on_controls = [each for each in others if symbols_in([each.formula]).isdisjoint([*states, TIME])]
        mixed = [each for each in others if each not in on_controls]
        self.allowed = limits(mixed * len(POINTS) + on_controls * knots)
        outputs = [formulas.rates, formulas.integrands, [each.formula for each in mixed]]
        at_point = translator.function([states, controls, [TIME], constants], outputs)
        at_knot = translator.function([controls, constants], [[each.formula for each in on_controls]])

        start, inner = sx("x", len(states)), ca.SX.sym("z", len(states), len(POINTS))
        u, time, width, p = ca.SX.sym("u", len(controls), knots), sx("t", 1), sx("h", 1), sx("p", len(constants))
        values = (
            at_point(inner[:, i], u[:, 0] + share * (u[:, -1] - u[:, 0]), time + share * width, p)
            for i, share in enumerate(POINTS)
        )
        rates, integrands, constraints = map(ca.hcat, zip(*values, strict=True))
        to_slopes, to_end, weights = ca.collocation_coeff(POINTS)
        path = ca.horzcat(start, inner)
        constraints = ca.vertcat(ca.vec(constraints), *(at_knot(u[:, knot], p) for knot in range(knots)))
        results = [path @ to_end, path @ to_slopes - width * rates, constraints, width * integrands @ weights]
        self.function: Matrix = ca.Function("cell", [start, inner, u, time, width, p], results)


def limits(constraints: Sequence[Constraint]) -> Floats:
    """(constraints, 2)"""
    return np.reshape([each.allowed for each in constraints], (-1, 2))


def _bounds_of(states: list[Node], constraints: Sequence[Constraint]) -> Floats:
    bounds = np.array([Interval()] * len(states))
    for each in constraints:
        if each.formula in states:
            place = states.index(each.formula)
            bounds[place] = np.clip(bounds[place], *each.allowed)
    return bounds
