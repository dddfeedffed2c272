"""The entries under `constraints`."""

import math
import re
from collections.abc import Iterator
from enum import Enum, auto
from itertools import accumulate

from workbench.calculus.graph import ONE, Node, Op
from workbench.calculus.switches import gated
from workbench.problem import limits
from workbench.problem.entry import Entry
from workbench.problem.model import Constraint, Interval
from workbench.problem.rewriting import within
from workbench.problem.scope import Scope
from workbench.reading.spelling import plain, quoted

_EXAMPLE = "a constraint such as 'x <= 6' or 'integral(abs(u)) <= 12'"
_RELATION = re.compile(r" ?([<>=!≠]+) ?")
# A strict inequality has no minimum on its boundary, so it is read as its closure.
_RELATIONS = {"<=": "<=", "<": "<=", "=<": "<=", ">=": ">=", ">": ">=", "=>": ">=", "==": "==", "=": "=="}
_MIRRORED = {"<=": ">=", ">=": "<=", "==": "=="}
_INTEGRAL = re.compile(r"integral ?\((.*)\)")
# No name can follow a value, so there these words are not the user's own.
_WHILE = re.compile(r"(?<=[\w).]) ?\bwhile\b ?")
_OTHER_WORD = re.compile(r"(?<=[\w).]) (and|or|if|when|for|during) ")
_INSTEAD = {"and": "Give each constraint a line of its own.", "or": "For 'a <= 0 or b <= 0', write 'min(a, b) <= 0'."}


class Kind(Enum):
    PATH = auto()
    INTEGRAL = auto()
    POINT = auto()


def single_relations(section: Entry) -> list[Entry]:
    """The constraints with one relation each and any integral on the left: `0 <= x <= 5` is `x >= 0` and `x <= 5`."""
    entries = section.value or []
    if not isinstance(entries, list):
        raise section.unexpected("a list: each constraint on its own line, after a dash and a space")
    relations = [entry.holding(text) for entry in entries if entry.value for text in _split(entry)]
    limits.require_at_most(limits.CONSTRAINTS, len(relations), "constraints", section)
    return relations


def _split(entry: Entry) -> list[str]:
    text, condition = _parted(entry.holding(plain(entry.text(_EXAMPLE))))
    for word in _outside_brackets(_OTHER_WORD, text):
        remedy = _INSTEAD.get(word[1], "To have it hold for a time, write 'v <= 2 while t <= 1'.")
        raise entry.error(f"A constraint takes no '{word[1]}' in {quoted(text, word.start())}. {remedy}")
    parts = _sides(text)
    sides, relations = parts[::2], [_RELATIONS.get(relation, "") for relation in parts[1::2]]
    if not all(map(_is_balanced, sides)) or (not relations and _RELATION.search(text)):
        raise entry.error(
            f"A bracket in {quoted(text)} is not closed on its own side of the comparison. Check the brackets, "
            "and keep comparisons out of functions."
        )
    if not all(sides) or not all(relations) or not 1 <= len(relations) <= 2:
        raise entry.error(f"{quoted(text)} is not one comparison by <=, >= or ==. Write {_EXAMPLE}.")
    if len(relations) == 2 and not relations[0] == relations[1] != "==":
        raise entry.error(f"The signs in {quoted(text)} do not point one way. Write 'low <= formula <= high'.")
    mirrored = f"{sides[1]} {_MIRRORED[relations[0]]} {sides[0]}"
    if len(relations) == 2:
        single = [mirrored, f"{sides[1]} {relations[1]} {sides[2]}"]
    else:
        integral_on_right = _integrand(sides[1]) is not None and _integrand(sides[0]) is None
        single = [mirrored if integral_on_right else f"{sides[0]} {relations[0]} {sides[1]}"]
    return [f"{each} while {condition}" if condition else each for each in single]


def _parted(entry: Entry) -> tuple[str, str]:
    """The comparison, and the condition under which it must hold."""
    comparison, *condition = _WHILE.split(entry.text())
    if len(condition) > 1 or not all(condition):
        raise entry.error(f"{quoted(entry.text())} needs one condition after one 'while', such as '1 <= t <= 2'.")
    return comparison, "".join(condition)


def _sides(text: str) -> list[str]:
    """The sides with the signs between them."""
    parts, begin = list[str](), 0
    for sign in _outside_brackets(_RELATION, text):
        parts += [text[begin : sign.start()], sign[1]]
        begin = sign.end()
    return [*parts, text[begin:]]


def _outside_brackets(pattern: re.Pattern[str], text: str) -> Iterator[re.Match[str]]:
    """What stands inside a bracket belongs to a `where`."""
    depth, counted = 0, 0
    for found in pattern.finditer(text):
        depth += text.count("(", counted, found.start()) - text.count(")", counted, found.start())
        counted = found.start()
        if depth <= 0:
            yield found


def _is_balanced(text: str) -> bool:
    depths = [0, *accumulate(1 if bracket == "(" else -1 for bracket in re.findall("[()]", text))]
    return min(depths) == depths[-1] == 0


def _integrand(side: str) -> str | None:
    call = _INTEGRAL.fullmatch(side)
    return call[1] if call and _is_balanced(call[1]) else None


def read_constraint(entry: Entry, scope: Scope) -> tuple[Kind, Constraint]:
    """The constraint of one of the `single_relations`. A constant side becomes the allowed interval."""
    comparison, condition = _parted(entry)
    left_text, relation, right_text = _sides(comparison)
    integrand = _integrand(left_text)
    left = scope.formula(entry.holding(left_text if integrand is None else integrand))
    right, on = scope.formula(entry.holding(right_text)), _window(entry, condition, scope)
    if integrand is not None:
        if right.op is Op.CONSTANT:
            return Kind.INTEGRAL, _bounded(entry, gated(on, left), relation, right.payload)
        if scope.kinds_in(right) <= {"unknown", "horizon"}:
            return Kind.INTEGRAL, _bounded(entry, gated(on, left) - right / scope.horizon, relation, 0.0)
        raise entry.error(
            f"The limit of an integral must be a constant, and {quoted(right_text)} is not. "
            "Write it with numbers, parameters, unknowns and T."
        )
    if right.op is Op.CONSTANT:
        constraint = _bounded(entry, left, relation, right.payload)
    elif left.op is Op.CONSTANT:
        constraint = _bounded(entry, right, _MIRRORED[relation], left.payload)
    else:
        constraint = _bounded(entry, left - right, relation, 0.0)
    kinds = scope.kinds_in(constraint.formula)
    if "reading" in kinds and condition:
        raise entry.error(f"{quoted(comparison)} is a condition at a time, and takes no 'while'. Remove that.")
    if "reading" in kinds or ("unknown" in kinds and kinds <= {"unknown", "horizon"} and not condition):
        return Kind.POINT, constraint
    return Kind.PATH, within(on, constraint) if condition else constraint


def _window(entry: Entry, condition: str, scope: Scope) -> Node:
    if not condition:
        return ONE
    if "==" in condition:
        raise entry.error(
            f"{quoted(condition)} holds for no stretch of time. For one moment, write a constraint such as 'x(1) <= 2'."
        )
    on = scope.condition(entry.holding(condition))
    if not scope.is_timed(on):
        raise entry.error(
            f"After 'while', {quoted(condition)} may read only t, T, parameters and unknowns. Make the time at which "
            "it begins an unknown t1, add a condition such as 'x(t1) == 5', and write 'while t >= t1'."
        )
    return on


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
