"""A draft's formulas, evaluated by Python. They are this package's own text, never a user's."""

from collections.abc import Callable, Mapping
from functools import lru_cache, partial, reduce
from types import CodeType
from typing import Any

import numpy as np
from scipy.linalg import expm

from benchmarks.verdicts.draft import Draft, Floats, Table

_ON_ARRAYS = {
    "abs": np.abs,
    "max": lambda *values: reduce(np.maximum, values),
    "min": lambda *values: reduce(np.minimum, values),
    "clip": np.clip,
    **{name: getattr(np, name) for name in ("sin", "cos", "tanh", "sqrt", "exp", "pi")},
}


@lru_cache(maxsize=256)
def compiled(formula: str) -> CodeType:
    return compile(formula.replace("^", "**") or "0", "<formula>", "eval")


def tables_of(draft: Draft, within: Floats | float | None = None) -> dict[str, Any]:
    """Stepped tables are read at `within` if it is given, which settles the side of a jump."""
    return {name: _function(table, within) for name, table in draft.tables.items()}


def _function(table: Table, within: Floats | float | None) -> Callable[[Any], Any]:
    def held(times: Any) -> Any:
        return table.values[np.maximum(table.times.searchsorted(times, "right") - 1, 0)]

    if not table.is_stepped:
        return partial(np.interp, xp=table.times, fp=table.values)
    return held if within is None else partial(lambda value, _: value, held(within))


def evaluate(formula: str, names: Mapping[str, Any]) -> Any:
    """`names` may replace the functions too."""
    return eval(compiled(formula), {**_ON_ARRAYS, **names})


def linear_system(draft: Draft) -> tuple[Floats, Floats]:
    """A and B of x′ = Ax + Bw, where w holds the controls, the tables and the number one."""
    variables = [*draft.dynamics, *draft.controls, *draft.tables]
    probes = np.eye(len(variables), len(variables) + 1)  # each unit vector, and last the origin
    names = dict(zip(variables, probes, strict=True))
    names |= {name: lambda _, probe=names[name]: probe for name in draft.tables}
    rates = np.array([evaluate(rate, {**names, "t": 0}) + 0 * probes[0] for rate in draft.dynamics.values()])
    rates[:, :-1] -= rates[:, -1:]
    return rates[:, : len(rates)], rates[:, len(rates) :]


def exact_step(system: Floats, inputs: Floats, duration: float) -> Floats:
    """The matrix that advances (x, w, w′) while w is linear in time."""
    states, width = inputs.shape
    rates = np.zeros((states + 2 * width, states + 2 * width))
    rates[:states, : states + width] = np.hstack([system, inputs])
    rates[states : states + width, states + width :] = np.eye(width)
    return expm(rates * duration)
