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
from workbench.problem.python.printer import AT, BOTH, COMPARISONS, EITHER, WHILE, Printer
from workbench.reading.spelling import is_name, plain, quoted

CONDITIONS = (*COMPARISONS, BOTH, EITHER)


class SymbolError(InputError, TypeError):
    """A symbol was used as if it had a value."""


class Expression:
    """A formula of symbols, or a comparison of two. It starts from `symbols`, and prints as in a file.

    Calling a formula reads it at a time, as in `x(0)`. `&` and `|` join comparisons.
    """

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

    def __lt__(self, other: Expression | float) -> Expression:
        return _binary("<", self, other)

    def __gt__(self, other: Expression | float) -> Expression:
        return _binary(">", self, other)

    def __and__(self, other: Expression | bool) -> Any:
        return NotImplemented if isinstance(other, np.ndarray) else _joined(BOTH, self, other)

    def __or__(self, other: Expression | bool) -> Any:
        return NotImplemented if isinstance(other, np.ndarray) else _joined(EITHER, self, other)

    __rand__, __ror__ = __and__, __or__

    def __invert__(self) -> NoReturn:
        raise SymbolError("A condition takes no ~. Turn its comparisons round.")

    def __call__(self, time: Any) -> Any:
        """The value at a time, which is a number or a formula of unknowns and T; or at each of an array of times."""
        return _at(self, time)

    def __hash__(self) -> int:
        return id(self) if self.operands else hash((Expression, self.head))

    def __bool__(self) -> bool:
        # Dictionaries and `in` ask whether two symbols are the same one.
        if self.head == "==" and all(side.is_symbol for side in self.operands):
            return self.operands[0].head == self.operands[1].head
        raise SymbolError(
            f"'{self}' is neither true nor false, since a symbol has no value yet. For Python's max, min or an if, "
            "write workbench.maximum(a, b), workbench.minimum(a, b) or workbench.where(a > b, then, otherwise). Give "
            "0 <= x <= 5 as two constraints, or in a condition as (0 <= x) & (x <= 5), and compare a plain NumPy "
            "array element by element."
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

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return _apply_function(function, arguments, options)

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

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return _apply_function(function, arguments, options)

    def __call__(self, time: Any) -> Any:
        return _at(self, time)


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
        if expression.head in (*CONDITIONS, WHILE):
            raise SymbolError(f"The comparison '{expression}' is no value. {JUMPS}")
    return Expression(head, expressions, table)


def as_condition(value: object) -> Expression:
    if not (isinstance(value, Expression) and value.head in CONDITIONS):
        raise SymbolError(
            f"{quoted(str(value))} is not a comparison of symbols. Write one such as t <= 1, and put each in "
            "brackets to join them: (1 <= t) & (t <= 2)."
        )
    return value


def _joined(head: str, left: object, right: object) -> Any:
    for known, other in ((left, right), (right, left)):
        if isinstance(known, bool | np.bool_):
            return other if known == (head == BOTH) else known
    return Expression(head, (as_condition(left), as_condition(right)))


def _choice(condition: object, then: Any, otherwise: Any) -> Any:
    if isinstance(condition, bool | np.bool_):
        return then if condition else otherwise
    return Expression("where", (as_condition(condition), *combine("where", then, otherwise).operands))


def _heaviside(value: Any, at_zero: Any) -> Any:
    if isinstance(at_zero, Expression) or at_zero not in (0, 0.5, 1):
        raise SymbolError("On symbols numpy.heaviside takes 0, 0.5 or 1 for its value at zero.")
    return combine("step", value) if at_zero == 0.5 else _choice(value >= 0 if at_zero else value > 0, 1, 0)


def _at(formula: Any, time: Any) -> Any:
    if isinstance(formula, Expression) and isinstance(time, Expression | numbers.Real):
        return combine(AT, formula, time)
    return _on_objects(np.frompyfunc(partial(combine, AT), 2, 1), (formula, time))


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
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    **dict.fromkeys(["logical_and", "bitwise_and"], partial(_joined, BOTH)),
    **dict.fromkeys(["logical_or", "bitwise_or"], partial(_joined, EITHER)),
    "sign": partial(combine, "sign"),
    "heaviside": _heaviside,
    "arctan2": partial(combine, "atan2"),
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
    return _on_objects(partial(getattr(ufunc, method), **options), inputs)


def _apply_function(function: Any, arguments: Any, options: Any) -> Any:
    if function is np.where and len(arguments) == 3:
        return _on_objects(np.frompyfunc(_choice, 3, 1), arguments)
    # An array of numbers leaves every function to NumPy's own code.
    return np.empty(0).__array_function__(function, (np.ndarray,), arguments, options)


def _on_objects(operation: Callable[..., Any], inputs: tuple[Any, ...]) -> Any:
    # The cast turns NumPy's scalars into Python's, whose operators do not lead back here.
    result = operation(*(np.asarray(each).astype(object) for each in inputs))
    return result.view(ExpressionArray) if isinstance(result, np.ndarray) else result
