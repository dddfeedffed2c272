"""A problem's formulas as a whole: listing them, and putting other nodes in."""

import math
from collections.abc import Mapping
from dataclasses import replace

from workbench.calculus.graph import Node, substitute
from workbench.calculus.switches import gated
from workbench.problem.model import Constraint, Interval, Problem


def formulas_along(problem: Problem) -> list[Node]:
    """Those that hold at every moment."""
    constraints = (*problem.path_constraints, *problem.integral_constraints)
    return [*problem.dynamics, problem.running_cost, *(constraint.formula for constraint in constraints)]


def within(on: Node, constraint: Constraint) -> Constraint:
    """The constraint, with one limit or an equality, only where `on` is 1."""
    if constraint.allowed.is_free:
        return constraint
    limit, (low, high) = next(filter(math.isfinite, constraint.allowed)), constraint.allowed
    return Constraint(constraint.text, gated(on, constraint.formula - limit), Interval(low - limit, high - limit))


def rewritten(problem: Problem, replacements: Mapping[Node, Node]) -> Problem:
    """The problem with the `replacements` in every formula and time, but for its guess."""
    old = [
        *formulas_along(problem),
        problem.final_cost,
        *(constraint.formula for constraint in problem.point_constraints),
        *problem._start_formulas.values(),
        *(reading.time for reading in problem._readings.values()),
        *(formula for jump in problem._jumps for formula in (jump.time, *jump.values.values())),
    ]
    new = dict(zip(old, substitute(old, replacements), strict=True))
    paths, integrals, points = (
        tuple(constraint._replace(formula=new[constraint.formula]) for constraint in constraints)
        for constraints in (problem.path_constraints, problem.integral_constraints, problem.point_constraints)
    )
    return replace(
        problem,
        dynamics=tuple(new[rate] for rate in problem.dynamics),
        running_cost=new[problem.running_cost],
        final_cost=new[problem.final_cost],
        path_constraints=paths,
        integral_constraints=integrals,
        point_constraints=points,
        _start_formulas={state: new[formula] for state, formula in problem._start_formulas.items()},
        _readings={key: reading._replace(time=new[reading.time]) for key, reading in problem._readings.items()},
        _jumps=tuple(
            jump._replace(time=new[jump.time], values={state: new[value] for state, value in jump.values.items()})
            for jump in problem._jumps
        ),
    )
