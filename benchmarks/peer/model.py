"""A problem's formulas in CasADi, with their kinks as written, smoothed or split."""

import math
import operator
from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

from benchmarks.peer.choice import Choice
from workbench.calculus.convexity import curvatures
from workbench.calculus.graph import (
    KINKS,
    ONE,
    ZERO,
    Node,
    Op,
    depending_on,
    in_order,
    substitute,
    switching_function,
    symbol,
    symbols_in,
)
from workbench.problem.model import HORIZON, TIME, Interval, Problem

# CasADi's SX, MX and DM mix freely with numbers and arrays, which its annotations do not describe.
Matrix = Any

OPERATIONS: dict[Op, Callable[..., Matrix]] = {
    **{op: getattr(operator, op.name.lower()) for op in (Op.ADD, Op.SUB, Op.MUL, Op.POW, Op.NEG)},
    **{op: getattr(ca, op.name.lower()) for op in Op if Op.SIN <= op <= Op.SQRT},
    **{op: getattr(ca, f"f{op.name.lower()}") for op in KINKS},
    Op.DIV: operator.truediv,
    Op.ATAN2: ca.atan2,
}


def kinks_of(problem: Problem) -> tuple[list[Node], list[Node]]:
    """The kinks that read a control, and those that read only states. Kinks in time alone trouble no solver."""
    formulas = _formulas(problem)
    controlled = depending_on(formulas, map(symbol, problem.controls))
    moving = depending_on(formulas, map(symbol, problem.states)) - controlled
    kinks = [node for node in in_order(formulas) if node.op in KINKS]
    return [kink for kink in kinks if kink in controlled], [kink for kink in kinks if kink in moving]


class Model:
    """The system at one moment: `at(x, v, pairs, τ)` gives x', the running cost, and the residuals s - (p - q).

    Time τ runs from 0 to 1. The states x end with the constrained integrals and a free horizon. The inputs v are the
    controls, except that one with a split kink at zero is replaced by its p and q, as one would do by hand.
    Any other split kink has its p and q in `pairs`, all p first. The last argument weighs the products p·q.
    """

    def __init__(self, problem: Problem, choice: Choice) -> None:
        self.problem, self.choice = problem, choice
        control_kinks, state_kinks = kinks_of(problem)
        treatments = dict.fromkeys(control_kinks, choice.control_kinks) | dict.fromkeys(state_kinks, choice.state_kinks)
        self._smoothed = {kink for kink, how in treatments.items() if how == "smooth"}
        split = [kink for kink, how in treatments.items() if how == "split"]
        self._at_zero = {kink: found for kink in split if (found := _multiple_of_control(problem, kink))}
        self._paired = [kink for kink in split if kink not in self._at_zero]
        self.pairs = len(self._paired)
        self.parted = sorted({index for index, _ in self._at_zero.values()})
        self._bound_inputs()
        self._bound_states()
        self._translate()

    def _bound_inputs(self) -> None:
        """The controls are `mixing @ v`: each q follows the last control."""
        bounds = self.problem.bounds
        self.input_bounds = np.array([*bounds, *((0.0, -bounds[index].low) for index in self.parted)])
        self.input_bounds[self.parted, 0] = 0.0
        identity = np.eye(len(bounds))
        self.mixing = np.hstack([identity, -identity[:, self.parted]])

    def _bound_states(self) -> None:
        problem = self.problem
        horizon = [] if problem.horizon.is_point else [problem.horizon]
        integrals = [each.allowed for each in problem.integral_constraints]
        self.path_bounds = np.array([Interval()] * (len(problem.states) + len(integrals) + len(horizon)))
        states = list(map(symbol, problem.states))
        for each in problem.path_constraints:
            if each.formula not in states:
                raise ValueError(f"The peer takes only bounds on a state as path constraints, not {each.text}.")
            index = states.index(each.formula)
            self.path_bounds[index] = np.clip(self.path_bounds[index], *each.allowed)
        self.start_bounds = np.array([*((x, x) for x in [*problem.start, *[0.0] * len(integrals)]), *horizon])
        ends = np.array([*problem.end, *integrals, *[Interval()] * len(horizon)])
        self.end_bounds = np.clip(ends, self.path_bounds[:, :1], self.path_bounds[:, 1:])

    def _translate(self) -> None:
        problem, controls = self.problem, len(self.problem.controls)
        x, v = sx("x", len(self.path_bounds)), sx("v", len(self.input_bounds))
        pairs, tau, weight = sx("pq", 2 * self.pairs), sx("tau", 1), sx("weight", 1)
        horizon = problem.horizon.low if problem.horizon.is_point else x[-1]
        values: dict[Node, Matrix] = {TIME: tau * horizon, HORIZON: horizon}
        values |= {symbol(name): x[index] for index, name in enumerate(problem.states)}
        values |= {symbol(name): v[index] for index, name in enumerate(problem.controls)}
        parts = {index: (v[index], v[controls + place]) for place, index in enumerate(self.parted)}
        values |= {symbol(problem.controls[index]): p - q for index, (p, q) in parts.items()}
        lifted = {kink: (pairs[place], pairs[self.pairs + place]) for place, kink in enumerate(self._paired)}
        sizes = {kink: p + q for kink, (p, q) in lifted.items()}
        sizes |= {kink: factor * (parts[index][0] + parts[index][1]) for kink, (index, factor) in self._at_zero.items()}
        residuals = []
        for node in in_order([*_formulas(problem), problem.final_cost]):
            args = [values[arg] for arg in node.args]
            if node in sizes or node in self._smoothed:
                a, b = args if len(args) == 2 else (args[0], 0)
                size = sizes[node] if node in sizes else ca.sqrt((a - b) ** 2 + self.choice.smoothing**2)
                values[node] = size if node.op is Op.ABS else (a + b + (size if node.op is Op.MAX else -size)) / 2
                residuals += [a - b - lifted[node][0] + lifted[node][1]] if node in lifted else []
            elif node.op is not Op.SYMBOL:
                values[node] = OPERATIONS[node.op](*args) if args else node.payload
        *rates, cost = (horizon * values[formula] for formula in _formulas(problem))
        if self.choice.penalty:
            cost += horizon * weight * sum(p * q for p, q in [*parts.values(), *lifted.values()])
        rates += [] if problem.horizon.is_point else [0.0]
        outputs = [ca.vcat(rates), cost, ca.vcat(residuals)]
        self.at: Matrix = ca.Function("at", [x, v, pairs, tau, weight], [ca.SX(each) for each in outputs])
        self.final_cost: Matrix = ca.Function("final_cost", [x], [ca.SX(values[problem.final_cost])])


def sx(name: str, size: int) -> Matrix:
    return ca.SX.sym(name, size)


def _formulas(problem: Problem) -> list[Node]:
    return [*problem.dynamics, *(each.formula for each in problem.integral_constraints), problem.running_cost]


def _multiple_of_control(problem: Problem, kink: Node) -> tuple[int, float] | None:
    """The place of u and |c|, if the kink switches where c·u does and u may have either sign."""
    switch = switching_function(kink)
    for index, (name, bounds) in enumerate(zip(problem.controls, problem.bounds, strict=True)):
        u = symbol(name)
        if symbols_in([switch]) == {u} and bounds.low < 0 < bounds.high and curvatures([switch], [u])[0].affine:
            offset, slope = (substitute([switch], {u: value})[0].payload for value in (ZERO, ONE))
            return (index, math.fabs(slope)) if offset == 0 else None
    return None
