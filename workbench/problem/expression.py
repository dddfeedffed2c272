"""Formulas written in Python, from symbols and ordinary operators.

An expression only records what was written. It becomes a formula by being printed and parsed, so a problem from
Python passes the very checks of a file, and its `problem.yaml` states exactly what was solved.
"""

from __future__ import annotations

import numbers
import operator
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

import numpy as np

from workbench.calculus.parser import UNARY_FUNCTIONS
from workbench.calculus.slips import JUMPS
from workbench.errors import InputError
from workbench.problem.printer import Printer
from workbench.reading.spelling import is_name, plain, quoted

RELATIONS = ("<=", ">=", "==")


class SymbolError(InputError, TypeError):
    """A symbol was used as if it had a value."""


class Expression:
    """A formula of symbols, or a comparison of two. It starts from `symbols`, and prints as in a file."""

    # `head` is a name or a number where there are no `operands`, and otherwise a sign or a function's name.
    # `table` holds the measured input that `head` names.
    __slots__ = ("head", "operands", "table")

    def __init__(self, head: str, operands: tuple[Expression, ...] = (), table: Any = None) -> None:
        self.head, self.operands, self.table = head, operands, table

    def __add__(self, other: Expression | float) -> Expression:
        return _binary("+", self, other)

    def __radd__(self, other: float) -> Expression:
        return _binary("+", other, self)

    def __sub__(self, other: Expression | float) -> Expression:
        return _binary("-", self, other)

    def __rsub__(self, other: float) -> Expression:
        return _binary("-", other, self)

    def __mul__(self, other: Expression | float) -> Expression:
        return _binary("*", self, other)

    def __rmul__(self, other: float) -> Expression:
        return _binary("*", other, self)

    def __truediv__(self, other: Expression | float) -> Expression:
        return _binary("/", self, other)

    def __rtruediv__(self, other: float) -> Expression:
        return _binary("/", other, self)

    def __pow__(self, other: Expression | float) -> Expression:
        return _binary("^", self, other)

    def __rpow__(self, other: float) -> Expression:
        return _binary("^", other, self)

    def __neg__(self) -> Expression:
        return combine("-", self)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return combine("abs", self)

    def __le__(self, other: Expression | float) -> Expression:
        return _binary("<=", self, other)

    def __ge__(self, other: Expression | float) -> Expression:
        return _binary(">=", self, other)

    def __eq__(self, other: Expression | float) -> Expression:  # type: ignore[override]
        return _binary("==", self, other)

    __lt__, __gt__ = __le__, __ge__

    def __hash__(self) -> int:
        return id(self) if self.operands else hash((Expression, self.head))

    def __bool__(self) -> bool:
        # Dictionaries and `in` ask whether two symbols are the same one.
        if self.head == "==" and all(side.is_symbol for side in self.operands):
            return self.operands[0].head == self.operands[1].head
        raise SymbolError(
            f"'{self}' is neither true nor false, since a symbol has no value yet. For Python's max, min or an if, "
            "write workbench.maximum(a, b), workbench.minimum(a, b) or abs(a). Give 0 <= x <= 5 as two constraints, "
            f"and compare a plain NumPy array element by element. {JUMPS}"
        )

    def __float__(self) -> NoReturn:
        raise SymbolError(
            f"'{self}' is not a number, since a symbol has no value yet. For math.sin(x) write workbench.sin(x), "
            "and likewise for the other functions. An array that holds symbols needs dtype=object."
        )

    def __xor__(self, other: object) -> NoReturn:
        raise SymbolError("In Python ^ is not a power. Write x**2.")

    def __round__(self, *_: object) -> NoReturn:
        raise SymbolError(f"Rounding and remainders are not continuous. {JUMPS}")

    __rxor__ = __xor__
    __floor__ = __ceil__ = __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __round__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _apply_ufunc(ufunc, method, inputs, options)

    def __getattr__(self, name: str) -> Callable[..., Expression]:
        # On an array of objects NumPy looks for a method with the function's name.
        if name not in _BY_NUMPY_NAME:
            raise AttributeError(f"'Expression' object has no attribute {name!r}")
        return partial(_BY_NUMPY_NAME[name], self)

    def __repr__(self) -> str:
        printer = Printer([self])
        return ", where ".join([printer.text(self), *(f"{name} = {text}" for name, text in printer.parts.items())])

    @property
    def is_symbol(self) -> bool:
        return not self.operands and self.head[0] not in "-0123456789"


class ExpressionArray(np.ndarray[Any, np.dtype[np.object_]]):
    """An array of expressions, on which comparisons and `np.maximum` build formulas and do not ask for truth."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return _apply_ufunc(ufunc, method, inputs, options)


def checked_name(word: str) -> str:
    if not is_name(name := plain(word)):
        raise InputError(f"{quoted(word)} is not a name. Use letters, digits and _, and begin with a letter, as in x1.")
    return name


def as_expression(value: object) -> Expression:
    if isinstance(value, Expression):
        return value
    if not isinstance(value, numbers.Real):
        raise SymbolError(f"A formula is made of symbols and real numbers, and cannot hold a {type(value).__name__}.")
    return Expression(repr(float(value)).removesuffix(".0"))


def combine(head: str, *operands: object, table: Any = None) -> Expression:
    expressions = tuple(map(as_expression, operands))
    for expression in expressions:
        if expression.head in RELATIONS:
            raise SymbolError(f"The comparison '{expression}' is not continuous. {JUMPS}")
    return Expression(head, expressions, table)


def _binary(sign: str, left: object, right: object) -> Expression:
    if not all(isinstance(side, Expression | numbers.Real) for side in (left, right)):
        return NotImplemented  # type: ignore[no-any-return]
    return combine(sign, left, right)


_BY_NUMPY_NAME: dict[str, Callable[..., Any]] = {
    **{name: partial(combine, name) for name in UNARY_FUNCTIONS},
    **{f"arc{name}": partial(combine, f"a{name}") for name in ("sin", "cos", "tan")},
    **dict.fromkeys(["absolute", "fabs"], abs),
    **dict.fromkeys(["maximum", "fmax"], partial(combine, "max")),
    **dict.fromkeys(["minimum", "fmin"], partial(combine, "min")),
    **dict.fromkeys(["less_equal", "less"], operator.le),
    **dict.fromkeys(["greater_equal", "greater"], operator.ge),
    "equal": operator.eq,
    "clip": lambda value, low, high, out=None: combine(
        "clip", value, -np.inf if low is None else low, np.inf if high is None else high
    ),
    "hypot": lambda x, y: combine("sqrt", x**2 + y**2),
    "log10": lambda x: combine("log", x) / np.log(10),
    "log2": lambda x: combine("log", x) / np.log(2),
    **dict.fromkeys(["radians", "deg2rad"], lambda x: x * (np.pi / 180)),
    **dict.fromkeys(["degrees", "rad2deg"], lambda x: x * (180 / np.pi)),
    "conjugate": lambda x: x,
}
# NumPy's own loops over objects do these with Python's operators.
_ARITHMETIC = {"add", "subtract", "multiply", "divide", "power", "negative", "positive", "square", "reciprocal"}
_PRODUCTS = {"matmul", "vecdot", "matvec", "vecmat"}


def _apply_ufunc(ufunc: np.ufunc, method: str, inputs: tuple[Any, ...], options: dict[str, Any]) -> Any:
    name = ufunc.__name__
    if name in _BY_NUMPY_NAME:
        ufunc = np.frompyfunc(_BY_NUMPY_NAME[name], ufunc.nin, 1)
    elif name not in _ARITHMETIC | _PRODUCTS:
        raise SymbolError(f"numpy.{name} does not take symbols. {JUMPS}")
    if outputs := options.get("out"):
        if outputs[0].dtype != object:
            raise SymbolError("An array of numbers cannot take symbols. Write a = a + x, or give it dtype=object.")
        options["out"] = tuple(map(np.asarray, outputs))
    # The cast turns NumPy's scalars into Python's, whose operators do not lead back here.
    result = getattr(ufunc, method)(*(np.asarray(each).astype(object) for each in inputs), **options)
    return result.view(ExpressionArray) if isinstance(result, np.ndarray) else result
