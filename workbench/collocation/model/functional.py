"""The functional J + λI of the paper on one mesh, with every penalty exact."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.collocation.model.corners import Passages
from workbench.collocation.model.point import Joint, Point, allows_jump
from workbench.collocation.model.transcription import CHECKS, Transcription
from workbench.compiled import inner_kernel, kernel

# Charges on the control's jumps between cells and on its rise over a cell, relative to the cost. On a singular or
# constrained arc the cost hardly sees an oscillation from cell to cell; these keep it out, and vanish with the widths.
_JUMP_CHARGE, _RISE_CHARGE, _FIRM_CHARGE = 1e-3, 1e-4, 1.0
# Controls stay this far inside their bounds, where a root or a logarithm of them still has its true slope.
_INSET = 1e-14
_NO_PATHS = np.empty((0, 0, 0))


class Sizes(NamedTuple):
    """The units in which steps, violations and the cost are measured."""

    states: Floats
    controls: Floats
    paths: Floats
    kinks: list[Floats]  # of the switching functions in each group of sites
    time: float
    cost: float


class Corrections(NamedTuple):
    """What collocation misses of the true system, as last measured. With them, it follows the true system."""

    ends: Floats  # (cells, states): added to the state at the end of each cell
    paths: Floats  # (cells, checks, paths): added to the path constraints
    margins: Floats  # (2, cells, checks, paths): kept from the lower and the upper limit, for what lies between checks


class Demands(NamedTuple):
    """What a point is held to, in the form that kernels take. Limits have the lower ones first."""

    bounds: Floats  # (2, controls)
    end: Floats  # (2, states)
    paths: Floats  # (2, cells, checks, paths), with the corrections
    ends: Floats  # (cells, states): the corrections of the states
    quenching: Floats  # see `stiffness`
    charges: Floats  # (cells, 2, controls): on the square of the jump into each cell, and of the rise over it
    state_sizes: Floats
    path_sizes: Floats
    cost_size: float
    own_states: int  # the states that are the problem's; the others are integrals


class Evaluation(NamedTuple):
    """The parts of the functional at a point, without weights. `inputs` and `outputs` have an array for each group."""

    point: Point
    inputs: list[Floats]
    outputs: list[Floats]
    cost: float
    roughness: float
    gaps: Floats  # (cells, states): x + ∫z less the next x
    errors: Floats  # (2, states): the integral of |z - f|, and the sum of the gaps' sizes
    defect: float  # the largest sum of the two, relative to the state's size
    violations: dict[str, float]  # relative to the sizes


class Functional:
    def __init__(
        self,
        transcription: Transcription,
        edges: Floats,
        joints: Ints,
        sizes: Sizes,
        smoothing: float,
        passages: Passages,
        quenching: Floats,
    ) -> None:
        """`smoothing` multiplies the charges on the roughness of the control."""
        self.transcription, self.joints, self.sizes = transcription, joints, sizes
        self._passages, self._quenching, widths = passages, quenching, np.diff(edges)
        self._corner_cells = passages.nearest_edges(edges) - 1 if len(passages.times) else passages.corners
        self.jump_edges = self._corner_cells[transcription.is_jump[passages.corners]] + 1
        self.shares, (low, high) = widths / widths.sum(), transcription.bounds
        inset, self._pinned = np.minimum(_INSET * sizes.controls, (high - low) / 2), joints == Joint.PINNED
        self._pinned[-1] = False
        self._inside, self._pinned_times = (low + inset, high - inset), edges[self._pinned]
        cells, checks = len(widths), (len(widths), len(CHECKS), transcription.paths)
        # With no cost, nothing but the charge tells a smooth control from a ragged one.
        jump, rise = (_JUMP_CHARGE, _RISE_CHARGE) if transcription.problem.has_cost else (_FIRM_CHARGE, 0.0)
        charges = np.empty((cells, 2, 1))
        charges[:, 0, 0], charges[:, 1, 0] = np.where(allows_jump(joints[:-1]), 0.0, jump), rise
        if len(quenching):
            # Each jump stirs the modes that die within a cell, and a sawtooth could pass their cost by the nodes.
            charges[quenching.any(axis=(1, 2)) & ~allows_jump(joints[:-1]), 0] = _FIRM_CHARGE
        self._charges = charges * self.shares[:, None, None] * (smoothing * sizes.cost / sizes.controls**2)
        self.correct(Corrections(np.zeros((cells, transcription.states)), np.zeros(checks), np.zeros((2, *checks))))

    def correct(self, corrections: Corrections) -> None:
        transcription, sizes, paths = self.transcription, self.sizes, corrections.margins
        if transcription.paths:
            low, high = transcription.path_limits
            paths = np.array([low + corrections.margins[0], high - corrections.margins[1]]) - corrections.paths
            # A linear control can meet an equality at two points of a cell, not at four.
            paths[0][:, ::3, low == high], paths[1][:, ::3, low == high] = -np.inf, np.inf
            # Held twice over, a limit would have no bounded multiplier.
            for check, joints in ((0, self.joints[:-1]), (-1, self.joints[1:]))[: 2 * len(transcription.implied)]:
                implied = np.flatnonzero(joints == Joint.PINNED)[:, None], check, transcription.implied
                paths[0][implied], paths[1][implied] = -np.inf, np.inf
            held = (self._corner_cells, -1, len(transcription.problem.path_constraints) + self._passages.corners)
            paths[:, *held] = self._passages.levels - corrections.paths[held]
        self.corrections = corrections
        limits = (transcription.bounds, transcription.end, paths, corrections.ends, self._quenching, self._charges)
        self.demands = Demands(*limits, sizes.states, sizes.paths, sizes.cost, len(transcription.problem.states))

    def confine(self, point: Point) -> None:
        """Bring the controls, the start and the horizon within their limits, and pinned edges back to their times."""
        transcription = self.transcription
        np.minimum(np.maximum(point.controls, self._inside[0]), self._inside[1], out=point.controls)
        if transcription.problem._open_start:
            point.states[0] = point.states[0].clip(*transcription.start_limits)
        # Rounding must not move an edge off a jump in the data.
        point.edges[self._pinned] = self._pinned_times
        point.edges[-1] = transcription.problem.horizon.nearest(float(point.edges[-1]))

    def at(self, point: Point) -> Evaluation:
        self.transcription.work.add("evaluations")
        return self.given(point, *self.transcription.formulas_at(point))

    def given(self, point: Point, inputs: list[Floats], outputs: list[Floats], further_cost: float = 0.0) -> Evaluation:
        """The parts at a point where the formulas have these outputs: the true ones, or those of a model."""
        paths = outputs[1] if self.transcription.paths else _NO_PATHS
        cost, roughness, gaps, errors, defect = _dynamics(point, outputs[0], self.demands)
        endpoint, path, integral = _violations(point.states, paths, self.demands)
        cost += further_cost + (float(outputs[-1][0, 0, 0]) if self.transcription.final else 0.0)
        violations = {"endpoint": endpoint, "path": path, "integral": integral}
        return Evaluation(point, inputs, outputs, cost, roughness, gaps, errors, defect, violations)

    def terms(self, parts: Evaluation, weights: Mapping[str, float], state_weights: Floats) -> dict[str, float]:
        """The weighted terms in the units of the cost; `state_weights` prices a unit of error in each state."""
        dynamics, coupling = parts.errors.dot(state_weights).tolist()
        terms = {"cost": parts.cost, "roughness": parts.roughness, "dynamics": dynamics, "coupling": coupling}
        for term, amount in parts.violations.items():
            terms[term] = self.sizes.cost * weights[term] * amount
        return terms


@kernel
def _dynamics(point: Point, rates: Floats, demands: Demands) -> tuple[float, float, Floats, Floats, float]:
    cells, n = demands.ends.shape
    gaps, errors = np.empty((cells, n)), np.zeros((2, n))
    cost = roughness = defect = 0.0
    for k in range(cells):
        cost += (rates[k, 0, n] + rates[k, 1, n]) / 2
        for i in range(n):
            first, second = point.increments[k, 0, i], point.increments[k, 1, i]
            gaps[k, i] = point.states[k, i] - point.states[k + 1, i] + (first + second) / 2 + demands.ends[k, i]
            for j in range(n if len(demands.quenching) else 0):
                gaps[k, i] -= demands.quenching[k, i, j] * (point.increments[k, 1, j] - point.increments[k, 0, j])
            errors[0, i] += (abs(rates[k, 0, i] - first) + abs(rates[k, 1, i] - second)) / 2
            errors[1, i] += abs(gaps[k, i])
        for j in range(point.controls.shape[2]):
            jump = point.controls[k, 0, j] - point.controls[k - 1, 1, j]
            rise = point.controls[k, 1, j] - point.controls[k, 0, j]
            roughness += (demands.charges[k, 0, j] * jump * jump + demands.charges[k, 1, j] * rise * rise) / 2
    for i in range(n):
        defect = max(defect, (errors[0, i] + errors[1, i]) / demands.state_sizes[i])
    return cost, roughness, gaps, errors, defect


@inner_kernel
def _beyond(value: float, low: float, high: float) -> float:
    return max(low - value, value - high, 0.0) if value == value else value


@kernel
def _violations(states: Floats, paths: Floats, demands: Demands) -> tuple[float, float, float]:
    endpoint = path = integral = 0.0
    for i in range(states.shape[1]):
        miss = _beyond(states[-1, i], demands.end[0, i], demands.end[1, i]) / demands.state_sizes[i]
        if i < demands.own_states:
            endpoint += miss
        else:
            integral += miss
    for k in range(len(paths)):
        for site in range(paths.shape[1]):
            for i in range(len(demands.path_sizes)):
                low, high = demands.paths[0, k, site, i], demands.paths[1, k, site, i]
                path += _beyond(paths[k, site, i], low, high) / demands.path_sizes[i]
    return endpoint, path, integral
