"""A problem, as a rule in units of order one, and what is known of its answer."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Interval = tuple[float, float]


class Constraint(NamedTuple):
    left: str
    relation: Literal["<=", ">=", "=="]
    right: str


class Table(NamedTuple):
    """A function of time, linear between its rows unless it is stepped."""

    times: Floats
    values: Floats
    unit_of: str | None = None  # the state or control whose unit it shares
    is_stepped: bool = False  # a row's value holds up to the next row


@dataclass
class Draft:
    """Formulas are text in the syntax of a problem file."""

    kind: str
    horizon: Interval
    dynamics: dict[str, str]
    controls: dict[str, Interval]
    start: dict[str, float]
    end: dict[str, Interval] = field(default_factory=dict)
    running: str = ""
    final: str = ""
    path: list[Constraint] = field(default_factory=list)
    budgets: list[tuple[str, float]] = field(default_factory=list)  # an integrand, and the most that it may add up to
    tables: dict[str, Table] = field(default_factory=dict)
    is_linear: bool = False  # the rates are affine in the states, the controls and the tables
    travel: dict[str, float] = field(default_factory=dict)  # how far each state moves under a sensible control
    has_idle_bounds: bool = False  # the reference holds however far the controls' bounds are widened
    is_verbatim: bool = False  # it goes into its file as it is, in its own units
    # Only a verbatim draft with jumps may have these.
    parameters: dict[str, float] = field(default_factory=dict)
    definitions: dict[str, str] = field(default_factory=dict)

    @property
    def has_cost(self) -> bool:
        return bool(self.running or self.final)


class Reference(NamedTuple):
    """Every generated problem is feasible. `cost` leaves out a constant that was added to the cost."""

    cost: float
    uncertainty: float
    is_optimum: bool  # otherwise the cost of one admissible control


def rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def uniform(random: np.random.Generator, low: float, high: float) -> float:
    return rounded(random.uniform(low, high))


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return rounded(low * (high / low) ** random.random(), 2)


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{index + 1}" for index in range(count)]


def combination(coefficients: Iterable[float], terms: Iterable[str]) -> str:
    return " + ".join(f"{float(c)!r}*{term}" for c, term in zip(coefficients, terms, strict=True) if c) or "0"


def travel_of(names: Iterable[str], trajectory: Floats) -> dict[str, float]:
    """The range of each row. A state that hardly moves is measured by the others."""
    ranges = np.ptp(trajectory, axis=1)
    return dict(zip(names, np.maximum(ranges, 1e-2 * ranges.max()).tolist(), strict=True))
