"""The names of a problem, and the formulas, numbers and intervals that are written with them."""

import math
import re
from collections.abc import Container, Iterator, Mapping

from workbench.calculus.graph import Node, Op, constant, symbol, symbols_in
from workbench.calculus.parser import CONSTANTS, FUNCTIONS, Function, UnknownNameError, parse
from workbench.calculus.slips import DECIMAL_COMMA
from workbench.calculus.switches import substituted
from workbench.errors import InputError
from workbench.problem import limits
from workbench.problem.entry import Entry
from workbench.problem.model import HORIZON, TIME, Interval, Reading
from workbench.reading.spelling import is_name, plain, quoted

_RESERVED = {
    "t": "the time",
    **dict.fromkeys([*FUNCTIONS, "dot", "integral"], "a function"),
    **dict.fromkeys([*CONSTANTS, "nan"], "a constant"),
    **dict.fromkeys(["free", "null"], "the word for an open side"),
}
_INFINITY = re.compile(r"([-+]?) ?\.?inf(?:inity)?", re.IGNORECASE)


class Scope:
    """Every name is declared first and gets its value later, so that a name used too early has its own message."""

    def __init__(self) -> None:
        self.values: dict[str, Node] = {"t": TIME, "T": HORIZON}
        self.functions: dict[str, Function] = {}
        self.horizon = HORIZON
        self.readings: dict[Node, Reading] = {}
        self._times: dict[Node, int] = {}  # that states are read at, each with its number
        self._declared: dict[str, tuple[str, Entry]] = {}
        # For each node so far: its operations with shared parts written out.
        self._sizes: dict[Node, int] = {}
        self._kinds: dict[Node, frozenset[str]] = {}

    def declare(self, kind: str, entries: Mapping[str, Entry]) -> None:
        for name, entry in entries.items():
            if not is_name(name):
                raise entry.error(
                    f"{quoted(name)} is not a name. Use letters, digits and _, and begin with a letter, as in x1."
                )
            limits.require_at_most(limits.NAME_LENGTH, len(name), "characters in the name", entry)
            if name in _RESERVED:
                raise entry.error(f"'{name}' is {_RESERVED[name]} and cannot also be a {kind}. Choose another name.")
            if name in self._declared:
                other_kind, other = self._declared[name]
                line = f" (line {other.line})" if other.line else ""
                raise entry.error(f"'{name}' is both a {other_kind}{line} and a {kind}. Rename one of them.")
            self._declared[name] = kind, entry
            self.values.pop(name, None)

    def settle_horizon(self, horizon: Interval, is_tied: bool) -> None:
        """Put a fixed horizon's value in place of `HORIZON`. A free one needs the name T, unless a formula ties it."""
        if not horizon.is_point and not is_tied and "T" in self._declared:
            kind, entry = self._declared["T"]
            raise entry.error(f"'T' is the free horizon and cannot also be a {kind}. Rename it, or fix the horizon.")
        if horizon.is_point:
            self.horizon = constant(horizon.low)
            fixed = {HORIZON: self.horizon}
            self.values = dict(zip(self.values, substituted(list(self.values.values()), fixed), strict=True))
            for key, reading in self.readings.items():
                self.readings[key] = reading._replace(time=substituted([reading.time], fixed)[0])

    def is_declared(self, name: str) -> bool:
        return name in self._declared

    def kinds_in(self, formula: Node) -> frozenset[str]:
        """What it reads: "state", "control", "unknown", "rate", "reading", "time" and "horizon"."""
        kinds = self._kinds
        for node in _new_nodes(formula, kinds):
            own = [self._kind_of(node)] if node.op is Op.SYMBOL else []
            kinds[node] = frozenset(own).union(*map(kinds.__getitem__, node.args))
        return kinds[formula]

    def is_timed(self, formula: Node) -> bool:
        return self.kinds_in(formula) <= {"time", "horizon", "unknown"}

    def at_time(self, name: str, time: Node, text: str) -> Node | None:
        """A state or a definition at a time, which is written as `text`."""
        if name not in self._declared or self._declared[name][0] not in ("state", "control", "definition"):
            return None
        value = self.values[name]
        if time is TIME:
            return value
        if not self.kinds_in(time) <= {"horizon", "unknown"}:
            raise InputError(
                f"{name}(...) reads {name} at a time, which is made of numbers, parameters, unknowns and T",
                f"There are no delays. For a product, write {name}*(...).",
            )
        if time.op is Op.CONSTANT and not math.isfinite(time.payload):
            raise InputError(f"The time of {name}(...) is not finite", f"For its last value, write {name}(T).")
        if "rate" in self.kinds_in(value):
            raise InputError(f"'{name}' reads a rate, and so cannot be read at a time", "Write the rate's formula out.")
        if "control" in self.kinds_in(value):
            raise InputError(
                f"'{name}' {'is' if value.op is Op.SYMBOL else 'reads'} a control, which has no value at one time",
                "Make the control a state, with its rate as the new control; or limit it over a stretch, as in "
                "'u <= 0 while t <= 1'.",
            )
        states = [leaf for leaf in symbols_in([value]) if self._kind_of(leaf) == "state"]
        at_time = {TIME: time} | {state: self.reading(state.payload, time, text) for state in states}
        return substituted([value], at_time)[0]

    def reading(self, state: str, time: Node, text: str = "T") -> Node:
        """`text` states the time, where that is no number."""
        key = symbol(f"<{state} at {self._times.setdefault(time, len(self._times))}>")
        when = f"{time.payload:.12g}" if time.op is Op.CONSTANT else text
        self.readings.setdefault(key, Reading(state, time, f"{state}({when})"))
        return key

    def _kind_of(self, leaf: Node) -> str:
        if leaf.payload in self._declared:
            return self._declared[leaf.payload][0]
        return {TIME: "time", HORIZON: "horizon"}.get(leaf, "reading" if leaf in self.readings else "rate")

    def condition(self, entry: Entry) -> Node:
        """1 where it holds, and else 0."""
        return self.formula(entry, is_condition=True)

    def formula(self, entry: Entry, *, is_condition: bool = False) -> Node:
        text = formula_text(entry)
        try:
            node = parse(text, self.values, self.functions, self, is_condition=is_condition)
        except UnknownNameError as error:
            raise entry.error(self._why_unknown(error, entry)) from None
        except InputError as error:
            raise entry.error(str(error)) from None
        if self._size(node) > limits.OPERATIONS_WRITTEN_OUT:
            raise entry.error(
                f"With its definitions written out, the formula passes the limit of {limits.OPERATIONS_WRITTEN_OUT:,} "
                "operations. Use fewer levels of definitions that each repeat the one before."
            )
        limits.require_at_most(limits.OPERATIONS, len(self._sizes), "operations so far", entry)
        return node

    def number(self, entry: Entry, *, finite: bool = True) -> float:
        return constant_value(self.formula(entry), entry, finite=finite)

    def interval(self, entry: Entry) -> Interval:
        """A value, `[low, high]` with null for an open side, or `free`."""
        if is_open(entry):
            return Interval()
        if isinstance(entry.value, str):
            return Interval(value := self.number(entry), value)
        if not isinstance(entry.value, list) or len(entry.value) != 2:
            comma = f". {DECIMAL_COMMA[:-1]}" if isinstance(entry.value, list) and len(entry.value) > 2 else ""
            raise entry.unexpected(f"a value, [low, high] or free{comma}")
        low, high = (
            default if is_open(side) else self.number(side, finite=False)
            for side, default in zip(entry.value, Interval(), strict=True)
        )
        if low > high or low == math.inf or high == -math.inf:
            raise entry.error(f"The bounds [{low:.12g}, {high:.12g}] are crossed. Write [low, high], the lower first.")
        return Interval(low, high)

    def _why_unknown(self, error: UnknownNameError, entry: Entry) -> str:
        if error.name not in self._declared:
            return str(error)
        kind, declaration = self._declared[error.name]
        if declaration is entry:
            return f"'{error.name}' refers to itself. Write it in terms of the names above it."
        if declaration.path[:1] == entry.path[:1]:
            return f"'{error.name}' is defined further down, and names are defined in order. Move it above this one."
        move = ", or move this under define" * (entry.path[:1] == ("parameters",))
        return f"The {kind} '{error.name}' cannot be read here. Use numbers and parameters{move}."

    def _size(self, root: Node) -> int:
        sizes = self._sizes
        for node in _new_nodes(root, sizes):
            sizes[node] = sum(map(sizes.__getitem__, node.args), bool(node.args))
        return sizes[root]


def _new_nodes(root: Node, known: Container[Node]) -> Iterator[Node]:
    """Arguments first; the caller adds each to `known`. So a long chain of definitions takes linear time."""
    pending = [root]
    while pending:
        if missing := [arg for arg in pending[-1].args if arg not in known]:
            pending += missing
        else:
            yield pending.pop()


def formula_text(entry: Entry) -> str:
    """The text of a formula, with YAML's and JSON's words for infinity and NaN as the parser spells them."""
    text = entry.text().strip()
    if infinity := _INFINITY.fullmatch(text.replace("−", "-")):
        return f"{infinity[1]}inf"
    return "nan" if text.lower() == ".nan" else text


def is_open(entry: Entry) -> bool:
    return entry.value is None or (isinstance(entry.value, str) and entry.value.strip().lower() in ("free", "null"))


def constant_value(node: Node, entry: Entry, *, finite: bool = True) -> float:
    if node.op is not Op.CONSTANT:
        raise entry.error(f"{quoted(plain(entry.text()))} is not a constant. Write it with numbers and parameters.")
    if math.isnan(node.payload) or (finite and math.isinf(node.payload)):
        raise entry.error(f"{quoted(plain(entry.text()))} is not finite. Give a finite value.")
    return float(node.payload)
