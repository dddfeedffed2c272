"""The descent on one mesh: a direction from the programme, a ray along it, and the step."""

import math
from collections.abc import Mapping
from typing import NamedTuple, Protocol

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.collocation.certificate import norm, pointwise_residual
from workbench.collocation.functional import Corrections, Evaluation, Functional, Sizes
from workbench.collocation.layout import Layout
from workbench.collocation.point import Point
from workbench.collocation.programme import Multipliers, Programme, Step
from workbench.collocation.transcription import Transcription
from workbench.descent.components import Ray

FIRST_PROXIMAL, _LEAST_PROXIMAL, _MOST_PROXIMAL = 0.1, 1e-9, 1e10
# The barrier parameter at which a programme counts as solved, and the same when the last digits matter.
_TOLERANCE, _FINE_TOLERANCE = 1e-10, 1e-13
# A full step that yields less than this share of its prediction gets a second-order correction.
_POOR = 0.3
# The penalty on the dynamics is exact when it exceeds the costates.
_COSTATE_MARGIN = 1.2
# A change in the functional below this share of the cost may be rounding.
_ROUNDING = 1e-14
_INSET = 1e-14
# A decrease below this share of the cost is within the programme's own error, and says nothing of the model.
_NOISE = 1e-9
# Below this residual the other vertices of the superdifferential are tried, where they promise descent.
_NEARLY_STATIONARY = 1e-3
_FLAT, _CERTIFYING_PROXIMAL = 2e-6, 1.0


class CollocatedDirection(Protocol):
    """What sets one direction on this form apart from another."""

    @property
    def starts(self) -> int:
        """The most starting points to try."""

    @property
    def explores(self) -> bool:
        """Whether it may change a vertex of the superdifferential, and look across kinks."""

    @property
    def mesh_iterations(self) -> int:
        """After this many iterations a mesh is refined even though the descent on it has not ended."""

    @property
    def finishing_iterations(self) -> int:
        """And after this many of finishing, which needs the descent to converge."""

    def metric(self, hessians: Floats, sizes: Floats) -> Floats:
        """The matrices of the programme, from the Lagrangian's Hessians, (..., variables, variables)."""


class Direction(NamedTuple):
    """`decrease` is what the model promises for a full step, relative to the cost."""

    step: Step
    residual: Floats
    stationarity: float
    decrease: float
    exhaustive: bool


class Stage:
    def __init__(
        self,
        transcription: Transcription,
        rule: CollocatedDirection,
        point: Point,
        joints: Ints,
        sizes: Sizes,
        proximal: float,
        tied: Flags | None = None,
    ) -> None:
        self.functional = Functional(transcription, point.widths, joints, sizes, tied is not None)
        self.layout = Layout(self.functional, tied)
        self.parts = self.functional.at(point)
        self.multipliers = self._no_multipliers()
        self.proximal, self.iterations, self.last_length = proximal, 0, math.nan
        # Jumps are closed only for the last digits.
        self.fine = tied is not None
        self.state_weights = 0.01 * sizes.cost / sizes.states
        self.direction: Direction | None = None  # the last one, which may belong to the point before
        self.programme: Programme | None = None
        # Just inside the bounds, where a root or a logarithm of a control still has its true slope.
        low, high = transcription.bounds
        inset = np.minimum(_INSET * sizes.controls, (high - low) / 2)
        self._inside = (low + inset, high - inset)
        self._rule, self._reach, self._gain = rule, 1.0, 1.0
        self._steps: dict[tuple[float, ...], Step] = {}
        self._trials: dict[float, tuple[float, Evaluation]] = {}

    def adopt(self, multipliers: Multipliers, reach: float, iterations: int) -> None:
        """Start from another stage's multipliers, expecting a first step of relative size `reach`."""
        self.multipliers, self._reach, self.iterations = multipliers, reach, iterations

    def correct(self, corrections: Corrections) -> None:
        self.functional.correct(corrections)
        self.parts = self.functional.given(self.parts.point, self.parts.inputs, self.parts.outputs)
        self._steps = {}

    def defect(self) -> float:
        return self.functional.defect(self.parts)

    def sides(self) -> Floats:
        assert self.programme is not None
        return self.programme.sides()

    def curvatures(self) -> Floats:
        """The Lagrangian's second derivative by each control over each cell, (cells, controls)."""
        assert self.programme is not None
        return self.programme.curvatures()

    @property
    def solved_programme(self) -> bool:
        return self.direction is not None and self.direction.step.solution.converged

    def terms(self, parts: Evaluation, weights: Mapping[str, float]) -> dict[str, float]:
        return self.functional.terms(parts, weights, self.state_weights)

    def step_for(self, weights: Mapping[str, float]) -> Step:
        key = tuple(weights.values())
        if not self._steps:
            self.programme = self._programme(self.multipliers)
        if key not in self._steps and self.programme:
            self._steps[key] = self._solve(self.programme, weights, self.multipliers.duals, self._reach)
        return self._steps[key]

    def find(self, weights: Mapping[str, float]) -> Direction:
        """The direction for the present vertices; near a critical point, also for the opposite ones."""
        step = self.step_for(weights)
        assert self.programme is not None
        programme, residual = self.programme, pointwise_residual(self.programme.qp, step.solution)
        if self._wanders(step, weights):
            # A long step along a flat valley has multipliers that say little of this point; a short one's do.
            short = programme.solve(
                weights, max(self.proximal, _CERTIFYING_PROXIMAL), step.solution.duals, 1e-6, _FINE_TOLERANCE
            )
            short_residual = pointwise_residual(programme.qp, short.solution)
            if short.solution.converged and norm(short_residual, programme.qp) < 0.3 * norm(residual, programme.qp):
                step, residual = short, short_residual
        doubted = sum(int(np.count_nonzero(doubts)) for doubts in step.doubts)
        if doubted and norm(residual, programme.qp) < _NEARLY_STATIONARY:
            other = self._programme(_turned(step))
            other_step = self._solve(other, weights, step.solution.duals, 0.1)
            other_residual = pointwise_residual(other.qp, other_step.solution)
            if self._rule.explores and norm(other_residual, other.qp) > norm(residual, programme.qp):
                self.programme, step = other, other_step
            residual = np.maximum(residual, other_residual)
        self._weigh_states(step, weights)
        decrease = self._value(self.parts, weights) - self._value(step.model, weights)
        stationarity = norm(residual, programme.qp)
        self.direction = Direction(step, residual, stationarity, decrease / self.functional.sizes.cost, doubted <= 1)
        return self.direction

    def ray(self, direction: Direction, weights: Mapping[str, float]) -> Ray:
        """The functional along the direction, bent by a second-order correction if the straight step is poor."""
        step, point, cost = direction.step, self.parts.point, self.functional.sizes.cost
        start, bend = self._value(self.parts, weights), None
        rounding = _ROUNDING * (cost + abs(start) + self.state_weights @ np.abs(point.states).sum(axis=0))
        promise = max(direction.decrease * cost, 0.0)
        self._trials = {}
        if not step.solution.converged:
            return Ray(lambda length: start, start, 0.0, 1.0)

        def value(length: float) -> float:
            if length not in self._trials:
                moved = point.moved(step.change, length)
                moved = moved if bend is None else moved.moved(bend, length**2)
                np.clip(moved.controls, *self._inside, out=moved.controls)
                parts = self.functional.at(moved)
                found = self._value(parts, weights) - (rounding if length == 1 else 0.0)
                self._trials[length] = (found if math.isfinite(found) else math.inf, parts)
            return self._trials[length][0]

        if promise > rounding and math.inf > value(1.0) > start - _POOR * promise and self.programme:
            straight = self._trials.pop(1.0)
            self.programme.correct(step, straight[1])
            corrected = self._solve(self.programme, weights, step.solution.duals, 0.3 * self._size(step.change))
            bend = corrected.change.moved(step.change, -1.0)
            if not corrected.solution.converged or value(1.0) >= straight[0]:
                self._trials, bend = {1.0: straight}, None
        self._gain = (start - value(1.0)) / promise if promise > rounding else 1.0
        descends = promise > rounding or value(1.0) < start
        return Ray(value, start, -max(promise, rounding) if descends else 0.0, 1.0)

    def advance(self, length: float) -> None:
        assert self.direction is not None
        step = self.direction.step
        if length > 0:
            self.parts = self._trials[length][1]
        if step.solution.converged:
            self.multipliers = _turned(step) if self._rule.explores else step.multipliers
        self._reach = self._size(step.change) if step.solution.converged else 1.0
        self.proximal = min(max(self._next_proximal(step.solution.proximal, length), _LEAST_PROXIMAL), _MOST_PROXIMAL)
        self.iterations, self.last_length, self._steps = self.iterations + 1, length, {}

    @property
    def stuck(self) -> bool:
        return self.proximal >= _MOST_PROXIMAL

    def _wanders(self, step: Step, weights: Mapping[str, float]) -> bool:
        """Whether finishing drags on although steps promise next to nothing."""
        if not self.fine or (self.iterations < 3 and not self.last_length < 1):
            return False
        gain = self._value(self.parts._replace(residuals=step.model.residuals, gaps=step.model.gaps), weights)
        return abs(gain - self._value(step.model, weights)) < _FLAT * self.functional.sizes.cost

    def _next_proximal(self, used: float, length: float) -> float:
        """Levenberg and Marquardt's rule, quick to let go where the model proves exact."""
        if self.direction and abs(self.direction.decrease) < _NOISE and self.direction.step.solution.converged:
            return used / 8
        if length < 0.7:
            # Enough to have kept the step about as short as the line search made it.
            felt = abs(self.direction.decrease) / max(self._reach, 1e-6) ** 2 if self.direction else 0.0
            return max(used, 1e-6, min(0.3 * felt, 1e3 * used + 1e-3)) * min(1.5 / max(length, 1e-9), 30.0)
        if self._gain < _POOR:
            return 2 * used
        if self.last_length < 0.7:
            return used / 2
        return used / (100.0 if abs(self._gain - 1) < 0.03 else 8.0 if self._gain > 0.7 else 2.0)

    def _programme(self, multipliers: Multipliers) -> Programme:
        return Programme(
            self.functional, self.layout, self.parts, multipliers, self._rule.metric, self.last_length == 0
        )

    def _solve(self, programme: Programme, weights: Mapping[str, float], duals: Floats, reach: float) -> Step:
        tolerance = _FINE_TOLERANCE if self.fine else _TOLERANCE
        step = programme.solve(weights, self.proximal, duals, min(max(0.1 * reach**2, 1e-6), 1.0), tolerance)
        if not step.solution.converged:
            step = programme.solve(weights, self.proximal, 0 * duals, 10.0, _TOLERANCE)
        return step

    def _weigh_states(self, step: Step, weights: Mapping[str, float]) -> None:
        """Powell's rule: stay above the costates, and come down slowly."""
        if not step.solution.converged:
            return
        sizes, n = self.functional.sizes, len(self.state_weights)
        at_nodes = 2 * np.abs(step.multipliers.weights[0][..., :n]).max(axis=(0, 1))
        costates = np.maximum(at_nodes, np.abs(step.multipliers.costates).max(axis=0)) * sizes.states
        needed = (_COSTATE_MARGIN * costates + 0.01 * max(costates.max(), 0.01 * sizes.cost)) / sizes.states
        self.state_weights = np.maximum(needed, self.state_weights**0.25 * needed**0.75)
        # With an indefinite Hessian that may not be enough to make the step one of descent.
        now = self.terms(self.parts, weights)
        regained = now["dynamics"] + now["coupling"]
        shortfall = self._value(step.model, weights) - sum(now.values()) + 0.1 * regained
        if shortfall > 0 and regained > 0.01 * shortfall:
            self.state_weights = self.state_weights * (1 + 1.2 * shortfall / regained)

    def _value(self, parts: Evaluation, weights: Mapping[str, float]) -> float:
        return sum(self.terms(parts, weights).values())

    def _size(self, change: Point) -> float:
        sizes = self.functional.sizes
        squares = ((change.controls / sizes.controls) ** 2).sum(axis=(1, 2)) + (
            (change.states[1:] / sizes.states) ** 2
        ).sum(axis=1)
        return math.sqrt(squares @ self.layout.ridge + (np.abs(change.edges).max() / sizes.time) ** 2)

    def _no_multipliers(self) -> Multipliers:
        weights = [np.zeros(outputs.shape) for outputs in self.parts.outputs]
        for block, own in zip(self.layout.blocks, weights, strict=True):
            own[..., block.sites.formulas - 1] = block.cost_weight
        leans = [
            np.ones((*own.shape[:2], block.sites.kinks)) for block, own in zip(self.layout.blocks, weights, strict=True)
        ]
        return Multipliers(
            weights, leans, np.zeros(self.parts.gaps.shape), np.zeros(self.layout.fixed_limits.shape[:2])
        )


def _turned(step: Step) -> Multipliers:
    """The step's multipliers, with the other side of every kink that promises descent there."""
    pairs = zip(step.multipliers.leans, step.doubts, strict=True)
    return step.multipliers._replace(leans=[np.where(doubts > 0, -leans, leans) for leans, doubts in pairs])
