"""The descent on one mesh: a direction from the programme, a ray along it, and the step."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.collocation.certificate import pointwise_residual
from workbench.collocation.damping import POOR, Damping
from workbench.collocation.functional import Corrections, Evaluation, Functional
from workbench.collocation.kinks import HOLDS_ALL, HOLDS_CONTROLS, TRUSTING, Caution
from workbench.collocation.layout import Layout
from workbench.collocation.point import Point
from workbench.collocation.programme import Multipliers, Programme, Step
from workbench.collocation.restoring import restored
from workbench.collocation.rule import Rule
from workbench.collocation.sizing import exact_state_weights, relative_size
from workbench.descent.components import Ray

# The barrier parameter at which a programme counts as solved, and the same when the last digits matter.
_TOLERANCE, _FINE_TOLERANCE = 1e-10, 1e-13
# A change in the functional below this share of its parts may be rounding.
_ROUNDING = 1e-14
# Controls stay this far inside their bounds, where a root or a logarithm of them still has its true slope.
_INSET = 1e-14
# Below this residual the other vertices of the superdifferential are tried, where they promise descent.
_NEARLY_STATIONARY = 1e-3
# A step that promises less than this share of the cost runs along a flat valley; this damping keeps it short.
_FLAT, _CERTIFYING_PROXIMAL = 2e-6, 1.0
# A correction stays near its step by this proximal term, and is repeated at most this often.
_ANCHORING, _MOST_CORRECTIONS = 3.0, 2
# Poor trials are restored until that has failed so often in a row.
_RESTORATIONS = 4


class Direction(NamedTuple):
    """`decrease` is what the model promises for a full step, relative to the cost."""

    programme: Programme
    step: Step
    residual: Floats  # of the minimum condition in each cell
    stationarity: float  # its norm
    decrease: float = math.nan
    exhaustive: bool = True
    critical: bool = False  # the condition holds for the vertices in use, but not for the opposite ones


class Stage:
    """`direction` is the last one found, which may belong to the point before the present one."""

    def __init__(
        self, rule: Rule, functional: Functional, parts: Evaluation, damping: Damping, tied: Flags | None
    ) -> None:
        """Controls are `tied` across edges only in the last stage, whose programmes are solved to the last digits."""
        self.functional, self.layout, self.parts, self.damping = functional, Layout(functional, tied), parts, damping
        self.multipliers, self.iterations = self._no_multipliers(), 0
        self.state_weights = 0.01 * functional.sizes.cost / functional.sizes.states
        self.direction: Direction | None = None
        # An estimate of the decrease that is left after the last step, relative to the cost.
        self.left = math.inf
        low, high = functional.transcription.bounds
        inset = np.minimum(_INSET * functional.sizes.controls, (high - low) / 2)
        self._inside, self._rule, self._fine, self._gain = (low + inset, high - inset), rule, tied is not None, 1.0
        self._tolerance = _FINE_TOLERANCE if self._fine else _TOLERANCE
        self._programme: Programme | None = None
        self._restorations = _RESTORATIONS * (not functional.transcription.convex)
        self._failed = False  # whether a step has had to be shortened
        self._steps: dict[tuple[float, ...], Step] = {}
        self._trials: dict[float, tuple[float, Evaluation]] = {}

    @property
    def last(self) -> Direction:
        assert self.direction is not None
        return self.direction

    def correct(self, corrections: Corrections) -> None:
        self.functional.correct(corrections)
        self.parts = self.functional.given(self.parts.point, self.parts.inputs, self.parts.outputs)
        self._programme = None

    def terms(self, weights: Mapping[str, float]) -> dict[str, float]:
        return self.functional.terms(self.parts, weights, self.state_weights)

    def step_for(self, weights: Mapping[str, float]) -> tuple[Programme, Step]:
        if self._programme is None:
            self._programme, self._steps = self._programme_with(self.multipliers), {}
        key = tuple(weights.values())
        if key not in self._steps:
            self._steps[key] = self._solve(self._programme, weights, self.multipliers.duals, self.damping.reach)
        return self._programme, self._steps[key]

    def find(self, weights: Mapping[str, float], tolerance: float) -> Direction:
        """The direction for the present vertices; near a critical point, also for the opposite ones."""
        found = _certified(*self.step_for(weights))
        if self._wanders(found.step, weights):
            # The multipliers of a long step say little of this point; those of a short one do.
            proximal, duals = max(self.damping.proximal, _CERTIFYING_PROXIMAL), found.step.solution.duals
            short = _certified(found.programme, found.programme.solve(weights, proximal, duals, 1e-6, _FINE_TOLERANCE))
            found = (
                short
                if short.step.solution.converged and short.stationarity <= tolerance < found.stationarity
                else found
            )
        doubted = sum(int(kinks.sum()) for kinks in found.step.doubted.values())
        critical = False
        if doubted and found.stationarity < _NEARLY_STATIONARY:
            opposite = self._programme_with(found.step.turned())
            other = _certified(opposite, self._solve(opposite, weights, found.step.solution.duals, 0.1))
            critical = not self._rule.explores and found.stationarity <= tolerance < other.stationarity
            residual = np.maximum(found.residual, other.residual)
            found = other if self._rule.explores and other.stationarity > found.stationarity else found
            found = found._replace(residual=residual, stationarity=math.sqrt(residual**2 @ self.layout.frame.ridge))
        decrease = self._promise(found.step, weights) / self.functional.sizes.cost
        self.direction = Direction(*found[:4], decrease, doubted <= 1, critical)
        return self.direction

    def ray(self, weights: Mapping[str, float]) -> Ray:
        """The functional along the direction, bent by a second-order correction if the straight step is poor."""
        programme, step, point, cost = self.last.programme, self.last.step, self.parts.point, self.functional.sizes.cost
        start, promise, bend = self._value(self.parts, weights), max(self.last.decrease * cost, 0.0), None
        rounding = _ROUNDING * (cost + abs(start) + float(np.abs(point.states).dot(self.state_weights).sum()))
        self._trials, self._gain = {}, 0.0
        if not step.solution.converged:
            return Ray(lambda length: start, start, 0.0, 1.0)

        def value(length: float) -> float:
            if length not in self._trials:
                moved = point.moved(step.change, length)
                moved = moved if bend is None else moved.moved(bend, length**2)
                np.minimum(np.maximum(moved.controls, self._inside[0]), self._inside[1], out=moved.controls)
                moved.edges[-1] = self.functional.transcription.problem.horizon.nearest(moved.edges[-1])
                parts = self.functional.at(moved)
                if length == 1:
                    self._straight = parts
                found = self._value(parts, weights) - (rounding if length == 1 else 0.0)
                if promise > rounding and bend is None and not found <= start - POOR * length * promise:
                    found, parts = self._better_restored(parts, found, weights)
                self._trials[length] = (found if math.isfinite(found) else math.inf, parts)
            return self._trials[length][0]

        end = step
        for _ in range(_MOST_CORRECTIONS):
            if not (promise > rounding and math.inf > value(1.0) > start - POOR * promise):
                break
            best, best_bend = self._trials.pop(1.0), bend
            programme.correct(end, self._straight or best[1], _ANCHORING)
            end = programme.solve(
                weights,
                step.solution.proximal + _ANCHORING,
                end.solution.duals,
                _barrier(0.3 * self._size(step.change)),
                self._tolerance,
            )
            bend = end.change.moved(step.change, -1.0)
            if not end.solution.converged or value(1.0) >= best[0]:
                self._trials, bend = {1.0: best}, best_bend
                break
        self._gain = (start - value(1.0)) / promise if promise > rounding else 1.0
        descends = promise > rounding or value(1.0) < start
        return Ray(value, start, -max(promise, rounding) if descends else 0.0, 1.0)

    def advance(self, length: float) -> None:
        step, solution, decrease = self.last.step, self.last.step.solution, self.last.decrease
        if length > 0:
            self.parts = self._trials[length][1]
        self.left = math.inf
        if solution.converged:
            self.multipliers, reach = (
                step.turned() if self._rule.explores else step.multipliers,
                self._size(step.change),
            )
            self.damping.learn(solution.proximal, decrease, self._gain, reach, length)
            if length == 1 and not step.doubted and not len(self.layout.frame.clock.shifts):
                self.left = abs((1 - self._gain) * decrease) + solution.proximal * reach**2
        else:
            self.damping.learn(solution.proximal, 1.0, 0.0, 1.0, 0.0)
        self.iterations, self._programme = self.iterations + 1, None

    def _better_restored(
        self, trial: Evaluation, value: float, weights: Mapping[str, float]
    ) -> tuple[float, Evaluation]:
        """A poor trial or its restored point, whichever is lower. Where restoring does not pay, it is given up."""
        if self._restorations > 0:
            self._restorations -= 1
            if point := restored(self.functional, trial.point, self.parts.point):
                parts = self.functional.at(point)
                if (found := self._value(parts, weights)) < value or value != value:
                    self._restorations = _RESTORATIONS
                    return found, parts
        return value, trial

    def _wanders(self, step: Step, weights: Mapping[str, float]) -> bool:
        """Whether finishing drags on although steps promise next to nothing beyond closing the gaps."""
        if not self._fine or (self.iterations < 3 and not self.damping.length < 1):
            return False
        closed = self._value(self.parts._replace(errors=step.model.errors), weights)
        return abs(closed - self._value(step.model, weights)) < _FLAT * self.functional.sizes.cost

    def _programme_with(self, multipliers: Multipliers) -> Programme:
        length = self.damping.length
        self._failed |= length < 1
        wariness = HOLDS_ALL if length == 0 else HOLDS_CONTROLS if self._fine or self._failed else TRUSTING
        return Programme(
            self.functional,
            self.layout,
            self.parts,
            multipliers,
            self._rule.metric,
            Caution(wariness, self.damping.reach),
        )

    def _solve(self, programme: Programme, weights: Mapping[str, float], duals: Floats, reach: float) -> Step:
        proximal, barrier = self.damping.proximal, _barrier(reach)
        step = programme.solve(weights, proximal, duals, barrier, self._tolerance)
        return step if step.solution.converged else programme.solve(weights, proximal, 0 * duals, 10.0, _TOLERANCE)

    def _promise(self, step: Step, weights: Mapping[str, float]) -> float:
        """The decrease by the model, after raising the weights of the dynamics so that the step is one of descent."""
        if step.solution.converged:
            sizes, (nodes, *_), costates = self.functional.sizes, step.multipliers.weights, step.multipliers.costates
            self.state_weights = exact_state_weights(self.state_weights, nodes, costates, sizes.states, sizes.cost)
        now = self.terms(weights)
        promise, regained = sum(now.values()) - self._value(step.model, weights), now["dynamics"] + now["coupling"]
        # With an indefinite Hessian, exact weights may not be enough.
        shortfall = 0.1 * regained - promise
        if step.solution.converged and 0 < shortfall < 100 * regained:
            self.state_weights = self.state_weights * (1 + 1.2 * shortfall / regained)
            return self._value(self.parts, weights) - self._value(step.model, weights)
        return promise

    def _value(self, parts: Evaluation, weights: Mapping[str, float]) -> float:
        return sum(self.functional.terms(parts, weights, self.state_weights).values())

    def _size(self, change: Point) -> float:
        sizes = self.functional.sizes
        return relative_size(change, sizes.states, sizes.controls, sizes.time, self.layout.frame.ridge)

    def _no_multipliers(self) -> Multipliers:
        weights, leans = [np.zeros(outputs.shape) for outputs in self.parts.outputs], []
        for sites, own in zip(self.functional.transcription.groups, weights, strict=True):
            own[..., sites.formulas - 1] = sites.places.cost_weight
            leans.append(np.ones((*own.shape[:2], sites.kinks)))
        duals = np.zeros((len(self.parts.gaps), self.layout.frame.limits))
        return Multipliers(weights, leans, np.zeros(self.parts.gaps.shape), duals)


def _barrier(reach: float) -> float:
    """The barrier to start from, for a solution that lies about this far from its guess."""
    return min(max(0.1 * reach**2, 1e-6), 1.0)


def _certified(programme: Programme, step: Step) -> Direction:
    return Direction(programme, step, *pointwise_residual(programme.qp, step.solution))
