"""What the form of a problem proves about it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.breaks import jumps_in, table_switched_by
from workbench.calculus.convexity import Curvature, curvatures
from workbench.calculus.graph import KINKS, ONE, ZERO, Node, depending_on, in_order, switching_function, symbol
from workbench.calculus.ranges import Range
from workbench.calculus.terms import terms, total, with_completed_squares
from workbench.problem.model import HORIZON, TIME, Interval, Problem
from workbench.simulation.scales import inputs_of, rates_of

JUMP = -1


class Corner(NamedTuple):
    """A kink in the states of a path constraint that is not convex, or a jump in any formula at no fixed time.

    It lies where `formula` has one of `levels`.
    """

    constraint: int  # JUMP for a jump
    formula: Node
    levels: Floats  # rising


@dataclass(frozen=True, eq=False)
class Shape:
    """The costs are the problem's less `constant_cost`, with their quadratic forms written as squares."""

    rates: list[Node]  # of the states and then of the constrained integrals
    running_cost: Node
    final_cost: Node
    clock: dict[Node, Range]  # the ranges of the time, the horizon and what else stays constant
    convex: bool  # so every local minimum is global
    nonconvex_controls: list[int]  # whatever the costates, the Hamiltonian is convex in each other one, on an interval
    corners: list[Corner]
    constant_cost: float
    constant_rate: float  # the part of that in the running cost, for each unit of time


@lru_cache(maxsize=8)
def shape_of(problem: Problem) -> Shape:
    count, (*variables, _, _) = len(problem.states), inputs_of(problem)
    centre = dict(zip(variables, [*problem.start, *(bound.nearest(0.0) for bound in problem.bounds)], strict=True))
    rates = rates_of(problem)
    running, final = (with_completed_squares(cost, centre) for cost in (rates.pop(count), problem.final_cost))
    clock: dict[Node, Range] = {TIME: (0.0, problem.horizon.high), HORIZON: (problem.horizon.low, problem.horizon.high)}
    still = (state for state, rate in zip(problem.states, problem.dynamics, strict=True) if rate is ZERO)
    clock |= {symbol(state): problem._open_start[state] for state in still if state in problem._open_start}
    clock |= {problem._pace: (0.0, np.inf)}
    paths = [constraint.formula for constraint in problem.path_constraints]
    allowed = [constraint.allowed for constraint in (*problem.integral_constraints, *problem.path_constraints)]

    def is_convex(among: list[Node], affine: int) -> bool:
        """Whether the problem is convex in these variables, if its first `affine` rates have to be affine for that."""
        *found, at_end, along = curvatures([*rates, *paths, final, running], among, clock)
        limited = zip(found[affine:], allowed[affine - count :], strict=True)
        holds = all(rate.affine for rate in found[:affine]) and all(keeps_convex(*pair) for pair in limited)
        return holds and at_end.convex and along.convex

    convex = problem.horizon.is_point and is_convex(variables, count)
    controls = [] if convex else list(enumerate(map(symbol, problem.controls)))
    nonconvex = [index for index, control in controls if not is_convex([control], len(rates))]
    final, constant = _without_number(final, problem)
    running, rate = _without_number(running, problem) if problem.horizon.is_point else (running, 0.0)
    return Shape(
        rates,
        running,
        final,
        clock,
        convex,
        nonconvex,
        _corners(problem, clock) + _moving_jumps(problem),
        constant + rate * problem.horizon.low,
        rate,
    )


def keeps_convex(curvature: Curvature, allowed: Interval) -> bool:
    """Whether holding a formula of this curvature within `allowed` leaves a convex set."""
    return (curvature.convex or allowed.high == np.inf) and (curvature.concave or allowed.low == -np.inf)


def _corners(problem: Problem, clock: dict[Node, Range]) -> list[Corner]:
    variables, count, corners = inputs_of(problem)[:-2], len(problem.states), []
    for index, (_, formula, allowed) in enumerate(problem.path_constraints):
        kinks = [node for node in in_order([formula]) if node.op in KINKS]
        if not kinks or keeps_convex(curvatures([formula], variables, clock)[0], allowed):
            continue
        by_states = depending_on([formula], variables[:count]) - depending_on([formula], variables[count:])
        for switch in (switching_function(kink) for kink in kinks if kink in by_states):
            table = table_switched_by(switch)
            corners.append(Corner(index, *table[:2]) if table else Corner(index, switch, np.zeros(1)))
    return corners


def _moving_jumps(problem: Problem) -> list[Corner]:
    formulas = [*rates_of(problem), *(path.formula for path in problem.path_constraints)]
    moving = [*map(symbol, problem.states), *([] if problem.horizon.is_point else [TIME, HORIZON])]
    passed = depending_on(formulas, moving) - depending_on(formulas, map(symbol, problem.controls))
    levels: dict[Node, Floats] = {}
    for jump in filter(passed.__contains__, jumps_in(formulas)):
        levels[jump.args[0]] = np.union1d(levels.get(jump.args[0], []), jump.payload.breaks)
    return [Corner(JUMP, *pair) for pair in levels.items()]


def _without_number(cost: Node, problem: Problem) -> tuple[Node, float]:
    parts = terms(cost, inputs_of(problem))
    number = parts.pop(ONE, ZERO)
    return (cost, 0.0) if number is ZERO else (total(parts), number.payload)
