"""What the paper's form cannot take, known before anything is built."""

from workbench.calculus.graph import ZERO, symbol, symbols_in
from workbench.calculus.switches import unit_steps_in
from workbench.problem.model import HORIZON, TIME, Problem
from workbench.problem.rewriting import formulas_along

_INSTEAD = "Choose method=newton."


def reason_to_decline(problem: Problem) -> str | None:
    unknowns = set(map(symbol, problem.unknowns))
    for step in unit_steps_in([*formulas_along(problem), problem.final_cost]):
        read = symbols_in([step]) - {TIME, HORIZON}
        if read - unknowns:
            return (
                f"a formula jumps where {step.payload.surface} = 0, and a quasidifferential needs a continuous one. "
                f"{_INSTEAD}"
            )
        if read:
            return (
                f"a phase ends where {step.payload.surface} = 0, which reads an unknown, and the mesh of the paper's "
                f"form cannot follow it. {_INSTEAD}"
            )
    if problem._jumps:
        return f"states jump at {problem._jumps[0].text}, and the paper's form keeps them continuous. {_INSTEAD}"
    timed = [each.text for each in problem.point_constraints if symbols_in([each.formula]) & problem._readings.keys()]
    if timed:
        return f"'{timed[0]}' is a condition at a time, for which the paper's functional has no term. {_INSTEAD}"
    for reading in problem._readings.values():
        is_last = reading.time is HORIZON or problem.horizon == (reading.time.payload,) * 2
        if reading.time is not ZERO and not is_last:
            return f"the cost reads {reading.text}, and the paper's functional reads states only at 0 and T. {_INSTEAD}"
    return None
