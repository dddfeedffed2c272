"""From the text of a formula to its graph, by recursive descent. Nothing in the text is ever executed.

    sum     = product {("+" | "-") product}
    product = factor {("*" | "/") factor}
    factor  = ("+" | "-") factor | atom [("^" | "**") factor]
    atom    = number | name | name "(" sum {"," sum} ")" | "where" "(" either "," sum "," sum ")" | "(" sum ")"
    either  = both {"or" both}
    both    = chain {"and" chain}
    chain   = sum ("<" | "<=" | ">" | ">=") sum {("<" | "<=" | ">" | ">=") sum} | "(" either ")"

Sums and products are loops, so only nesting uses the stack.
"""

import math
import operator
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Protocol

from workbench.calculus import slips
from workbench.calculus.graph import ONE, ZERO, Node, Op, apply, constant
from workbench.calculus.switches import gated, unit_step
from workbench.errors import InputError
from workbench.reading.spelling import NAME, NUMBER, plain, quoted

MAX_LENGTH = 200_000  # characters
MAX_DEPTH = 100  # at up to seven frames a level, this fits in Python's stack

UNARY_FUNCTIONS = {op.name.lower(): op for op in Op if Op.ABS <= op <= Op.SQRT}
FUNCTIONS = (*UNARY_FUNCTIONS, "min", "max", "clip")
# These came later, so a name of the user's own wins over them.
YIELDING = {"atan2": 2, "sign": 1, "step": 1, "where": 3}
CONSTANTS = {"pi": constant(math.pi), "inf": constant(math.inf)}

_TOKEN = re.compile(rf"{NUMBER.pattern}|{NAME.pattern}|\*\*|[<>=!]=|\S")
_COMPARISONS = ("<", "<=", ">", ">=")
_OPERATORS = {"+": Op.ADD, "-": Op.SUB, "*": Op.MUL, "/": Op.DIV}


class Function(Protocol):
    """A function that the caller adds to those of every formula."""

    arity: int

    def __call__(self, *arguments: Node) -> Node: ...


Functions = Mapping[str, Function]


class Timeline(Protocol):
    """What a formula of a problem may do beyond one of plain variables: jump, and read a name at a time."""

    def is_timed(self, formula: Node) -> bool:
        """Whether it reads no state and no control."""

    def at_time(self, name: str, time: Node, text: str) -> Node | None:
        """None if the name does not change with time. Raises InputError with a cause and a remedy as its `args`."""


class UnknownNameError(InputError):
    """A formula reads `name`, which stands for nothing. A caller may know better why."""

    name: str


def parse(
    text: str,
    names: Mapping[str, Node],
    functions: Functions | None = None,
    timeline: Timeline | None = None,
    *,
    is_condition: bool = False,
) -> Node:
    """The formula `text`, which may read `names` and call `functions`. The rate of x is the name "dot(x)"."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"The formula has {len(text):,} characters, and the limit is {MAX_LENGTH:,}. Split it into definitions."
        )
    return _Parser(plain(text), names, functions or {}, timeline).formula(is_condition)


class _Parser:
    def __init__(self, text: str, names: Mapping[str, Node], functions: Functions, timeline: Timeline | None) -> None:
        self._text, self._names, self._functions, self._timeline = text, names, functions, timeline
        self._tokens: list[str] = [*_TOKEN.findall(text), ""]
        self._next = 0
        self._depth = 0

    def formula(self, is_condition: bool) -> Node:
        if not self._text:
            raise InputError("The formula is empty. Write a number or a formula.")
        node = self._either() if is_condition else self._sum()
        self._expect("")
        return node

    def _sum(self) -> Node:
        node = self._product()
        while sign := self._take("+", "-"):
            node = self._apply(_OPERATORS[sign], node, self._product())
        return node

    def _product(self) -> Node:
        node = self._factor()
        while sign := self._take("*", "/"):
            node = self._apply(_OPERATORS[sign], node, self._factor())
        return node

    def _factor(self) -> Node:
        self._descend()
        if sign := self._take("+", "-"):
            node = -self._factor() if sign == "-" else self._factor()
        else:
            node = self._atom()
            if self._take("^", "**"):
                node = self._apply(Op.POW, node, self._factor())
        self._depth -= 1
        return node

    def _descend(self) -> None:
        if self._depth > MAX_DEPTH:
            raise self._error(f"The nesting is deeper than the limit of {MAX_DEPTH}", "Split it into definitions.")
        self._depth += 1

    def _atom(self) -> Node:
        token = self._tokens[self._next]
        if self._take("("):
            node = self._sum()
            self._expect(")")
            return node
        if NAME.match(token):
            self._next += 1
            return self._call(token) if self._take("(") else self._variable(token)
        if not NUMBER.match(token):
            raise self._misplaced()
        self._next += 1
        if math.isinf(value := float(token)):
            raise self._error(f"{quoted(token)} is too large", "Numbers end near 1e308; write inf for an open side.")
        return constant(value)

    def _variable(self, name: str) -> Node:
        if node := self._names.get(name) or CONSTANTS.get(name):
            return node
        if name in FUNCTIONS or name in self._functions or name in YIELDING:
            example = "t" if name in self._functions and self._functions[name].arity == 1 else "..."
            raise self._error(f"'{name}' is a function, and lacks its argument", f"Write {name}({example}).")
        known = [*filter(NAME.fullmatch, self._names), *self._functions, "pi"]
        error = UnknownNameError(*self._error(*slips.unknown_name(name, known, "name")).args)
        error.name = name
        raise error

    def _call(self, name: str) -> Node:
        if name not in FUNCTIONS and name not in self._functions:
            if name == "dot":
                return self._rate()
            if name in self._names or name not in YIELDING:
                return self._at_time(name)
            if not self._timeline and name != "atan2":
                raise self._error(f"'{name}' is not continuous", "A quasidifferential needs a continuous formula.")
            if name == "where":
                return self._choice()
        first = self._next
        args, commas = [self._sum()], []
        while self._take(","):
            commas.append(self._next - 1)
            args.append(self._sum())
        self._expect(")")
        self._check_arguments(name, args, commas)
        if name in UNARY_FUNCTIONS:
            return self._apply(UNARY_FUNCTIONS[name], *args)
        if name in self._functions:
            return self._functions[name](*args)
        if name == "atan2":
            return apply(Op.ATAN2, *args)
        if name in YIELDING:
            step = unit_step(args[0], self._text_from(first, self._next - 1))
            return step if name == "step" else 2 * step - 1
        return self._clip(*args) if name == "clip" else self._extreme(Op[name.upper()], args)

    def _at_time(self, name: str) -> Node:
        if name not in self._names and name not in CONSTANTS:
            raise self._error(*slips.unknown_name(name, [*self._functions, *FUNCTIONS, *YIELDING], "function"))
        if self._timeline and name in self._names:
            time, text = self._side()
            try:
                value = self._timeline.at_time(name, time, text)
            except InputError as error:
                raise self._error(*error.args) from None
            if value:
                self._expect(")")
                return value
        raise self._error(f"'{name}' is not a function", f"Write {name} alone, or {name}*(...) for a product.")

    def _choice(self) -> Node:
        self._descend()  # A condition takes as many frames as a level.
        holds, branches = self._either(), []
        self._depth -= 1
        for _ in range(2):
            if not self._take(","):
                remedy = "Write where(a > b, then, otherwise), and join comparisons by 'and' or 'or'."
                raise self._error("where takes a condition and two values", remedy)
            branches.append(self._sum())
        self._expect(")")
        # On a surface of the states both branches count, so both must have a value.
        times = gated if self._timeline and self._timeline.is_timed(holds) else operator.mul
        return times(holds, branches[0]) + times(1 - holds, branches[1])

    def _either(self) -> Node:
        """1 where the condition holds, and else 0."""
        holds = self._both()
        while self._take("or"):
            holds = 1 - (1 - holds) * (1 - self._both())
        return holds

    def _both(self) -> Node:
        holds = self._chain()
        while self._take("and"):
            holds *= self._chain()
        return holds

    def _chain(self) -> Node:
        if self._is_bracketed_condition():
            self._descend()
            self._expect("(")
            holds = self._either()
            self._expect(")")
            self._depth -= 1
            return holds
        holds, left = ONE, self._side()
        if self._tokens[self._next] not in _COMPARISONS:
            raise self._error("A condition compares by <, <=, > or >=", "Write one such as v > 0 or 1 <= t <= 2.")
        while sign := self._take(*_COMPARISONS):
            right = self._side()
            # With the constant second, a > 0 and 0 < a are one step, and a <= 0 is the rest of it.
            is_mirrored = left[0].op is Op.CONSTANT
            (first, text), (second, other) = (right, left) if is_mirrored else (left, right)
            text += "" if other == "0" else f" - ({other})" if re.search("[-+]", other) else f" - {other}"
            is_above = (">" in sign) != is_mirrored
            step = unit_step(self._apply(Op.SUB, first, second), text, ("=" in sign) == is_above)
            holds, left = holds * (step if is_above else 1 - step), right
        return holds

    def _side(self) -> tuple[Node, str]:
        first = self._next
        return self._sum(), self._text_from(first, self._next)

    def _text_from(self, first: int, end: int) -> str:
        return self._text[self._starts[first] : self._starts[end]].strip()

    def _is_bracketed_condition(self) -> bool:
        """Whether the next token opens a bracket in which a comparison stands outside every call."""
        calls: list[bool] = []
        for place in range(self._next, len(self._tokens)):
            if self._tokens[place] == "(":
                before = self._tokens[place - 1]
                calls.append(bool(calls and NAME.match(before) and before not in ("and", "or")))
            elif self._tokens[place] == ")" and calls:
                calls.pop()
            if not calls or (self._tokens[place] in _COMPARISONS and not any(calls)):
                break
        return bool(calls) and self._tokens[place] in _COMPARISONS

    def _rate(self) -> Node:
        name = "dot(" + "".join(self._tokens[self._next : self._next + 2])
        if name not in self._names:
            raise self._error("dot takes the name of a state", "Write dot(x) for the rate of a state x.")
        self._next += 2
        return self._names[name]

    def _clip(self, value: Node, low: Node, high: Node) -> Node:
        if low.op is high.op is Op.CONSTANT and low.payload > high.payload:
            raise self._error("The limits of clip are crossed", "The order is clip(value, low, high).")
        return self._extreme(Op.MIN, [self._extreme(Op.MAX, [value, low]), high])

    def _extreme(self, op: Op, args: list[Node]) -> Node:
        # An infinite limit, as in clip(u, 0, inf), is no limit.
        neutral = math.inf if op is Op.MIN else -math.inf
        node, *others = [arg for arg in args if arg.payload != neutral] or args
        for other in others:
            node = apply(op, node, other)
        return node

    def _check_arguments(self, name: str, args: list[Node], commas: list[int]) -> None:
        any_number = name in ("min", "max")
        arity = (
            self._functions[name].arity if name in self._functions else 3 if name == "clip" else YIELDING.get(name, 1)
        )
        if not (len(args) >= 2 if any_number else len(args) == arity):
            wanted = "two or more arguments" if any_number else f"{arity} arguments" if arity > 1 else "one argument"
            remedy = slips.TABLE_ARGUMENTS if name in self._functions else "Check its commas and brackets."
            remedy = slips.PEAK if any_number else remedy
            remedy = slips.DECIMAL_COMMA if len(args) > arity and any(map(self._between_digits, commas)) else remedy
            raise self._error(f"{name} takes {wanted}, not {len(args)}", remedy)
        if any_number and len(args) > 2:
            # max(u, 0,5) is a valid call, and surely not the one that was meant.
            spaced = any(self._text[self._starts[comma] + 1] == " " for comma in commas)
            for comma, before, after in zip(commas, args, args[1:], strict=False):
                if self._between_digits(comma) and (spaced or before.op is after.op is Op.CONSTANT):
                    digits = "".join(self._tokens[comma - 1 : comma + 2])
                    remedy = f"{slips.DECIMAL_COMMA} Between two arguments, put a space after the comma."
                    raise self._error(f"{quoted(digits)} may be one number or two", remedy)

    def _between_digits(self, comma: int) -> bool:
        before, _, after = self._tokens[comma - 1 : comma + 2]
        touching = self._starts[comma + 1] - self._starts[comma - 1] == len(before) + 1
        return touching and before.isdigit() and after[0].isdigit() and "." not in after

    @cached_property
    def _starts(self) -> list[int]:
        return [*(token.start() for token in _TOKEN.finditer(self._text)), len(self._text)]

    def _apply(self, op: Op, *args: Node) -> Node:
        if op is Op.DIV and args[1] is ZERO:
            raise self._error("There is a division by zero", "Check the divisor and the parameters in it.")
        node = apply(op, *args)
        if node.op is Op.CONSTANT and not math.isfinite(node.payload):
            values = [arg.payload for arg in args]
            if math.isnan(node.payload) or not (math.inf in values or -math.inf in values):
                raise self._error(f"{operation_text(op, values)} is not a finite number", "Check these values.")
        return node

    def _take(self, *expected: str) -> str:
        token = self._tokens[self._next]
        if token not in expected:
            return ""
        self._next += 1
        return token

    def _expect(self, token: str) -> None:
        if self._tokens[self._next] != token:
            raise self._misplaced()
        self._next += 1

    def _misplaced(self) -> InputError:
        return self._error(*slips.misplaced(self._tokens[self._next - 1], self._tokens[self._next]))

    def _error(self, cause: str, remedy: str) -> InputError:
        place = f" in {quoted(self._text, self._starts[self._next])}" if len(self._tokens) > 2 else ""
        return InputError(f"{cause}{place}. {remedy}")


def operation_text(op: Op, values: list[float]) -> str:
    """An operation on numbers, as a formula would state it."""
    signs = {each: sign for sign, each in _OPERATORS.items()} | {Op.POW: "^"}
    if op in signs:
        return signs[op].join(f"({value:g})" if value < 0 else f"{value:g}" for value in values)
    return f"{op.name.lower()}({', '.join(f'{value:g}' for value in values)})"
