"""What the solver chooses: limits that read unknowns, and first guesses for the unknowns and the start."""

import math
from collections.abc import Mapping

from workbench.calculus.graph import Node, Op, constant, substitute
from workbench.problem.entry import Entry
from workbench.problem.model import Constraint, Interval
from workbench.problem.scope import Scope, is_open
from workbench.reading.spelling import plain

_SIDES = ((">=", Interval(low=0.0)), ("<=", Interval(high=0.0)))


def read_limits(
    entry: Entry, scope: Scope, name: str, subject: Node, readable: frozenset[str] = frozenset({"unknown"})
) -> tuple[Interval, list[tuple[Entry, Constraint]]]:
    """The constant limits of `subject`, and a constraint for each that reads one of the `readable` kinds."""

    def tie(side: Entry, relation: str, allowed: Interval) -> Constraint | None:
        if is_open(side) or not isinstance(side.value, str):
            return None
        formula = scope.formula(side)
        if formula.op is Op.CONSTANT or not scope.kinds_in(formula) <= readable:
            return None
        return Constraint(f"{name} {relation} {plain(side.value)}", subject - formula, allowed)

    if not isinstance(entry.value, list) or len(entry.value) != 2:
        equality = tie(entry, "==", Interval(0.0, 0.0))
        return (Interval(), [(entry, equality)]) if equality else (scope.interval(entry), [])
    ties = [tie(side, *meaning) for side, meaning in zip(entry.value, _SIDES, strict=True)]
    rest = [side.holding(None) if found else side for side, found in zip(entry.value, ties, strict=True)]
    return scope.interval(Entry(rest, entry.source, entry.line, entry.path)), [(entry, each) for each in ties if each]


def first_guess(limits: Interval) -> float:
    """For an unknown. It keeps off zero, where a rate or a gain would switch a part of the system off."""
    low, high = limits
    if high <= 0 and low < 0:
        return -first_guess(Interval(-high, -low))
    if high == math.inf:
        return max(2 * low, 1.0)
    return math.sqrt(max(low, high / 100) * high)


def first_start(limits: Interval, end: Interval) -> float:
    """For a start: as near to its target, or else to zero, as is well inside its limits."""
    wanted = end.nearest(0.0)
    return wanted if limits.low < wanted < limits.high else first_guess(limits)


def value_at(formula: Node, values: Mapping[Node, float]) -> float:
    """NaN if it reads anything else."""
    (found,) = substitute([formula], {leaf: constant(value) for leaf, value in values.items()})
    return float(found.payload) if found.op is Op.CONSTANT else math.nan
