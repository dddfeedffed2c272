"""The contracts of the components that every method shares.

A component is a frozen dataclass of settings. What it must remember during a run goes into the `memory` that it is
handed. Any component may define `declines(problem, components)`, which returns its reason to refuse a run, or None.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    from workbench.problem.model import Problem


class ProblemSource(Protocol):
    """The kind `problem`."""

    def build(self) -> Problem:
        """The problem; the same one at every call."""


@dataclass(frozen=True)
class Ray:
    """The functional along a direction.

    `value(step)` is infinite where a formula leaves its domain. `start` is `value(0)`, `slope` is the negative
    decrease per unit of step that the direction's model predicts, and `longest` is γ̄ of the paper.
    """

    value: Callable[[float], float]
    start: float
    slope: float
    longest: float


class LineSearch(Protocol):
    """The kind `line_search`."""

    def search(self, ray: Ray, memory: dict[str, Any]) -> float:
        """A step in [0, `ray.longest`] at which the value is at most `ray.start`; 0 if it finds none."""


@dataclass(frozen=True)
class Violations:
    """What a penalty rule sees before each direction. Every mapping has one entry for each term that it may weigh.

    `current` is each term's violation without its weight, and a term is met when that is at most its `tolerance`.
    `settled` says that the descent has gone about as far as these weights allow. `predicted(weights)` gives the
    violations that the direction's model expects after a step under those weights; each call costs one direction.
    """

    iteration: int
    weights: Mapping[str, float]
    current: Mapping[str, float]
    tolerance: Mapping[str, float]
    settled: bool
    predicted: Callable[[Mapping[str, float]], Mapping[str, float]]


@dataclass(frozen=True)
class Reweighting:
    """New weights, positive and finite. `update_multipliers` asks for one step of the method of multipliers."""

    weights: Mapping[str, float]
    update_multipliers: bool = False


class Penalty(Protocol):
    """The kind `penalty`."""

    def update(self, violations: Violations, memory: dict[str, Any]) -> Reweighting:
        """The weights for the next direction, under the same names as `violations.weights`."""


@dataclass(frozen=True)
class Components:
    """The components of one run, by kind."""

    direction: Any
    nearest_point: Any
    interpolation: Any
    line_search: LineSearch
    penalty: Penalty
    programme_solver: Any = None


def is_collocated(direction: object) -> bool:
    """Whether this direction, or class of directions, works on the collocated form, which needs no nearest points."""
    return getattr(direction, "form", None) == "collocated"
