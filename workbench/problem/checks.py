"""What is checked once all formulas are read: what each depends on, the kinks, and the values at the start."""

import math
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from workbench.calculus.graph import KINKS, Node, Op, in_order, symbol
from workbench.calculus.parser import operation_text
from workbench.calculus.ranges import Range, is_never_finite, ranges, typical
from workbench.problem import limits
from workbench.problem.entry import Entry
from workbench.problem.model import HORIZON, TIME, Constraint, Problem, rate_symbol
from workbench.reading.spelling import plain, quoted

# A start typed to seven digits may miss a constraint by this much, which is within the tolerance of a solution.
_START_ROUNDING = 1e-6


class Role(Enum):
    """Where a formula stands. The value says what it may read there."""

    ALONG_PATH = "the states, the controls, t and T; rates are for the running cost and the guess"
    RUNNING_COST = "the states, their rates, the controls, t and T"
    FINAL_COST = "the final states and T; move the rest into the running cost"
    GUESS = "t and T"


class Stated(NamedTuple):
    entry: Entry
    formula: Node
    role: Role


def check(problem: Problem, stated: Sequence[Stated], on_path: Sequence[tuple[Entry, Constraint]], root: Entry) -> None:
    """Refuse a problem that no method could begin on."""
    order = in_order(each.formula for each in stated)
    limits.require_at_most(limits.KINKS, sum(node.op in KINKS for node in order), "kinks (abs, min, max)", root)
    _check_dependence(problem, stated, order)
    # Controls keep their whole range, so log(u) on [0, 1] passes and only what fails for every control is refused.
    known: dict[Node, Range] = {TIME: (0.0, 0.0), HORIZON: problem.horizon}
    known |= {symbol(state): (value, value) for state, value in zip(problem.states, problem.start, strict=True)}
    known |= dict(zip(map(symbol, problem.controls), problem.bounds, strict=True))
    at_start = ranges(order, known)
    for entry, formula, role in stated:
        if role is not Role.FINAL_COST and is_never_finite(at_start[formula]):
            raise entry.error(
                f"{_shown(entry)} is not finite at the start, where it takes {_culprit(formula, at_start)}. "
                "Move the start, or keep the argument inside its domain, as in log(x + 1e-9)."
            )
    for entry, constraint in on_path:
        _check_start_meets(entry, constraint, at_start[constraint.formula])


def _check_dependence(problem: Problem, stated: Sequence[Stated], order: list[Node]) -> None:
    states, controls = set(map(symbol, problem.states)), set(map(symbol, problem.controls))
    rates = set(map(rate_symbol, problem.states))
    unbounded = {node for node in order if node.op is Op.CONSTANT and not math.isfinite(node.payload)}
    barred = {
        Role.ALONG_PATH: rates,
        Role.RUNNING_COST: set(),
        Role.FINAL_COST: rates | controls,
        Role.GUESS: rates | controls | states,
    }
    for role, leaves in barred.items():
        formulas = [each for each in stated if each.role is role]
        origins = _origins(order, leaves | unbounded) if formulas else {}
        for entry, formula, _ in formulas:
            if (leaf := origins.get(formula)) in unbounded:
                raise entry.error(f"{_shown(entry)} holds a value that is not finite. Keep inf for bounds.")
            if leaf:
                raise entry.error(f"{_shown(entry)} depends on {leaf.payload}. Here a formula reads only {role.value}.")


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


def _check_start_meets(entry: Entry, constraint: Constraint, values: Range) -> None:
    miss = max(constraint.allowed.low - values[1], values[0] - constraint.allowed.high)
    if miss > _START_ROUNDING + 4 * math.ulp(typical(values)):
        whatever = "" if values[0] == values[1] else ", whatever the control"
        raise entry.error(
            f"The start breaks {quoted(constraint.text)} by {miss:.6g}{whatever}. A constraint holds at every moment: "
            "move the start, loosen the constraint, or state a condition on the final state under end."
        )


def _shown(entry: Entry) -> str:
    return quoted(plain(entry.text()))
