"""The symbols and functions from which a problem is written in Python.

Each function takes symbols, numbers or arrays of either. On numbers it computes the value, so that one Python function
can both state a model and be plotted.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from workbench.arrays import Floats
from workbench.errors import InputError
from workbench.problem.expression import Expression, ExpressionArray, SymbolError, combine
from workbench.problem.measured.section import measured_rows, table_text
from workbench.reading.spelling import is_name, plain, quoted
from workbench.reading.text_files import home_expanded, read_text


@overload
def symbols(names: str) -> Any: ...
@overload
def symbols(names: str, count: int) -> NDArray[np.object_]: ...
def symbols(names: str, count: int | None = None) -> Any:
    """One symbol for one name, a tuple for several (`symbols("x v")`), or the array q1 to q5 for `symbols("q", 5)`.

    As in a file, `t` is the time and `T` the horizon.
    """
    words = [_checked_name(word) for word in names.replace(",", " ").split() or [""]]
    if count is None:
        return Expression(words[0]) if len(words) == 1 else tuple(map(Expression, words))
    if len(words) > 1:
        raise InputError(f"An array of symbols takes one name, as in symbols('{words[0]}', {count}).")
    return np.array([Expression(f"{words[0]}{index + 1}") for index in range(count)], object).view(ExpressionArray)


def _checked_name(word: str) -> str:
    if not is_name(name := plain(word)):
        raise InputError(f"{quoted(word)} is not a name. Use letters, digits and _, and begin with a letter, as in x1.")
    return name


def _elementwise(operation: Callable[..., Any], *values: Any) -> Any:
    """NumPy's `operation`, made to build formulas on plain arrays and lists of symbols as well."""
    arrays = map(np.asarray, values)
    return operation(*(array.view(ExpressionArray) if array.dtype == object else array for array in arrays))


def _function(name: str, ufunc: np.ufunc) -> Callable[[Any], Any]:
    def function(value: Any) -> Any:
        return combine(name, value) if isinstance(value, Expression) else _elementwise(ufunc, value)

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"The function {name} of a formula, of a number, or of each element of an array."
    return function


sin, cos, tan = _function("sin", np.sin), _function("cos", np.cos), _function("tan", np.tan)
asin, acos, atan = _function("asin", np.arcsin), _function("acos", np.arccos), _function("atan", np.arctan)
sinh, cosh, tanh = _function("sinh", np.sinh), _function("cosh", np.cosh), _function("tanh", np.tanh)
exp, log, sqrt = _function("exp", np.exp), _function("log", np.log), _function("sqrt", np.sqrt)


def maximum(first: Any, second: Any, *others: Any) -> Any:
    """The largest of two or more formulas, element by element for arrays: `max` in a file."""
    return reduce(lambda a, b: _elementwise(np.maximum, a, b), others, _elementwise(np.maximum, first, second))


def minimum(first: Any, second: Any, *others: Any) -> Any:
    """The smallest of two or more formulas, element by element for arrays: `min` in a file."""
    return reduce(lambda a, b: _elementwise(np.minimum, a, b), others, _elementwise(np.minimum, first, second))


def clip(value: Any, low: Any, high: Any) -> Any:
    """`value`, held between `low` and `high`."""
    return _elementwise(np.clip, value, low, high)


def dot(state: Expression) -> Expression:
    """The rate of a state, for the running cost and the guess."""
    if not (isinstance(state, Expression) and is_name(state.head) and not state.operands):
        raise SymbolError("dot takes the symbol of one state, and gives its rate. For a scalar product, write a @ b.")
    return Expression(f"dot({state.head})")


def integral(integrand: Expression | float) -> Expression:
    """The integral over the horizon, for one side of a constraint: `integral(abs(u)) <= 12`."""
    return combine("integral", integrand)


@dataclass(frozen=True, eq=False)
class _MeasuredInput:
    name: str
    rows: Floats = field(repr=False)

    def __call__(self, argument: Any) -> Any:
        if isinstance(argument, Expression):
            return combine(self.name, argument, table=self.rows)
        if np.asarray(argument).dtype == object:
            return np.frompyfunc(self, 1, 1)(np.asarray(argument)).view(ExpressionArray)
        return np.interp(argument, *self.rows.T)


def measured(
    name: str, data: str | os.PathLike[str] | ArrayLike, values: ArrayLike | None = None, *, columns: Sequence[str] = ()
) -> Callable[[Any], Any]:
    """A function of the time or of any formula: linear between rows, and constant beyond the first and the last.

    `data` is a CSV file, of which `columns` names two if it has more; or rows of (argument, value); or the arguments,
    with `values` beside them.
    """
    name = _checked_name(name)
    if isinstance(columns, str) or len(columns) not in (0, 2):
        raise InputError(f"The input '{name}' takes the names of two columns, as in columns=('hour', 'price').")
    if isinstance(data, str | os.PathLike):
        return _MeasuredInput(name, measured_rows(read_text(home_expanded(data)), str(data), name, columns))
    try:
        rows = np.asarray(data if values is None else np.column_stack([data, values]), float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise InputError(f"The input '{name}' takes rows of two numbers, or two arrays of numbers of one length.")
    return _MeasuredInput(name, measured_rows(table_text(rows), f"the data of '{name}'", name, ()))
