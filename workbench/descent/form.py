"""What the loop asks of a functional on a mesh."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from workbench.arrays import Floats
from workbench.descent.components import Ray, Reweighting, Violations
from workbench.descent.status import Ending
from workbench.problem.control import Control


class Measurement(NamedTuple):
    """The functional at the current point. The weighted `terms` sum to it."""

    terms: Mapping[str, float]
    weights: Mapping[str, float]
    cells: int
    start: int  # from 1, in the order in which the starts were tried
    mesh: int  # from 1 in each start
    work: Mapping[str, int]  # the counts so far


class Proposal(NamedTuple):
    """A direction, as the functional along it, and how far the point is from stationary."""

    ray: Ray
    stationarity: float


@dataclass(frozen=True)
class Certificate:
    """The paper's pointwise minimum condition over time: `residual` is zero where it holds."""

    times: Floats  # (points,)
    residual: Floats  # (points,)
    costates: Floats | None = None  # (points, states)
    exhaustive: bool = True  # whether every vertex of the superdifferential was tried


class Outcome(NamedTuple):
    """The best point so far."""

    control: Control
    functional: float
    stationarity: float
    certificate: Certificate | None
    start: int | None = None  # that found it, where the form has several


class Form(Protocol):
    """A functional on a mesh together with the current point. It may be interrupted between any two statements."""

    def violations(self, iteration: int) -> Violations: ...

    def reweigh(self, reweighting: Reweighting) -> None: ...

    def propose(self) -> Proposal:
        """Take the quasidifferential at the current point and ask the direction."""

    def measure(self) -> Measurement: ...

    def conclude(self) -> Ending | None:
        """The stopping test, on the last proposal."""

    def advance(self, step: float) -> None:
        """Move along the last proposal. A step of 0 means that the line search failed."""

    def adapt(self) -> None:
        """Refine the mesh, narrow the kinks or start anew, as the last step calls for."""

    def control(self) -> Control:
        """The control at the current point, inside its bounds."""

    def outcome(self) -> Outcome:
        """The best point so far; it must work before the first proposal too."""
