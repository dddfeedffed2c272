"""What the true system does under a control, and by how much that misses the problem's demands."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, Protocol

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import KINKS, in_order, switching_function
from workbench.calculus.tape import record
from workbench.problem.control import Control
from workbench.problem.model import Interval, Problem
from workbench.simulation.scales import inputs_of, rates_of, scales_of
from workbench.simulation.stepper import FINISHED, NOT_FINITE, Passage, Pieces, System, integrate
from workbench.simulation.timed_kinks import timed_kinks

TOLERANCE = 1e-12
# A second, rougher integration shows how much the system magnifies errors; ours is at least ten times smaller.
_ROUGH_TOLERANCE = 30 * TOLERANCE
_DOUBT_SHARE = 0.1
# The trajectory has about this many points, and where there are path constraints at least 8 for each row.
_TRAJECTORY_POINTS = 400


class Tolerances(Protocol):
    @property
    def endpoint_error(self) -> float: ...
    @property
    def constraint_error(self) -> float: ...


class Miss(NamedTuple):
    """How far one demand is from being met, and by how much the integration itself may be off there."""

    kind: Literal["endpoint", "path", "integral"]
    text: str
    error: float
    doubt: float

    def allowed(self, tolerances: Tolerances) -> float:
        return tolerances.endpoint_error if self.kind == "endpoint" else tolerances.constraint_error


@dataclass(frozen=True, eq=False)
class Simulation:
    """The figures are NaN if the integration broke down; `breakdown` then says where and why."""

    cost: float
    final_state: Mapping[str, float]
    integrals: Floats  # of the constrained integrands
    misses: tuple[Miss, ...]
    times: Floats  # (points,)
    states: Floats  # (points, states)
    breakdown: str | None

    @property
    def endpoint_error(self) -> float:
        return self._largest("endpoint")

    @property
    def path_error(self) -> float:
        return self._largest("path")

    @property
    def integral_error(self) -> float:
        return self._largest("integral")

    def unmet(self, tolerances: Tolerances) -> list[Miss]:
        """The demands that are not surely met, the worst first."""
        broken = [miss for miss in self.misses if not miss.error + miss.doubt <= miss.allowed(tolerances)]
        return sorted(broken, key=lambda miss: -miss.error / miss.allowed(tolerances))

    def meets(self, tolerances: Tolerances) -> bool:
        return self.breakdown is None and not self.unmet(tolerances)

    def _largest(self, kind: str) -> float:
        errors = [miss.error for miss in self.misses if miss.kind == kind]
        return math.nan if self.breakdown else max(errors, default=0.0)


@lru_cache(maxsize=2)
def simulate(problem: Problem, control: Control) -> Simulation:
    """Integrate the problem's system under `control`, whose last time is the horizon."""
    whole = _pieces(control, timed_kinks(problem, float(control.times[-1])))
    parts = math.ceil(_TRAJECTORY_POINTS / len(whole.left))
    pieces = _subdivided(whole, 8 * math.ceil(parts / 8) if problem.path_constraints else parts)
    start = np.array([[*problem.start, *[0.0] * (1 + len(problem.integral_constraints))]])
    passage = follow(problem, pieces, start, TOLERANCE)
    states, last = len(problem.states), passage.ends[-1]
    reached = 1 + int(np.isfinite(passage.ends[:, 0]).sum())
    misses: tuple[Miss, ...] = ()
    breakdown, cost = None, math.nan
    if passage.outcome != FINISHED:
        cause = "a formula has no finite value" if passage.outcome == NOT_FINITE else "it is too stiff to follow"
        breakdown = f"The true system cannot be integrated beyond t = {pieces.times[reached - 1]:.6g}: {cause}."
    else:
        point = np.array([*last[:states], *control.values[-1], control.times[-1], control.times[-1]])
        cost = float(last[states] + record([problem.final_cost], inputs_of(problem))(point[:, None])[0, 0])
        if not math.isfinite(cost):
            breakdown = "The final cost has no finite value at the end point of the true system."
        rough = follow(problem, whole, start, _ROUGH_TOLERANCE).ends[-1]
        misses = _misses(problem, pieces, passage, _DOUBT_SHARE * np.nan_to_num(np.abs(rough - last), nan=np.inf))
    trajectory = np.vstack([start, passage.ends])[:reached, :states]
    final_state = dict(zip(problem.states, last[:states].tolist(), strict=True))
    return Simulation(cost, final_state, last[states + 1 :], misses, pieces.times[:reached], trajectory, breakdown)


def follow(problem: Problem, pieces: Pieces, starts: Floats, tolerance: float) -> Passage:
    """`integrate` for a problem: its variables are the states, the running cost and the constrained integrals."""
    scales = scales_of(problem)
    # The acceptance tolerances are absolute for large quantities, so those get no more slack than ones of size 1.
    sizes = 1e-2 * np.minimum([*scales.states, scales.cost, *scales.integrals], 1.0)
    return integrate(_system(problem), pieces, starts, sizes, tolerance)


def _pieces(control: Control, cuts: Floats) -> Pieces:
    """The control's linear pieces, cut at further times."""
    times = np.union1d(control.times, cuts)
    rows = control.times.searchsorted(times[:-1], "right") - 1
    begin, width = control.times[rows], np.diff(control.times)[rows]
    shares = [((ends - begin) / width)[:, None] for ends in (times[:-1], times[1:])]
    return Pieces(times, *((1 - share) * control.values[rows] + share * control.values[rows + 1] for share in shares))


def _subdivided(pieces: Pieces, parts: int) -> Pieces:
    shares = np.arange(parts + 1) / parts
    times = pieces.times[:-1, None] + np.diff(pieces.times)[:, None] * shares[:-1]
    values = pieces.left[:, None] + (pieces.right - pieces.left)[:, None] * shares[:, None]
    shape = (times.size, pieces.left.shape[1])
    return Pieces(np.append(times, pieces.times[-1]), values[:, :-1].reshape(shape), values[:, 1:].reshape(shape))


@lru_cache(maxsize=8)
def _system(problem: Problem) -> System:
    formulas = [*rates_of(problem), *(constraint.formula for constraint in problem.path_constraints)]
    switches = dict.fromkeys(switching_function(node) for node in in_order(formulas) if node.op in KINKS)
    tape = record([*formulas, *switches], inputs_of(problem))
    return System(tape, len(problem.states), 1 + len(problem.integral_constraints), len(problem.path_constraints))


def _misses(problem: Problem, pieces: Pieces, passage: Passage, doubts: Floats) -> tuple[Miss, ...]:
    last, doubt, misses = passage.ends[-1].tolist(), doubts.tolist(), []
    for i, (name, target) in enumerate(zip(problem.states, problem.end, strict=True)):
        if not target.is_free:
            size, distance = max(1.0, abs(target.nearest(last[i]))), _distance(last[i], target)
            text = f"{name} ends at {last[i]:.9g}, {distance:.3g} from its target"
            misses.append(Miss("endpoint", text, distance / size, _doubt(last[i], doubt[i], target) / size))
    for i, constraint in enumerate(problem.path_constraints):
        low, high = constraint.allowed
        excess = np.fmax(low - passage.lowest[:, i], passage.highest[:, i] - high)
        error = max(float(excess.max()), 0.0)
        text = f"{constraint.text} is broken by {error:.3g} near t = {pieces.times[excess.argmax()]:.4g}"
        misses.append(Miss("path", text, error, 0.0))
    for i, constraint in enumerate(problem.integral_constraints, start=len(problem.states) + 1):
        error = _distance(last[i], constraint.allowed)
        text = f"{constraint.text} is broken by {error:.3g}"
        misses.append(Miss("integral", text, error, _doubt(last[i], doubt[i], constraint.allowed)))
    return tuple(misses)


def _distance(value: float, allowed: Interval) -> float:
    return abs(value - allowed.nearest(value))


def _doubt(value: float, uncertainty: float, allowed: Interval) -> float:
    """How much further from `allowed` the value may really be."""
    if uncertainty == math.inf:
        return math.inf
    return max(_distance(value + side * uncertainty, allowed) for side in (-1, 1)) - _distance(value, allowed)
