"""The problem, as every later stage sees it: checked, with parameters and definitions substituted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from workbench.calculus.graph import ZERO, Node, symbol
from workbench.problem.measured_table import MeasuredTable

# Names that no formula can spell, so that a state may be called `T`.
TIME = symbol("<time>")
HORIZON = symbol("<horizon>")


def rate_symbol(state: str) -> Node:
    """The symbol `dot(state)`: z in the paper."""
    return symbol(f"dot({state})")


class Interval(NamedTuple):
    """A closed interval; an open side is infinite."""

    low: float = -math.inf
    high: float = math.inf

    @property
    def is_point(self) -> bool:
        return self.low == self.high

    @property
    def is_free(self) -> bool:
        return self.low == -math.inf and self.high == math.inf

    def nearest(self, value: float) -> float:
        return min(max(value, self.low), self.high)


class Constraint(NamedTuple):
    """`formula`, or its integral over the horizon, must lie in `allowed`. Messages quote `text`."""

    text: str
    formula: Node
    allowed: Interval


@dataclass(frozen=True, eq=False)
class Problem:
    """A system x' = f(x, u, t), where it starts, where it must end, and what a control costs.

    Formulas read the symbols of the states and controls, `TIME`, and `HORIZON` where the horizon is free.
    The running cost may also read rates, and the final cost reads no control.
    """

    name: str
    horizon: Interval
    states: tuple[str, ...]
    dynamics: tuple[Node, ...]
    start: tuple[float, ...]
    end: tuple[Interval, ...]
    controls: tuple[str, ...] = ()
    bounds: tuple[Interval, ...] = ()
    running_cost: Node = ZERO
    final_cost: Node = ZERO
    path_constraints: tuple[Constraint, ...] = ()
    integral_constraints: tuple[Constraint, ...] = ()
    # From the symbol of a state, a rate or a control to a formula of TIME and HORIZON; from HORIZON to a constant.
    guess: Mapping[Node, Node] = field(default_factory=dict)
    description: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    # The texts that state the problem, by file name: `problem.yaml` with the parameters in force, and its tables.
    files: Mapping[str, str] = field(default_factory=dict)
    _tables: Mapping[str, MeasuredTable] = field(default_factory=dict)  # the measured inputs, by name

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A problem that was pickled before tables were kept lacks this field.
        vars(self).update({"_tables": {}} | state)

    @property
    def has_cost(self) -> bool:
        return self.running_cost is not ZERO or self.final_cost is not ZERO

    def __repr__(self) -> str:
        return f"Problem({self.name!r}, states={self.states}, controls={self.controls})"
