"""What is checked once all formulas are read: what each depends on, the kinks, and the values at the start."""

import math
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from workbench.calculus.graph import KINKS, ZERO, Node, Op, in_order, symbol
from workbench.calculus.parser import operation_text
from workbench.calculus.ranges import ANY, Range, is_never_finite, ranges, typical
from workbench.calculus.switches import is_unit_step
from workbench.problem import limits
from workbench.problem.entry import Entry
from workbench.problem.model import HORIZON, TIME, Constraint, Problem, Reading, rate_symbol
from workbench.problem.sections.constraints import Kind
from workbench.reading.spelling import plain, quoted

# A start typed to seven digits may miss a constraint by this much, which is within the tolerance of a solution.
_START_ROUNDING = 1e-6
_TIME_ROUNDING = 1e-12
_MIXED = (
    " To use a value from one time at every moment, make it an unknown x0 and add a constraint such as 'x(0) == x0'."
)


class Role(Enum):
    """Where a formula stands. The value says what it may read there."""

    ALONG_PATH = "the states, the controls, the unknowns, t and T; rates are for the running cost and the guess"
    RUNNING_COST = "the states, their rates, the controls, the unknowns, t and T"
    FINAL_COST = "the final states, states at a time, the unknowns and T; move the rest into the running cost"
    AT_TIMES = "states at a time, such as x(T), the unknowns and T"
    JUMP = "the states just before the jump, the unknowns, t and T"
    MOMENT = "the unknowns and T"
    GUESS = "t and T, and the first values of the unknowns"


class Stated(NamedTuple):
    entry: Entry
    formula: Node
    role: Role


def check(
    problem: Problem,
    stated: Sequence[Stated],
    constraints: Mapping[Kind, Sequence[tuple[Entry, Constraint]]],
    root: Entry,
    readings: Mapping[Node, Reading],
) -> None:
    """Refuse a problem that no method could begin on."""
    order = in_order(each.formula for each in stated)
    limits.require_at_most(limits.KINKS, sum(node.op in KINKS for node in order), "kinks (abs, min, max)", root)
    _check_dependence(problem, stated, order, readings)
    _check_times(problem, stated, order)
    # Controls keep their whole range, so log(u) on [0, 1] passes and only what fails for every control is refused.
    known: dict[Node, Range] = {TIME: (0.0, 0.0), HORIZON: problem.horizon}
    known |= {symbol(state): (value, value) for state, value in zip(problem.states, problem.start, strict=True)}
    known |= dict(zip(map(symbol, problem.controls), problem.bounds, strict=True))
    known |= {symbol(name): own for name, own in (*problem.unknowns.items(), *problem._open_start.items())}
    known |= {symbol(state): ANY for state in problem._start_formulas}
    known |= {key: known[symbol(each.state)] for key, each in problem._readings.items() if each.time is ZERO}
    at_start = ranges(order, known)
    _check_branches(stated, order, at_start)
    for entry, formula, role in stated:
        if role in (Role.ALONG_PATH, Role.RUNNING_COST, Role.GUESS) and is_never_finite(at_start[formula]):
            raise entry.error(
                f"{_shown(entry)} is not finite at the start, where it takes {_culprit(formula, at_start)}. "
                "Move the start, or keep the argument inside its domain, as in log(x + 1e-9)."
            )
        if role is Role.MOMENT:
            _check_jump_time(entry, formula, at_start[formula], problem.horizon.high)
    for entry, constraint in constraints[Kind.PATH]:
        _check_start_meets(entry, constraint, at_start[constraint.formula])
    for entry, constraint in constraints[Kind.POINT]:
        if miss := _least_miss(constraint, at_start[constraint.formula]):
            raise entry.error(
                f"The start and the limits of the unknowns and the horizon break {quoted(constraint.text)} by "
                f"{miss:.6g} or more. Change them, or the constraint."
            )


def _check_dependence(
    problem: Problem, stated: Sequence[Stated], order: list[Node], readings: Mapping[Node, Reading]
) -> None:
    states, controls = set(map(symbol, problem.states)), set(map(symbol, problem.controls))
    rates = set(map(rate_symbol, problem.states))
    unbounded = {node for node in order if node.op is Op.CONSTANT and not math.isfinite(node.payload)}
    barred = {
        Role.ALONG_PATH: rates | set(readings),
        Role.RUNNING_COST: set(readings),
        Role.FINAL_COST: rates | controls,
        Role.AT_TIMES: rates | controls | states | {TIME},
        Role.JUMP: rates | controls | set(readings),
        Role.MOMENT: rates | controls | states | set(readings) | {TIME},
        Role.GUESS: rates | controls | states | set(readings),
    }
    for role, leaves in barred.items():
        formulas = [each for each in stated if each.role is role]
        origins = _origins(order, leaves | unbounded) if formulas else {}
        for entry, formula, _ in formulas:
            if (leaf := origins.get(formula)) in unbounded:
                raise entry.error(f"{_shown(entry)} holds a value that is not finite. Keep inf for bounds.")
            if leaf:
                name = readings[leaf].text if leaf in readings else "t" if leaf is TIME else leaf.payload
                is_mixed = role is Role.AT_TIMES or (leaf in readings and role in (Role.ALONG_PATH, Role.RUNNING_COST))
                raise entry.error(
                    f"{_shown(entry)} depends on {name}. Here a formula reads only {role.value}.{_MIXED * is_mixed}"
                )


def _check_times(problem: Problem, stated: Sequence[Stated], order: list[Node]) -> None:
    """An unknown time is kept inside the horizon by the solver; one that cannot be there is a mistake."""
    known = {symbol(name): own for name, own in problem.unknowns.items()} | {HORIZON: problem.horizon}
    times = ranges(in_order(reading.time for reading in problem._readings.values()), known)
    longest = problem.horizon.high * (1 + _TIME_ROUNDING)
    outside = {
        key for key, each in problem._readings.items() if times[each.time][1] < 0 or times[each.time][0] > longest
    }
    origins = _origins(order, outside) if outside else {}
    for entry, formula, _ in stated:
        if leaf := origins.get(formula):
            raise entry.error(
                f"{problem._readings[leaf].text} lies outside the horizon, which runs from 0 to "
                f"{'at most ' * (not problem.horizon.is_point)}{problem.horizon.high:.12g}. Move that time, or "
                "lengthen the horizon."
            )


def _check_branches(stated: Sequence[Stated], order: list[Node], at_start: Mapping[Node, Range]) -> None:
    """A branch that is switched off is multiplied by zero, which does not mend a value that it lacks."""
    if not (steps := set(filter(is_unit_step, order))):
        return
    switched = _origins(order, steps)
    idle = {
        node
        for node in order
        if node.op is Op.MUL and node.args[0] in switched and at_start[node.args[0]] == (0, 0)
        if math.isnan(at_start[node][0])
    }
    origins = _origins(order, idle)
    for entry, formula, role in stated:
        if role in (Role.ALONG_PATH, Role.RUNNING_COST) and formula in origins:
            raise entry.error(
                f"{_shown(entry)} is not finite at the start, where it takes {_culprit(origins[formula], at_start)}. "
                "Under a condition on the states both branches need a value: write log(max(v, 1)) for log(v)."
            )


def _check_jump_time(entry: Entry, time: Node, values: Range, longest: float) -> None:
    if time is HORIZON or not (values[1] > 0 and values[0] < longest):
        raise entry.error(
            f"The jump at {_shown(entry)} is not inside the horizon. Move it, or write it into start or end."
        )


def _origins(order: list[Node], leaves: set[Node]) -> dict[Node, Node]:
    """For each node that depends on some of `leaves`, one of them."""
    origins = {leaf: leaf for leaf in leaves}
    for node in order:
        for arg in node.args:
            if arg in origins:
                origins[node] = origins[arg]
    return origins


def _culprit(node: Node, values: Mapping[Node, Range]) -> str:
    while worse := [arg for arg in node.args if is_never_finite(values[arg])]:
        node = worse[0]
    return operation_text(node.op, [typical(values[arg]) for arg in node.args])


def _least_miss(constraint: Constraint, values: Range) -> float:
    miss = max(constraint.allowed.low - values[1], values[0] - constraint.allowed.high)
    return miss if miss > _START_ROUNDING + 4 * math.ulp(typical(values)) else 0.0


def _check_start_meets(entry: Entry, constraint: Constraint, values: Range) -> None:
    if miss := _least_miss(constraint, values):
        whatever = "" if values[0] == values[1] else ", whatever the control"
        raise entry.error(
            f"The start breaks {quoted(constraint.text)} by {miss:.6g}{whatever}. A constraint holds at every moment: "
            "move the start, loosen the constraint, or state a condition on the final state under end."
        )


def _shown(entry: Entry) -> str:
    return quoted(plain(entry.text()))
