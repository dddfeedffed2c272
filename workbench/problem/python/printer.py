"""Expressions as the text of formulas, in time and space linear in their number."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

from workbench.calculus.parser import MAX_DEPTH
from workbench.reading.spelling import is_name

# These heads are no names, so that no measured input can have them.
AT, BOTH, EITHER, WHILE = "@", "&", "|", "?"
COMPARISONS = ("<", "<=", ">", ">=", "==")

# A part becomes a definition past these lengths: where it is repeated, and anywhere.
_LONGEST_REPEATED = 120
_LONGEST = 10_000

_WHILE, _EITHER, _BOTH, _RELATION, _SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(9)
_BINDING = {WHILE: _WHILE, EITHER: _EITHER, BOTH: _BOTH, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}
_BINDING |= dict.fromkeys(COMPARISONS, _RELATION)
_WORDS = {WHILE: "while", EITHER: "or", BOTH: "and"}


class Printable(Protocol):
    """What the printer reads of an `Expression`."""

    head: str
    table: Any

    @property
    def operands(self) -> Sequence[Printable]: ...


class _Text(NamedTuple):
    text: str
    binding: int = _ATOM
    depth: int = 0  # at least half the parser's count

    def binding_at_least(self, binding: int) -> _Text:
        return self if self.binding >= binding else _Text(f"({self.text})", _ATOM, self.depth + 1)


class Printer:
    """Prints `roots` together. Long, deep and repeated pieces go to `parts`, a list of definitions in order."""

    def __init__(self, roots: Iterable[Printable]) -> None:
        self.parts: dict[str, str] = {}
        self.tables: list[Printable] = []  # the calls of measured inputs
        self.functions: set[str] = set()  # the heads of all other operations
        self._texts: dict[int, _Text] = {}
        self._timed: dict[str, _Text] = {}  # the names of the formulas that are read at a time
        roots = list(roots)
        order = _in_order(roots)
        uses = Counter(map(id, [*roots, *(operand for expression in order for operand in expression.operands)]))
        for expression in order:
            operands = [self._texts[id(operand)] for operand in expression.operands]
            if expression.head == AT and not is_name(text := operands[0].text):
                operands[0] = self._timed[text] = self._timed.get(text) or self._named(text)
            printed = _printed(expression, operands)
            for operand in map(id, expression.operands):
                uses[operand] -= 1
                if not uses[operand]:
                    del self._texts[operand]
            longest = _LONGEST_REPEATED if uses[id(expression)] > 1 else _LONGEST
            can_be_named = expression.head != "integral" and printed.binding > _RELATION
            if can_be_named and (len(printed.text) > longest or printed.depth > MAX_DEPTH // 3):
                printed = self._named(printed.text)
            self._texts[id(expression)] = printed
            if expression.table is not None:
                self.tables.append(expression)
            elif operands:
                self.functions.add(expression.head)

    def text(self, root: Printable) -> str:
        return self._texts[id(root)].text

    def _named(self, text: str) -> _Text:
        name = f"_part{len(self.parts) + 1}"
        self.parts[name] = text
        return _Text(name)


def _in_order(roots: list[Printable]) -> list[Printable]:
    """Each expression once, after its operands. By identity, since `==` on expressions builds a constraint."""
    done: dict[int, Printable] = {}
    pending = roots[::-1]
    while pending:
        if missing := [operand for operand in pending[-1].operands if id(operand) not in done]:
            pending += missing[::-1]
        else:
            done[id(pending[-1])] = pending[-1]
            pending.pop()
    return list(done.values())


def _printed(expression: Printable, operands: list[_Text]) -> _Text:
    head = expression.head
    if not operands:
        return _Text(head, _SIGNED if head.startswith("-") else _ATOM)
    if head == "-" and len(operands) == 1:
        operand = operands[0].binding_at_least(_POWER)
        return _Text(f"-{operand.text}", _SIGNED, operand.depth)
    if head == "^":
        base, exponent = (operand.binding_at_least(_ATOM) for operand in operands)
        return _Text(f"{base.text}^{exponent.text}", _POWER, max(base.depth, exponent.depth + 1))
    if head in _BINDING:
        binding = _BINDING[head]
        left, right = operands[0].binding_at_least(binding), operands[1].binding_at_least(binding + 1)
        sign = head if binding == _PRODUCT else f" {_WORDS.get(head, head)} "
        return _Text(left.text + sign + right.text, binding, max(left.depth, right.depth) + (binding == _RELATION))
    if head == AT:
        head, operands = operands[0].text, operands[1:]
    arguments = ", ".join(operand.text for operand in operands)
    return _Text(f"{head}({arguments})", _ATOM, 1 + max(operand.depth for operand in operands))
