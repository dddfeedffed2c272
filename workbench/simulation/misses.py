"""By how much a trajectory misses each demand of its problem, and how much of that is allowed."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple, Protocol

import numpy as np

from workbench.arrays import Floats
from workbench.problem.model import Interval, Problem
from workbench.simulation.scales import scales_of
from workbench.simulation.stepper import Passage

# A state whose target is a hair from its start is taken to travel this share of its typical size, and one that starts
# on its target all of it.
_LEAST_TRAVEL = 1e-2
# No control can place a value more finely than this many units of its last digit.
_ULPS = 8


class Tolerances(Protocol):
    @property
    def endpoint_error(self) -> float: ...
    @property
    def constraint_error(self) -> float: ...


class Miss(NamedTuple):
    """How far one demand is from being met, and by how much the integration itself may be off there.

    The numbers are in the demand's own units, but at the end point divided by max(1, |target|).
    """

    kind: Literal["endpoint", "path", "integral"]
    text: str
    error: float
    doubt: float
    travel: float = 1.0  # how far the quantity moves or has to; below 1 it tightens the tolerance
    rounding: float = 0.0  # the tolerance is not tightened beyond this

    def allowed(self, tolerances: Tolerances) -> float:
        tolerance = tolerances.endpoint_error if self.kind == "endpoint" else tolerances.constraint_error
        return min(tolerance, max(tolerance * self.travel, self.rounding))


def endpoint_misses(problem: Problem, trajectory: Floats, doubts: Floats) -> Iterator[Miss]:
    """`trajectory` is (points, variables), and `doubts` says how far each of its last values may be off."""
    ranges, typical = np.ptp(trajectory, axis=0).tolist(), scales_of(problem).states.tolist()
    for i, (name, start, target) in enumerate(zip(problem.states, problem.start, problem.end, strict=True)):
        if not target.is_free:
            last = float(trajectory[-1, i])
            size, distance = max(1.0, abs(target.nearest(last))), _distance(last, target)
            way = max(_distance(start, target), ranges[i])
            text = f"{name} ends at {last:.9g}, {distance:.3g} from its target"
            text += f" on a way of {way:.3g}" * (0 < way < size / 2)
            doubt, rounding = _doubt(last, float(doubts[i]), target), _rounding(start, last)
            travel = max(way, typical[i] * (_LEAST_TRAVEL if _distance(start, target) else 1.0))
            yield Miss("endpoint", text, *(figure / size for figure in (distance, doubt, travel, rounding)))


def path_misses(problem: Problem, times: Floats, passage: Passage, doubts: Floats) -> Iterator[Miss]:
    """`doubts` is (pieces, paths)."""
    for i, (constraint, typical) in enumerate(zip(problem.path_constraints, scales_of(problem).paths, strict=True)):
        (low, high), lowest, highest = constraint.allowed, passage.lowest[:, i], passage.highest[:, i]
        with np.errstate(invalid="ignore"):
            excess = np.fmax(low - lowest, highest - high)
            error = max(float(excess.max()), 0.0)
            doubt = max(float((excess + doubts[:, i]).max()) - error, 0.0) if error < math.inf else 0.0
        least, most = float(lowest.min()), float(highest.max())
        travel = max(most - least, float(typical))
        text = f"{constraint.text} is broken by {error:.3g} near t = {times[excess.argmax()]:.4g}{_beside(travel)}"
        yield Miss("path", text, error, doubt, travel, rounding=_rounding(least, most))


def integral_misses(problem: Problem, trajectory: Floats, doubts: Floats) -> Iterator[Miss]:
    sized = zip(problem.integral_constraints, scales_of(problem).integrals, strict=True)
    for i, (constraint, typical) in enumerate(sized, start=len(problem.states) + 1):
        last, travel = float(trajectory[-1, i]), float(max(np.ptp(trajectory[:, i]), typical))
        error, doubt = _distance(last, constraint.allowed), _doubt(last, float(doubts[i]), constraint.allowed)
        text = f"{constraint.text} is broken by {error:.3g}{_beside(travel)}"
        yield Miss("integral", text, error, doubt, travel, rounding=_rounding(last))


def _beside(travel: float) -> str:
    return f", where its size is {travel:.3g}" * (travel < 1 / 2)


def _rounding(*values: float) -> float:
    return _ULPS * max(map(math.ulp, values))


def _distance(value: float, allowed: Interval) -> float:
    return abs(value - allowed.nearest(value))


def _doubt(value: float, uncertainty: float, allowed: Interval) -> float:
    """How much further from `allowed` the value may really be."""
    if uncertainty == math.inf:
        return math.inf
    return max(_distance(value + side * uncertainty, allowed) for side in (-1, 1)) - _distance(value, allowed)
