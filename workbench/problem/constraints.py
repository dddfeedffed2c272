"""The entries under `constraints`."""

import math
import re
from itertools import accumulate

from workbench.calculus.graph import Node, Op
from workbench.problem import limits
from workbench.problem.entry import Entry
from workbench.problem.model import Constraint, Interval
from workbench.problem.scope import Scope
from workbench.reading.spelling import plain, quoted

_EXAMPLE = "a constraint such as 'x <= 6' or 'integral(abs(u)) <= 12'"
_RELATION = re.compile(r" ?([<>=!≠]+) ?")
# A strict inequality has no minimum on its boundary, so it is read as its closure.
_RELATIONS = {"<=": "<=", "<": "<=", "=<": "<=", ">=": ">=", ">": ">=", "=>": ">=", "==": "==", "=": "=="}
_MIRRORED = {"<=": ">=", ">=": "<=", "==": "=="}
_INTEGRAL = re.compile(r"integral ?\((.*)\)")


def single_relations(section: Entry) -> list[Entry]:
    """The constraints with one relation each and any integral on the left: `0 <= x <= 5` is `x >= 0` and `x <= 5`."""
    entries = section.value or []
    if not isinstance(entries, list):
        raise section.unexpected("a list: each constraint on its own line, after a dash and a space")
    relations = [entry.holding(text) for entry in entries if entry.value for text in _split(entry)]
    limits.require_at_most(limits.CONSTRAINTS, len(relations), "constraints", section)
    return relations


def _split(entry: Entry) -> list[str]:
    text = plain(entry.text(_EXAMPLE))
    parts = _RELATION.split(text)
    sides, relations = parts[::2], [_RELATIONS.get(relation, "") for relation in parts[1::2]]
    if not all(sides) or not all(relations) or not 1 <= len(relations) <= 2:
        raise entry.error(f"{quoted(text)} is not one comparison by <=, >= or ==. Write {_EXAMPLE}.")
    if not all(map(_is_balanced, sides)):
        raise entry.error(
            f"A bracket in {quoted(text)} is not closed on its own side of the comparison. Check the brackets, "
            "and keep comparisons out of functions."
        )
    if len(relations) == 2 and not relations[0] == relations[1] != "==":
        raise entry.error(f"The signs in {quoted(text)} do not point one way. Write 'low <= formula <= high'.")
    mirrored = f"{sides[1]} {_MIRRORED[relations[0]]} {sides[0]}"
    if len(relations) == 2:
        return [mirrored, f"{sides[1]} {relations[1]} {sides[2]}"]
    integral_on_right = _integrand(sides[1]) is not None and _integrand(sides[0]) is None
    return [mirrored if integral_on_right else f"{sides[0]} {relations[0]} {sides[1]}"]


def _is_balanced(text: str) -> bool:
    depths = [0, *accumulate(1 if bracket == "(" else -1 for bracket in re.findall("[()]", text))]
    return min(depths) == depths[-1] == 0


def _integrand(side: str) -> str | None:
    call = _INTEGRAL.fullmatch(side)
    return call[1] if call and _is_balanced(call[1]) else None


def is_integral(entry: Entry) -> bool:
    return _integrand(_RELATION.split(entry.text())[0]) is not None


def read_constraint(entry: Entry, scope: Scope) -> Constraint:
    """The constraint of one of the `single_relations`. A constant side becomes the allowed interval."""
    left_text, relation, right_text = _RELATION.split(entry.text())
    integrand = _integrand(left_text)
    left = scope.formula(entry.holding(left_text if integrand is None else integrand))
    right = scope.formula(entry.holding(right_text))
    if right.op is Op.CONSTANT:
        return _bounded(entry, left, relation, right.payload)
    if integrand is not None:
        raise entry.error(
            f"The limit of an integral must be a constant, and {quoted(right_text)} is not. "
            "Move it inside: integral(u) <= 2*T is integral(u - 2) <= 0."
        )
    if left.op is Op.CONSTANT:
        return _bounded(entry, right, _MIRRORED[relation], left.payload)
    return _bounded(entry, left - right, relation, 0.0)


def _bounded(entry: Entry, formula: Node, relation: str, limit: float) -> Constraint:
    allowed = Interval(-math.inf if relation == "<=" else limit, math.inf if relation == ">=" else limit)
    if not (allowed.low < math.inf and allowed.high > -math.inf):
        raise entry.error(f"No finite value meets {quoted(entry.text())}. Give a finite limit.")
    return Constraint(entry.text(), formula, allowed)


def refuse_crossed(constraints: list[tuple[Entry, Constraint]]) -> None:
    """Refuse two constraints that leave one formula no value."""
    tightest: dict[Node, tuple[Constraint, Constraint]] = {}
    for entry, constraint in constraints:
        floor, ceiling = tightest.get(constraint.formula, (constraint, constraint))
        floor = max(floor, constraint, key=lambda other: other.allowed.low)
        ceiling = min(ceiling, constraint, key=lambda other: other.allowed.high)
        if floor.allowed.low > ceiling.allowed.high:
            raise entry.error(f"The bounds {quoted(floor.text)} and {quoted(ceiling.text)} are crossed. Change one.")
        tightest[constraint.formula] = floor, ceiling
