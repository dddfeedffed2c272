"""The same problem with the pace of time as one more control.

Where a path touches a corner that points into the admissible set, the moment at which it does so is free to move, and
no change of the controls at fixed times shows that. A change of pace does: it asks the Hamiltonian to be continuous.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from workbench.calculus.breaks import jumps_in
from workbench.calculus.graph import ONE, Node, substitute, symbol
from workbench.problem.control import Control
from workbench.problem.model import TIME, Constraint, Interval, Problem
from workbench.problem.rewriting import formulas_along
from workbench.simulation.scales import rates_of

HASTE, LEAD = "<haste>", "<lead>"
_MOST_HASTE = 0.25


def slot_tables(problem: Problem) -> list[Node]:
    """Those that tell the phases of a problem on a time of its own. No change of pace moves them."""
    return (
        []
        if problem._flow is ONE
        else [jump for jump in jumps_in([*formulas_along(problem), problem._flow]) if jump.args[0] is TIME]
    )


@lru_cache(maxsize=8)
def with_free_pace(problem: Problem) -> Problem:
    """Its last state is the lead of the true time over the clock, and its first control that state's rate."""
    haste, count, fixed = symbol(HASTE) * problem._flow, len(problem.states), slot_tables(problem)

    def led(formulas: list[Node]) -> list[Node]:
        return substitute(formulas, {TIME: TIME + symbol(LEAD)} | dict(zip(fixed, fixed, strict=True)))

    # Not (1 + haste)·rate, in which the squares of a cost would no longer be seen.
    rates = [rate + haste * rate for rate in led(rates_of(problem))]
    paths = zip(problem.path_constraints, led([path.formula for path in problem.path_constraints]), strict=True)
    integrals = zip(problem.integral_constraints, rates[count + 1 :], strict=True)
    on_time = Constraint("", (1 - problem._flow) * symbol(LEAD), Interval(0.0, 0.0))
    return replace(
        problem,
        states=(*problem.states, LEAD),
        dynamics=(*rates[:count], haste),
        start=(*problem.start, 0.0),
        end=(*problem.end, Interval(0.0, 0.0)),
        controls=(HASTE, *problem.controls),
        bounds=(Interval(-_MOST_HASTE, _MOST_HASTE), *problem.bounds),
        running_cost=rates[count],
        path_constraints=(*(path._replace(formula=formula) for path, formula in paths), *[on_time] * bool(fixed)),
        integral_constraints=tuple(integral._replace(formula=formula) for integral, formula in integrals),
    )


def at_even_pace(control: Control) -> Control:
    return replace(control, names=(HASTE, *control.names), values=np.pad(control.values, [(0, 0), (1, 0)]))
