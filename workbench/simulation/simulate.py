"""What the true system does under a control, and by how much that misses the problem's demands."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.breaks import jumps_in
from workbench.calculus.tape import record
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.simulation.extremes import SAMPLES_A_STEP
from workbench.simulation.filippov.events import ENDLESS, NO_MODE, Change
from workbench.simulation.filippov.surfaces import surfaces_of
from workbench.simulation.journey import moments_of, nearest_edges, travel
from workbench.simulation.march import FINISHED, NOT_FINITE, TOO_STIFF
from workbench.simulation.misses import Miss, endpoint_misses, integral_misses, path_misses, point_misses
from workbench.simulation.misses import Tolerances as Tolerances
from workbench.simulation.pinning import pinned, start_of
from workbench.simulation.scales import inputs_of
from workbench.simulation.stepper import Passage, Pieces
from workbench.simulation.system import system_of
from workbench.simulation.time_marks import cuts_in_time
from workbench.simulation.timed_kinks import INSET

TOLERANCE = 1e-12
# Where the system magnifies errors to more than this share of a quantity's travel, the finest tolerance is used.
_MAGNIFIED, _FINEST = 1e-7, 1e-14
# A second, rougher integration shows how much the system magnifies errors; ours is at least ten times smaller.
_ROUGHNESS, _DOUBT_SHARE = 30.0, 0.1
# The trajectory has about this many points, and where there are path constraints at least 8 for each row.
_TRAJECTORY_POINTS = 400
_CAUSES = {
    NOT_FINITE: "a formula has no finite value",
    TOO_STIFF: "it is too stiff to follow",
    ENDLESS: "it switches without end",
    NO_MODE: "it can neither leave its surfaces nor stay on them",
}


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
    tolerance: float = TOLERANCE  # of the integration
    changes: tuple[Change, ...] = ()  # of the mode, where the problem has surfaces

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

    def is_in_doubt(self, tolerances: Tolerances) -> bool:
        """Whether the integration's own error is more than a tolerance allows."""
        return any(miss.doubt > miss.allowed(tolerances) for miss in self.misses)

    def _largest(self, kind: str) -> float:
        errors = [miss.error for miss in self.misses if miss.kind == kind]
        return math.nan if self.breakdown else max(errors, default=0.0)


@lru_cache(maxsize=2)
def simulate(problem: Problem, control: Control) -> Simulation:
    """Integrate the problem's system under `control`, whose last time is the horizon."""
    if not problem._is_plain or surfaces_of(problem):
        problem = pinned(problem, control)
    usual = _simulated(problem, control, TOLERANCE)
    if all(miss.doubt <= _MAGNIFIED * min(miss.travel, 1.0) for miss in usual.misses):
        return usual
    finest = _simulated(problem, control, _FINEST) if system_of(problem).least_tolerance < TOLERANCE else usual
    return usual if finest.breakdown else finest


def simulate_unchecked(problem: Problem, control: Control) -> Simulation:
    """The cost and the path of a plain problem, in half the time. It has no `misses`, whatever the control does."""
    return _simulated(problem, control, TOLERANCE, is_checked=False)


def _simulated(problem: Problem, control: Control, tolerance: float, is_checked: bool = True) -> Simulation:
    horizon, states = float(control.times[-1]), len(problem.states)
    moments = np.concatenate(moments_of(problem, horizon))
    whole = _pieces(control, np.union1d(cuts_in_time(problem, horizon), moments[(moments > 0) & (moments < horizon)]))
    parts = math.ceil(_TRAJECTORY_POINTS / len(whole.left))
    pieces = _subdivided(whole, 8 * math.ceil(parts / 8) if problem.path_constraints and is_checked else parts)
    start = np.array([[*start_of(problem, control), *[0.0] * (1 + len(problem.integral_constraints))]])
    passage, after, changes = travel(problem, pieces, start, tolerance, SAMPLES_A_STEP * is_checked)
    trajectory, reached = np.vstack([start, passage.ends]), 1 + int(np.isfinite(passage.ends[:, 0]).sum())
    last = after.get(len(passage.ends), trajectory[-1])
    misses: tuple[Miss, ...] = ()
    breakdown, cost = None, math.nan
    if passage.outcome != FINISHED:
        cause = _CAUSES[passage.outcome]
        breakdown = f"The true system cannot be integrated beyond t = {pieces.times[reached - 1]:.6g}: {cause}."
    else:
        point = np.array([*last[:states], *control.values[-1], horizon, horizon, *_read(problem, pieces, trajectory)])
        cost = float(
            last[states] + record([problem.final_cost], [*inputs_of(problem), *problem._readings])(point[:, None])[0, 0]
        )
        if not math.isfinite(cost):
            breakdown = "The final cost has no finite value at the end point of the true system."
        misses = _misses(problem, whole, pieces, passage, trajectory, tolerance) if is_checked else ()
    # A jump repeats its time.
    rows, later = [edge + 1 for edge in after], np.reshape(list(after.values()), (-1, len(last)))
    times = np.insert(pieces.times[:reached], rows, pieces.times[list(after)])
    path = np.insert(trajectory[:reached], rows, later, axis=0)[:, :states]
    final_state = dict(zip(problem.states, last[:states].tolist(), strict=True))
    return Simulation(cost, final_state, last[states + 1 :], misses, times, path, breakdown, tolerance, tuple(changes))


def _read(problem: Problem, pieces: Pieces, trajectory: Floats) -> Floats:
    """The value of each reading."""
    rows = nearest_edges(pieces, moments_of(problem, float(pieces.times[-1]))[0])
    place = {state: index for index, state in enumerate(problem.states)}
    values: Floats = trajectory[rows, [place[reading.state] for reading in problem._readings.values()]]
    return values


def _pieces(control: Control, cuts: Floats) -> Pieces:
    """The control's linear pieces, cut at further times. A row that only rounding keeps from a cut stands for it."""
    after = control.times.searchsorted(cuts)
    apart = np.minimum(cuts - control.times[after - 1], control.times[after] - cuts) > INSET / 2 * control.times[-1]
    times = np.union1d(control.times, cuts[apart])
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


def _misses(
    problem: Problem, whole: Pieces, pieces: Pieces, passage: Passage, trajectory: Floats, tolerance: float
) -> tuple[Miss, ...]:
    """`passage` is over `pieces`, which divide each of `whole` equally, and `trajectory` holds its start and ends."""
    system, parts = system_of(problem), len(pieces.left) // len(whole.left)
    # Off a surface that it starts on, a solution might take another way.
    start = _nudged_start(trajectory, system.states, tolerance * (surfaces_of(problem) is None))
    rough = travel(problem, whole, start, _ROUGHNESS * max(tolerance, system.least_tolerance), samples=0).passage.ends
    fine = trajectory[parts::parts]
    doubts, along = _doubts(rough[-1], fine[-1]), np.empty((len(pieces.left), 0))
    if system.paths:
        rest = [whole.right, whole.times[1:], np.full(len(fine), whole.times[-1]), np.zeros_like(whole.right)]
        values = (system.watch.by_rows(np.column_stack([ends[:, : system.states], *rest])) for ends in (rough, fine))
        along = _doubts(*values)[:, : system.paths]
        if jumps_in(constraint.formula for constraint in problem.path_constraints):
            # At a row that lies on a jump of a limit, the two may be on its two sides.
            along[1:] = np.minimum(along[1:], along[:-1])
        along = np.repeat(along, parts, axis=0)
    return (
        *endpoint_misses(problem, trajectory, doubts),
        *point_misses(
            problem,
            _read(problem, pieces, trajectory),
            _doubts(_read(problem, whole, np.vstack([start, rough])), _read(problem, pieces, trajectory)),
            trajectory,
        ),
        *path_misses(problem, pieces.times, passage, along),
        *integral_misses(problem, trajectory, doubts),
    )


def _nudged_start(trajectory: Floats, states: int, share: float) -> Floats:
    """The start, off by a `share` of each state's range, lest two integrations with the same steps make equal errors.

    Each state is moved the way that it goes at once, and no further: it may rest on the border of a domain.
    """
    first = trajectory[1, :states] - trajectory[0, :states]
    # Unequal shares, so that a difference of two states is moved too.
    shares = share * (1 + np.cos(np.arange(states)) / 2)
    start = trajectory[:1].copy()
    start[0, :states] += np.sign(first) * np.minimum(shares * np.ptp(trajectory[:, :states], axis=0), np.abs(first))
    return start


@np.errstate(invalid="ignore")
def _doubts(rough: Floats, fine: Floats) -> Floats:
    differences = np.abs(rough - fine)
    return _DOUBT_SHARE * np.where(np.isnan(differences), np.inf, differences)
