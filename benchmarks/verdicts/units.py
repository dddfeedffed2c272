"""Formulas rewritten for other units and origins, with the factors multiplied out as a user would have them."""

import ast
import math
from collections.abc import Iterator
from dataclasses import dataclass

from benchmarks.verdicts.draft import Constraint

_KINKS = ("abs", "min", "max", "clip")  # a positive factor passes through these
# Constraints are met to an absolute tolerance, which means nothing below this range and is out of reach above it.
CONSTRAINT_UNITS = (1e-3, 1e3)


def number(value: float) -> str:
    """The short form of a value that misses it only by rounding, and otherwise every digit."""
    short = f"{value + 0.0:.12g}"
    return short if math.isclose(float(short), value, rel_tol=5e-16) else repr(float(value))


@dataclass(frozen=True)
class Units:
    """A quantity that is q in the draft is origin + unit·q in the file."""

    unit: dict[str, float]  # of the states, controls, tables, `t` and `T`
    origin: dict[str, float]
    cost: float

    @property
    def time(self) -> float:
        return self.unit["t"]

    def value(self, name: str, natural: float) -> float:
        return self.origin.get(name, 0.0) + self.unit[name] * natural

    def formula(self, formula: str, factor: float) -> str:
        """`factor` times the draft's formula, in terms of the file's quantities."""
        return self._sum(_tree(formula), factor)

    def constraint(self, constraint: Constraint) -> str:
        left, relation, right = constraint
        if left in self.origin and not self._unit_of(_tree(right)):
            return f"{left} {relation} {number(self.value(left, float(right)))}"
        factor = self.of_constraint(left)
        return f"{self.formula(left, factor)} {relation} {self.formula(right, factor)}"

    def of_constraint(self, left: str) -> float:
        return _within_reach(self._unit_of(_tree(left)) or 1.0)

    def of_budget(self, integrand: str) -> float:
        return _within_reach(self.time * (self._unit_of(_tree(integrand)) or 1.0))

    def _unit_of(self, node: ast.expr) -> float | None:
        """A sum takes the unit of its first term that has one. A constant has none."""
        match node:
            case ast.Name(name) | ast.Call(ast.Name(name)) if name in self.unit:
                return self.unit[name]
            case ast.Call(ast.Name(name), arguments) if name in _KINKS:
                return next(filter(None, map(self._unit_of, arguments)), None)
            case ast.Call():
                return 1.0
            case ast.UnaryOp(_, operand):
                return self._unit_of(operand)
            case ast.BinOp(base, ast.Pow(), ast.Constant(power)):
                return (self._unit_of(base) or 1.0) ** power
            case ast.BinOp(left, operator, right):
                first, second = self._unit_of(left), self._unit_of(right)
                return first * second if first and second and isinstance(operator, ast.Mult) else first or second
        return None

    def _sum(self, node: ast.expr, factor: float) -> str:
        terms, constant = [], 0.0
        for sign, term in _terms(node):
            coefficient, text = self._product(term)
            if text:
                terms.append((sign * factor * coefficient, text, term))
            else:
                constant += sign * factor * coefficient
        match terms:
            case [(coefficient, _, ast.Name(name))] if name in self.origin and number(coefficient) == "1":
                return _joined([(1.0, name), (constant - self.origin[name], "")])
        return _joined([*((coefficient, text) for coefficient, text, _ in terms), (constant, "")])

    def _product(self, node: ast.expr) -> tuple[float, str]:
        """A coefficient, and the text that it multiplies."""
        unit = self._unit_of(node) or 1.0
        match node:
            case ast.Constant(value):
                return float(value), ""
            case ast.Name(name):
                shifted = _joined([(1.0, name), (-self.origin.get(name, 0.0), "")])
                return 1 / unit, name if shifted == name else f"({shifted})"
            case ast.UnaryOp(ast.USub(), operand):
                coefficient, text = self._product(operand)
                return -coefficient, text
            case ast.BinOp(left, ast.Mult(), right):
                (first, first_text), (second, second_text) = self._product(left), self._product(right)
                return first * second, "*".join(filter(None, [first_text, second_text]))
            case ast.BinOp(base, ast.Pow(), ast.Constant(power)):
                coefficient, text = self._product(base)
                return coefficient**power, f"{text}^{power}"
            case ast.BinOp(_, ast.Add() | ast.Sub(), _):
                text = self._sum(node, unit)
                return 1 / unit, text if text.isidentifier() else f"({text})"
            case ast.Call(ast.Name(name), arguments):
                inner = self.time if name in self.unit else unit
                return 1 / unit, f"{name}({', '.join(self._sum(argument, inner) for argument in arguments)})"
        raise ValueError(f"cannot change the units of {ast.unparse(node)}")


class OwnUnits(Units):
    """Those of a draft that is written as it is."""

    def formula(self, formula: str, factor: float) -> str:
        return formula


def _within_reach(unit: float) -> float:
    return min(max(unit, CONSTRAINT_UNITS[0]), CONSTRAINT_UNITS[1])


def _tree(formula: str) -> ast.expr:
    return ast.parse(formula.replace("^", "**"), mode="eval").body


def _terms(node: ast.expr) -> Iterator[tuple[int, ast.expr]]:
    later = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        later.append((1 if isinstance(node.op, ast.Add) else -1, node.right))
        node = node.left
    yield 1, node
    yield from reversed(later)


def _joined(terms: list[tuple[float, str]]) -> str:
    written = ""
    for coefficient, text in terms:
        if coefficient:
            size = number(abs(coefficient))
            written += " - " if coefficient < 0 else " + "
            written += size if not text else text if size == "1" else f"{size}*{text}"
    return ("-" if written.startswith(" -") else "") + written[3:] or "0"
