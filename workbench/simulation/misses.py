"""By how much a trajectory misses each demand of its problem, and how much of that is allowed."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple, Protocol

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.tape import record
from workbench.problem.model import Interval, Problem
from workbench.simulation.scales import scales_of
from workbench.simulation.stepper import Passage

# A state whose target is a hair from its start is taken to travel this share of its typical size, and one that starts
# on its target all of it.
_LEAST_TRAVEL = 1e-2
# No control can place a value more finely than this many units of its last digit.
_ULPS = 8
# How far a condition at a time travels is seen from moving the states by this share of their range.
_NUDGE = 0.01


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
    for i, (name, start, target) in enumerate(zip(problem.states, trajectory[0].tolist(), problem.end, strict=False)):
        if not target.is_free:
            last = float(trajectory[-1, i])
            size, distance = max(1.0, abs(target.nearest(last))), _distance(last, target)
            way = max(_distance(start, target), ranges[i])
            text = f"{name} ends at {last:.9g}, {distance:.3g} from its target"
            text += f" on a way of {way:.3g}" * (0 < way < size / 2)
            doubt, rounding = _doubt(last, float(doubts[i]), target), _rounding(start, last)
            travel = max(way, typical[i] * (_LEAST_TRAVEL if _distance(start, target) else 1.0))
            yield Miss("endpoint", text, *(figure / size for figure in (distance, doubt, travel, rounding)))


def point_misses(problem: Problem, readings: Floats, doubts: Floats, trajectory: Floats) -> Iterator[Miss]:
    """Of a pinned problem, in the units that each condition is written in. `doubts` are those of the `readings`."""
    horizon = problem.horizon.low
    timed = [(each.text, each.time) for each in problem._readings.values()]
    for text, time in timed + [(f"the jump at {jump.text}", jump.time) for jump in problem._jumps]:
        if (outside := _distance(time.payload, Interval(0.0, horizon))) > _ULPS * math.ulp(horizon):
            yield Miss("endpoint", f"{text} lies {outside:.3g} outside the horizon", outside, 0.0)
    if not problem.point_constraints:
        return
    states = [problem.states.index(reading.state) for reading in problem._readings.values()]
    ranges = np.maximum(np.ptp(trajectory, axis=0)[states], _LEAST_TRAVEL * scales_of(problem).states[states])
    tape = record([constraint.formula for constraint in problem.point_constraints], list(problem._readings))
    # Unequal shares, so that a difference of two readings moves too.
    shares = np.cos(np.outer([1.0, 2.7], np.arange(len(readings)) + 1.0))
    moves = np.vstack([0 * ranges, _NUDGE * shares * ranges, shares * doubts, _ULPS * shares * np.spacing(readings)])
    values = tape(np.ascontiguousarray((readings + moves).T))
    changes = np.nan_to_num(np.abs(values[:, 1:] - values[:, :1]), nan=math.inf).reshape(-1, 3, 2).max(axis=2)
    for constraint, value, (travel, doubt, rounding) in zip(
        problem.point_constraints, values[:, 0].tolist(), changes.tolist(), strict=True
    ):
        error = _distance(value, constraint.allowed) if math.isfinite(value) else math.inf
        way = travel / _NUDGE or 1.0
        text = f"{constraint.text} is missed by {error:.3g}{_beside(way)}"
        yield Miss("endpoint", text, error, _doubt(value, doubt, constraint.allowed), way, rounding)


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
