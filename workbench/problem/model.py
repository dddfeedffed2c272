"""The problem, as every later stage sees it: checked, with parameters and definitions substituted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from workbench.calculus.graph import ONE, ZERO, Node, symbol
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


class Reading(NamedTuple):
    """A state at a time, which is a formula of the unknowns and `HORIZON`. Messages quote `text`."""

    state: str
    time: Node
    text: str


class Jump(NamedTuple):
    """At `time` some states take new values, which are formulas of those just before it."""

    time: Node
    text: str  # of the time
    values: Mapping[str, Node]


@dataclass(frozen=True, eq=False)
class Problem:
    """A system x' = f(x, u, t), where it starts, where it must end, and what a control costs.

    Formulas read the symbols of the states and controls, `TIME`, and `HORIZON` where the horizon is free.
    The running cost may also read rates, and the final cost reads no control.
    Every formula may read the `unknowns`. Where the solver chooses a start, `start` holds a first guess.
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
    # From the symbol of a state, a rate or a control to a formula of TIME and HORIZON; from the others to a constant.
    guess: Mapping[Node, Node] = field(default_factory=dict)
    description: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    # The texts that state the problem, by file name: `problem.yaml` with the parameters in force, and its tables.
    files: Mapping[str, str] = field(default_factory=dict)
    _tables: Mapping[str, MeasuredTable] = field(default_factory=dict)  # the measured inputs, by name
    unknowns: Mapping[str, Interval] = field(default_factory=dict)
    point_constraints: tuple[Constraint, ...] = ()  # on the unknowns and on states at a time
    _open_start: Mapping[str, Interval] = field(default_factory=dict)  # the states whose start is to be chosen
    _start_formulas: Mapping[str, Node] = field(default_factory=dict)  # and those whose start reads an unknown
    _readings: Mapping[Node, Reading] = field(default_factory=dict)  # by their symbols
    _jumps: tuple[Jump, ...] = ()
    # A problem that stands for one with phases runs on a time of its own. The true time passes at `_pace`, and stands
    # still where `_flow` is 0. `_sizes` has those of its variables that are known better than its formulas tell.
    _pace: Node = ONE
    _flow: Node = ONE
    _sizes: Mapping[str, float] = field(default_factory=dict)
    # The texts of the path constraints that other conditions already imply at the ends of a phase.
    _implied: frozenset[str] = frozenset()

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A problem that an earlier version pickled lacks some fields.
        vars(self).update({each.name: {} for each in fields(self) if each.default_factory is dict} | state)

    @property
    def has_cost(self) -> bool:
        return self.running_cost is not ZERO or self.final_cost is not ZERO

    @property
    def _is_plain(self) -> bool:
        """Whether its formulas read nothing but the states, the controls and the time, and its states never jump."""
        return not (self.unknowns or self.point_constraints or self._readings or self._jumps)

    def __repr__(self) -> str:
        return f"Problem({self.name!r}, states={self.states}, controls={self.controls})"
