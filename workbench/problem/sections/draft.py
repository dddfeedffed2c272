"""The formulas and constraints of a problem, gathered as its sections are read."""

from typing import NamedTuple

from workbench.calculus.graph import Node
from workbench.problem.entry import Entry
from workbench.problem.model import Constraint, Interval
from workbench.problem.scope import Scope, is_open
from workbench.problem.sections.checks import Role, Stated
from workbench.problem.sections.constraints import Kind, refuse_crossed
from workbench.reading.spelling import plain, quoted

_SIDES = ((">=", Interval(low=0.0)), ("<=", Interval(high=0.0)))


class Readable(NamedTuple):
    """The kinds that a limit may read, what its constraint then is, and what to do about other kinds."""

    kinds: frozenset[str]
    constraint: Kind
    remedy: str


OF_HORIZON = Readable(frozenset({"unknown"}), Kind.POINT, "Write it with numbers, parameters and unknowns.")
OF_CONTROL = Readable(
    frozenset({"unknown", "horizon"}),
    Kind.PATH,
    "Write it with numbers, parameters, unknowns and T. A limit that varies goes under constraints.",
)
OF_VALUE = Readable(
    frozenset({"unknown", "horizon", "reading"}),
    Kind.POINT,
    "Write it with numbers, parameters, unknowns, T and states at a time, such as x(0) or x(T).",
)


class Draft:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.stated: list[Stated] = []
        self.constraints: dict[Kind, list[tuple[Entry, Constraint]]] = {kind: [] for kind in Kind}

    def formula(self, entry: Entry, role: Role) -> Node:
        self.stated.append(Stated(entry, self.scope.formula(entry), role))
        return self.stated[-1].formula

    def limits(self, entry: Entry, name: str, subject: Node, readable: Readable) -> tuple[Interval, list[Node]]:
        """The constant limits of `subject`, and the formulas of the others, each of which becomes a constraint."""
        formulas: list[Node] = []

        def constant_part(side: Entry, relation: str, allowed: Interval) -> Entry:
            if is_open(side) or not isinstance(side.value, str):
                return side
            if not (kinds := self.scope.kinds_in(formula := self.scope.formula(side))):
                return side
            if not kinds <= readable.kinds:
                raise side.error(f"{quoted(plain(side.value))} is not a constant. {readable.remedy}")
            tie = Constraint(f"{name} {relation} {plain(side.value)}", subject - formula, allowed)
            self.constraints[readable.constraint].append((entry, tie))
            formulas.append(formula)
            return side.holding(None)

        if isinstance(entry.value, list) and len(entry.value) == 2:
            sides = [constant_part(side, *meaning) for side, meaning in zip(entry.value, _SIDES, strict=True)]
            return self.scope.interval(Entry(sides, entry.source, entry.line, entry.path)), formulas
        return self.scope.interval(constant_part(entry, "==", Interval(0.0, 0.0))), formulas

    def finished(self, kind: Kind) -> tuple[Constraint, ...]:
        """The constraints of a kind, once all sections are read."""
        found, role = self.constraints[kind], Role.AT_TIMES if kind is Kind.POINT else Role.ALONG_PATH
        refuse_crossed(found)
        self.stated += [Stated(entry.holding(constraint.text), constraint.formula, role) for entry, constraint in found]
        return tuple(constraint for _, constraint in found)
