"""The descent on one mesh: ask the direction, certify the point, lay out the way, and take the step."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.banded.contracts import SolverStart
from workbench.collocation.contracts import Sides
from workbench.collocation.model.functional import Corrections, Evaluation, Functional
from workbench.collocation.model.sizing import exact_state_weights, first_state_weights
from workbench.collocation.model.transcription import CHECKS
from workbench.collocation.step.assembly import Multipliers
from workbench.collocation.step.damping import Damping
from workbench.collocation.step.kinks import HOLDS_ALL, HOLDS_CONTROLS, TRUSTING, Caution
from workbench.collocation.step.layout import Layout
from workbench.collocation.step.method import Method
from workbench.collocation.step.ray import RESTORATIONS, Way
from workbench.collocation.step.view import FINE_TOLERANCE, TOLERANCE, Model, Setting, Step, barrier_for
from workbench.descent.components import Ray
from workbench.descent.guard import BrokenContractError

# A change in the functional below this share of its parts may be rounding.
_ROUNDING = 1e-14
# Below this residual the certificate tries the other vertices of the superdifferential too.
_NEARLY_STATIONARY = 1e-3
# After so many iterations of finishing, a step that promises less than this share of the cost runs along a flat valley.
_USUAL_FINISH, _FLAT = 3, 2e-6
# This damping keeps it short.
_CERTIFYING_DAMPING = 1.0
# The weight of the path constraints is at least this, shared among the cells.
_LEAST_PATH_WEIGHT = 10.0


class Direction(NamedTuple):
    step: Step
    residual: Floats  # of the minimum condition in each cell, for all vertices that were tried
    stationarity: float  # its norm
    decrease: float  # what the model promises for a full step, relative to the cost
    exhaustive: bool  # whether those were all vertices
    critical: bool  # the condition holds only for the vertices in use, and the direction stays with them


class Stage:
    """`direction` is the last one found, which may belong to the point before the present one."""

    def __init__(
        self, method: Method, functional: Functional, parts: Evaluation, damping: Damping, tied: Flags | None
    ) -> None:
        """Controls are `tied` across edges only in the last stage, whose programmes are solved to the last digits."""
        self.method, self.functional, self.parts, self.damping = method, functional, parts, damping
        self.layout, self._is_fine = Layout(functional, tied), tied is not None
        self.multipliers, self.iterations = self._no_multipliers(), 0
        self.state_weights = first_state_weights(functional.sizes)
        self._path_weight = math.inf
        self.direction: Direction | None = None
        self._setting = Setting(method, functional, self.layout, FINE_TOLERANCE if self._is_fine else TOLERANCE)
        self._memory: dict[str, Any] = {}
        self._proposed: Step | None = None  # at this point
        self._promising: Sides | None = None
        self._way: Way | None = None
        self._restorations = RESTORATIONS * (not functional.transcription.convex)
        self._was_shortened = self._was_critical = False

    @property
    def last(self) -> Direction:
        assert self.direction is not None
        return self.direction

    def correct(self, corrections: Corrections) -> None:
        self.functional.correct(corrections)
        self.parts = self.functional.given(self.parts.point, self.parts.inputs, self.parts.outputs)
        self._proposed = None

    def terms(self, weights: Mapping[str, float]) -> dict[str, float]:
        return self._terms(self.parts, weights)

    def step_for(self, weights: Mapping[str, float]) -> Step:
        """The direction is asked once at each point. For other weights, the programme of its choice is solved again."""
        if self._proposed is None:
            model = Model(self._setting, self.parts, self.multipliers, self.damping, self._caution())
            model.weights, model.promising_sides = weights, self._promising
            step = self.method.direction.propose(model, self._memory)
            if not (isinstance(step, Step) and step.model is model):
                raise BrokenContractError("returned something else than a step from this iteration's model.solve")
            self._proposed = step
        return self._proposed.model.step_for(self._proposed.choice, weights)

    def find(self, weights: Mapping[str, float], tolerance: float) -> Direction:
        """The step, and how far the point is from the minimum condition: near a critical one, for two vertices."""
        step = self._short_if_flat(self.step_for(weights), weights, tolerance)
        (residual, stationarity), is_critical = step.residuals, False
        if step.promising_sides and stationarity < _NEARLY_STATIONARY:
            opposite = step.model.step_for(step.choice._replace(sides=step.promising_sides), weights)
            is_critical = stationarity <= tolerance < opposite.stationarity
            residual = np.maximum(residual, opposite.residuals[0])
            stationarity = math.sqrt(residual**2 @ self.layout.frame.ridge)
        doubted = sum(int(kinks.sum()) for kinks in step.solved.doubted.values())
        decrease = self._promise(step, weights) / self.functional.sizes.cost
        # A direction that takes the other side next time is not stuck.
        stays, self._was_critical = is_critical and self._was_critical and step.choice.sides is None, is_critical
        self.direction = Direction(step, residual, stationarity, decrease, doubted <= 1, stays)
        return self.direction

    def ray(self, weights: Mapping[str, float]) -> Ray:
        start, cost = self._value(self.parts, weights), self.functional.sizes.cost
        if not self.last.step.converged:
            return Ray(lambda length: start, start, 0.0, 1.0)
        promise = max(self.last.decrease * cost, 0.0)
        rounding = _ROUNDING * (
            cost + abs(start) + float(np.abs(self.parts.point.states).dot(self.state_weights).sum())
        )
        way = self._way = Way(
            self.last.step, lambda parts: self._value(parts, weights), promise, rounding, self._restorations
        )
        way.correct(weights)
        descends = promise > rounding or way.value(1.0) < start
        return Ray(way.value, start, -max(promise, rounding) if descends else 0.0, 1.0)

    def advance(self, length: float) -> None:
        step = self.last.step
        if step.converged and self._way:
            self.damping.learn(step.damping, step.size, length, self.last.decrease, self._way.gain)
            self.parts = self._way.parts_at(length) if length > 0 else self.parts
            self.multipliers, self._promising = step.solved.multipliers, step.promising_sides
            self._restorations = self._way.restorations
        else:
            self.damping.learn(step.damping, size=1.0, length=0.0, promise=1.0, gain=0.0)
        step.model.forget()
        self.iterations, self._proposed, self._way = self.iterations + 1, None, None

    def _caution(self) -> Caution:
        """Kinks are crossed freely until a step fails; then those of the controls are held, and after no step, all."""
        length = self.damping.length
        self._was_shortened |= length < 1
        wariness = HOLDS_ALL if length == 0 else HOLDS_CONTROLS if self._is_fine or self._was_shortened else TRUSTING
        return Caution(wariness, self.damping.reach)

    def _short_if_flat(self, step: Step, weights: Mapping[str, float], tolerance: float) -> Step:
        """The multipliers of a long step along a flat valley say little of this point; those of a short one do."""
        if not self._is_fine or (self.iterations < _USUAL_FINISH and not self.damping.length < 1):
            return step
        closed = self._value(self.parts._replace(errors=step.solved.model.errors), weights)
        if abs(closed - self._value(step.solved.model, weights)) >= _FLAT * self.functional.sizes.cost:
            return step
        damping = max(step.choice.damping, _CERTIFYING_DAMPING)
        start = SolverStart(damping, step.solved.solution.duals, barrier_for(0.0), FINE_TOLERANCE)
        short = Step(step.model, step.choice, step.assembly, step.assembly.solve(weights, start))
        return short if short.converged and short.stationarity <= tolerance < step.stationarity else step

    def _promise(self, step: Step, weights: Mapping[str, float]) -> float:
        """The decrease by the model, after raising the weights of the dynamics above the step's costates."""
        model, multipliers, sizes = step.solved.model, step.solved.multipliers, self.functional.sizes
        if step.converged:
            forces = multipliers.weights[0], multipliers.costates
            self.state_weights = exact_state_weights(self.state_weights, *forces, sizes.states, sizes.cost)
            self._path_weight = self._exact_path_weight(step, weights["path"])
        return self._value(self.parts, weights) - self._value(model, weights)

    def _value(self, parts: Evaluation, weights: Mapping[str, float]) -> float:
        return sum(self._terms(parts, weights).values())

    def _terms(self, parts: Evaluation, weights: Mapping[str, float]) -> dict[str, float]:
        lowered = {**weights, "path": min(weights["path"], self._path_weight)}
        return self.functional.terms(parts, lowered, self.state_weights)

    def _exact_path_weight(self, step: Step, price: float) -> float:
        """Powell's rule again. Summed over thousands of checks, the full price would forbid any step along a curve."""
        frame, transcription = self.layout.frame, self.functional.transcription
        # At a corner a check may leap to another face, of which its multiplier knows nothing.
        if transcription.has_corners or not transcription.paths:
            return price
        duals = step.solved.multipliers.duals[:, frame.paths : frame.end]
        felt = np.abs(duals).reshape(len(duals), len(CHECKS), -1).max(axis=(0, 1))
        if transcription.anchor is not None:
            felt[len(transcription.problem.path_constraints) + transcription.anchor] = 0.0
        needed = 2 * felt.max(initial=0.0) + _LEAST_PATH_WEIGHT / len(duals)
        return float(max(needed, min(self._path_weight, price) ** 0.25 * needed**0.75))

    def _no_multipliers(self) -> Multipliers:
        weights, leans = [np.zeros(outputs.shape) for outputs in self.parts.outputs], []
        for sites, own in zip(self.functional.transcription.groups, weights, strict=True):
            own[..., sites.formulas - 1] = sites.places.cost_weight
            leans.append(np.ones((*own.shape[:2], sites.kinks)))
        duals = np.zeros((len(self.parts.gaps), self.layout.frame.limits))
        return Multipliers(weights, leans, np.zeros(self.parts.gaps.shape), duals)
