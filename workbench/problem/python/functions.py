"""The symbols and functions from which a problem is written in Python.

Each function takes symbols, numbers or arrays of either. On numbers it computes the value, so that one Python function
can both state a model and be plotted.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from workbench.errors import InputError
from workbench.problem.python.expression import (
    Expression,
    ExpressionArray,
    SymbolError,
    as_condition,
    checked_name,
    combine,
)
from workbench.problem.python.printer import BOTH, WHILE
from workbench.reading.spelling import is_name


@overload
def symbols(names: str) -> Any: ...
@overload
def symbols(names: str, count: int) -> NDArray[np.object_]: ...
def symbols(names: str, count: int | None = None) -> Any:
    """One symbol for one name, a tuple for several (`symbols("x v")`), or the array q1 to q5 for `symbols("q", 5)`.

    As in a file, `t` is the time and `T` the horizon.
    """
    words = [checked_name(word) for word in names.replace(",", " ").split() or [""]]
    if count is None:
        return Expression(words[0]) if len(words) == 1 else tuple(map(Expression, words))
    if len(words) > 1:
        raise InputError(f"An array of symbols takes one name, as in symbols('{words[0]}', {count}).")
    return np.array([Expression(f"{words[0]}{index + 1}") for index in range(count)], object).view(ExpressionArray)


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


def atan2(y: Any, x: Any) -> Any:
    """The angle of the point (x, y), from -pi to pi."""
    return _elementwise(np.arctan2, y, x)


def sign(value: Any) -> Any:
    """-1 below zero and 1 above. On zero, a state may stick: sign then takes the value between that holds it there."""
    return _elementwise(np.sign, value)


def step(value: Any) -> Any:
    """0 below zero and 1 above: (1 + sign(value))/2."""
    return _elementwise(np.heaviside, value, 0.5)


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    """`then` where the condition holds, and `otherwise` elsewhere. `&` and `|` join comparisons."""
    chosen = _elementwise(np.where, condition, then, otherwise)
    return chosen[()] if isinstance(chosen, np.ndarray) else chosen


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


def during(condition: Expression, *constraints: Any) -> list[Expression]:
    """The constraints, to hold only while a condition on the time does: `while` in a file.

    The condition reads t, T, parameters and unknowns, as in `during((t1 <= t) & (t <= t1 + 1), v <= 2)`.
    """
    condition, found = as_condition(condition), []
    for each in flattened(constraints):
        own, *inner = each.operands if isinstance(each, Expression) and each.head == WHILE else [each]
        found.append(Expression(WHILE, (as_condition(own), condition & inner[0] if inner else condition)))
    return found


def flattened(constraints: Any) -> Iterator[Any]:
    """Each constraint in nested lists and arrays, and on either side of an `&`."""
    if isinstance(constraints, Expression) and constraints.head == BOTH:
        constraints = constraints.operands
    if isinstance(constraints, str) or not isinstance(constraints, Iterable):
        yield constraints
    else:
        for constraint in constraints:
            yield from flattened(constraint)
