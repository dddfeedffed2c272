"""The descent from one starting point, over ever better meshes, to a control that the true system bears out."""

import math
from collections.abc import Mapping
from enum import Enum, auto

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.collocation.audit import Audit, audit
from workbench.collocation.corners import NO_PASSAGES, Passages
from workbench.collocation.damping import Damping
from workbench.collocation.estimate import estimate, margin_cost, parts_for_equalities
from workbench.collocation.events import Crossings, Switch, crossings, new_switches, small_jumps_closed, vanished_cells
from workbench.collocation.functional import Evaluation, Functional, Sizes
from workbench.collocation.magnification import hopeless_magnification
from workbench.collocation.point import Joint, Point
from workbench.collocation.remesh import carried_multipliers, carried_point, parts_for, refined
from workbench.collocation.restoring import on_slow_manifold
from workbench.collocation.rule import Rule
from workbench.collocation.sizing import cost_size, outgrown, sizes_along
from workbench.collocation.stage import Stage
from workbench.collocation.starts import following
from workbench.collocation.stiffness import has_stiffened, stiffness_at
from workbench.collocation.transcription import Formulas, Transcription
from workbench.descent.settings import Settings
from workbench.errors import DomainError
from workbench.simulation.simulate import TOLERANCE
from workbench.verification.verifier import Finding

TERMS = ("endpoint", "path", "integral")
# The first proximal term; a convex model needs next to none.
_FIRST_PROXIMAL, _CONVEX_PROXIMAL = 0.1, 1e-5
# A descent on a mesh ends with the step that promises less than this share of the cost, at a residual below the next.
_SMALL_DECREASE, _SMALL_RESIDUAL = 2e-4, 0.1
# Unless the proximal term holds that step back with more than this force.
_SMALL_HOLD = 2e-3
# It also ends with a step whose model was so good that less than this share can be left.
_LITTLE_LEFT = 2e-5
# Violations, relative to the sizes, that count as none: while the mesh may change, and afterwards.
_ROUGH_VIOLATION, _FINE_VIOLATION = 1e-6, 1e-9
# Gaps in the dynamics above this, relative to the sizes, mean that the point is no trajectory yet.
_LARGE_DEFECT = 1e-3
_ROUGH_INTEGRATION = 1e-9
# A refinement aims this far below the tolerance, and at no more than this reduction of the error.
_AIM, _MOST_REDUCTION = 0.5, 300.0
# A solution whose error is above the last figure has far to travel, which is cheaper on a mesh that grows slowly.
_GROWTH, _SLOW_GROWTH, _FAR_OFF = 6.0, 2.5, 0.01
_MOST_MESHES = 30
# A descent whose cost fell by as much in its last few iterations gets this many times the usual number of them.
_RECENT, _PATIENCE = 10, 4
# After this many meshes a new jump is no reason for another one.
_MESHES_FOR_JUMPS = 6
# The corrections converge if the drift is below this, whatever it does to the cost.
_CORRECTABLE = 1e-3
# A refinement that changes nothing overrules the estimates, if the drift is at most this many times what is allowed.
_CALM_DRIFT = 20.0
# An attempt is given up when so many verifications in a row have not cut its least gap to this share.
_FUTILE_CHECKS, _PROGRESS = 3, 0.7
_GAP_MARKS = 16
# What is left of the charge on roughness after a verification has failed, since it may be the cause.
_SMOOTHING_LEFT = 0.1
# A violation is known well enough once its error is below this share of it.
_VIOLATION_ERROR = 0.02
# A descent that is stuck far from any trajectory gets this many meshes.
_MESHES_WHEN_STUCK = 3


class Phase(Enum):
    DESCENDING = auto()
    COARSE = auto()  # the descent has ended, on a mesh that is not good enough
    ACCURATE = auto()  # and on one that is
    FINISHING = auto()  # the corrections are bringing the true system onto its targets
    SPENT = auto()


class Attempt:
    """After a review, `value` is the estimated least cost near here, `error` its uncertainty, and `violation` is zero
    if the constraints are met."""

    def __init__(
        self,
        transcription: Transcription,
        rule: Rule,
        settings: Settings,
        start: tuple[Point, Ints],
        known: Evaluation | None = None,
    ) -> None:
        """A `known` solution gives better sizes than the starting point does."""
        self._transcription, self._rule, self._settings = transcription, rule, settings
        self.weights = {term: float(getattr(settings.weights, term)) for term in TERMS}
        self.phase, self.meshes, self._meshes_for_jumps = Phase.DESCENDING, 1, _MESHES_FOR_JUMPS
        self._smoothing, self._gaps, self._costs = 1.0, list[float](), list[float]()
        self.values: dict[int, float] = {}  # by the number of the mesh
        self.magnification: float | None = None  # of errors, if no control can make up for it
        self.rejection: Finding | None = None  # of the control on this mesh, for its gap
        formulas = transcription.formulas_at(start[0])
        sample = (known.point, (known.inputs, known.outputs)) if known else (start[0], formulas)
        sizes = sizes_along(transcription, *sample, "rival" if known else "guess")
        damping = Damping(_CONVEX_PROXIMAL if transcription.convex else _FIRST_PROXIMAL)
        self.stage = self._stage(*start, formulas, sizes, damping, None)
        self.value = self.error = self.violation = math.inf
        self.settled = self._weights_rose = False
        self._audit: Audit
        self._errors: Floats  # by cell, as multiples of what is allowed in all
        self._least_parts: Floats | float = 1.0
        self._switches: list[Switch] = []
        self._defects: list[float] = []  # after each correction

    @property
    def tolerance(self) -> float:
        """The violation that counts as none."""
        return _FINE_VIOLATION if self.phase is Phase.FINISHING else _ROUGH_VIOLATION

    def reweigh(self, weights: Mapping[str, float]) -> None:
        self._weights_rose = any(weights[term] > self.weights[term] for term in weights)
        self.weights |= weights

    def after_step(self) -> None:
        """Move on to the next phase if the step calls for that."""
        ended = self._has_ended()
        if self.rejection:
            self._learn_from(self.rejection)
        elif self.phase is Phase.FINISHING:
            self._correct()
        elif not self.stage.last.step.solution.converged and self.stage.parts.defect > _LARGE_DEFECT and not ended:
            self._rejoin_the_system()
        elif ended:
            self._review()
        elif outgrown(self._transcription, self.stage.functional.sizes, self.stage.parts) or has_stiffened(
            self.stage.last.programme.decays(), self.stage.functional
        ):
            self._move_to(self.stage.parts.point, self.stage.functional.joints, restart=False)

    def refine(self) -> None:
        functional, point, mesh = self.stage.functional, self.stage.parts.point, self._settings.mesh
        errors, total = self._errors.copy(), self._errors.sum()
        for switch in self._switches:
            errors[max(switch.first - 1, 0) : switch.end + 1] *= 1e-3
        growth = _SLOW_GROWTH if total * self._settings.stop.cost_error > _FAR_OFF else _GROWTH
        most = min(self._transcription.most_cells, math.ceil(len(errors) * growth)) - len(self._switches)
        parts = parts_for(errors, max(_AIM, errors.sum() / _MOST_REDUCTION), most, self._least_parts)
        crossed = crossings(functional, point, self._audit.states)
        worst = np.argsort(-errors[crossed.cells])[: max(most - parts.sum(), 0)]
        crossed = Crossings(crossed.times[worst], crossed.cells[worst], crossed.joints[worst])
        if self.rejection and 0 < self.rejection.gap.value < math.inf:
            # The gap may arise in a layer much thinner than any part of a cell.
            marks = self.rejection.gap.quantiles(_GAP_MARKS)[: max(most - parts.sum() - len(crossed.times), 0)]
            plain = Crossings(marks, point.locate(marks)[0], np.full(len(marks), Joint.PLAIN))
            crossed = Crossings(*map(np.append, crossed, plain))
        corners = self._passages(point, functional.sizes).times
        edges, joints = refined(
            functional, point, parts, self._switches, crossed, corners, 1.5 * point.edges[-1] / mesh.cells
        )
        self.phase, self.meshes, self.rejection, self._least_parts = Phase.DESCENDING, self.meshes + 1, None, 1.0
        self._move_to(carried_point(functional, point, edges, self._switches), joints)

    def finish(self) -> None:
        self._move_to(*small_jumps_closed(self.stage.functional, self.stage.parts.point))
        self._audit = audit(self.stage.functional, self.stage.parts, TOLERANCE, self._settings.stop.constraint_error)
        self.stage.correct(self._audit.corrections)
        self.phase, self._defects = Phase.FINISHING, []

    @property
    def _is_final(self) -> bool:
        return len(self.stage.parts.gaps) >= self._transcription.most_cells or self.meshes >= _MOST_MESHES

    def _has_ended(self) -> bool:
        stage, direction = self.stage, self.stage.last
        terms = stage.terms(self.weights)
        magnitude = max(sum(map(abs, terms.values())) / stage.functional.sizes.cost, 0.01)
        small = abs(direction.decrease) <= _SMALL_DECREASE * magnitude and direction.step.solution.converged
        # A step that the proximal term alone keeps short says nothing of what is left.
        held_back = direction.step.solution.proximal * stage.damping.reach > _SMALL_HOLD * max(magnitude, 1.0)
        feasible, was_settled = max(stage.parts.violations.values()) <= self.tolerance, self.settled
        self.settled = stage.damping.stuck or (
            small and not held_back and direction.stationarity <= _SMALL_RESIDUAL * max(magnitude, 1.0)
        )
        self.settled |= direction.critical or (feasible and not held_back and stage.left <= _LITTLE_LEFT * magnitude)
        if feasible and not self._transcription.problem.has_cost and stage.parts.defect <= 0.1 * _LARGE_DEFECT:
            return True
        # A point that breaks the constraints is left only when the penalty rule has seen that and let it stand.
        ended = self.settled and (feasible or (was_settled and not self._weights_rose))
        return ended or stage.damping.stuck or self._is_overdue()

    def _is_overdue(self) -> bool:
        """A slow descent moves on to a finer mesh, unless it still has far to travel, which is cheaper on this one."""
        stage, allowed = self.stage, self._rule.mesh_iterations
        self._costs = [*self._costs[-_RECENT:], stage.parts.cost]
        travels = self._costs[0] - self._costs[-1] > _FAR_OFF * stage.functional.sizes.cost
        return stage.iterations >= allowed * (_PATIENCE if travels else 1)

    def _review(self) -> None:
        """Compare the iterate with the true system, and decide whether its mesh will do."""
        stage, wanted, has_cost = self.stage, self._settings.stop.cost_error, self._transcription.problem.has_cost
        functional, point, violation = stage.functional, stage.parts.point, self._violation()
        self._audit = audit(functional, stage.parts, _ROUGH_INTEGRATION, self._settings.stop.constraint_error)
        cost = cost_size(self._transcription, stage.parts.outputs, "solution")
        found = estimate(stage, self._audit, cost, bool(violation))
        if violation:
            allowed, change = _VIOLATION_ERROR * violation, abs(violation - self.violation)
        else:
            allowed = wanted if has_cost else _CORRECTABLE
            change = abs(found.cost - self.value) / cost if has_cost and not self.violation else math.inf
        errors = found.drift + found.misfit * bool(has_cost or violation)
        most_drift = min(_CALM_DRIFT * allowed, max(allowed, _CORRECTABLE))
        converged = change <= allowed and found.drift.sum() <= most_drift
        self._switches = (
            new_switches(functional, point, stage.last.programme.curvatures()) if has_cost or violation else []
        )
        eventful = (self._switches and self.meshes <= self._meshes_for_jumps) or (
            change > allowed and len(vanished_cells(functional, point))
        )
        accurate = (converged or errors.sum() <= allowed) and not eventful and stage.parts.defect <= _LARGE_DEFECT
        if accurate and not violation:
            self._least_parts = parts_for_equalities(stage, self._audit, self._settings.stop.constraint_error)
            accurate = self._least_parts.max() <= 1
        self.value, self.violation, self._errors = found.cost, violation, errors / allowed
        if not violation:
            self.values[self.meshes] = self.value
        self.error = cost * (min(errors.sum(), allowed) if converged else errors.sum())
        self.phase = Phase.ACCURATE if accurate or self._is_final else Phase.COARSE
        if not violation and self.meshes > 1:
            self.magnification = hopeless_magnification(stage, self._settings.stop.endpoint_error)
            self.phase = Phase.SPENT if self.magnification else self.phase
        if (
            stage.damping.stuck
            and stage.parts.defect > _LARGE_DEFECT
            and (self.meshes >= _MESHES_WHEN_STUCK or self._is_final)
        ):
            self.phase = Phase.SPENT

    def _correct(self) -> None:
        """Measure the corrections again, and go back to refining if that shows the mesh to be too coarse after all."""
        stage, stop = self.stage, self._settings.stop
        self._audit = audit(stage.functional, stage.parts, TOLERANCE, stop.constraint_error)
        stage.correct(self._audit.corrections)
        # Only after a short step are the gaps the corrections' doing.
        calm = stage.damping.length == 1 and stage.last.stationarity <= 10 * stop.stationarity
        self._defects = [*self._defects, stage.parts.defect] if calm else []
        diverges = len(self._defects) > 3 and self._defects[-1] > max(0.7 * self._defects[-3], 100 * _FINE_VIOLATION)
        costly = margin_cost(stage) > 2 * stop.cost_error or len(vanished_cells(stage.functional, stage.parts.point))
        lost = stage.damping.stuck or stage.iterations >= self._rule.finishing_iterations * (1 + self._is_final)
        if not (lost or ((diverges or costly) and not self._is_final)):
            return
        found = estimate(stage, self._audit, stage.functional.sizes.cost, False)
        self._errors = (found.drift + found.misfit) / stop.cost_error
        if not costly:
            # The cells whose corrections still move are too wide for them.
            moving = (np.abs(stage.parts.gaps) / stage.functional.sizes.states).max(axis=1) + 1e-300
            self._errors += 10 * moving / moving.sum()
        self.violation, self._switches = self._violation(), []
        self.phase = Phase.SPENT if self._is_final else Phase.COARSE
        # So that setbacks use up the meshes sooner than refinements do.
        self.meshes += 2

    def _learn_from(self, rejection: Finding) -> None:
        """Refine where the gap arises; if that has not helped before, everywhere."""
        point, gap = self.stage.parts.point, rejection.gap
        self._gaps.append(gap.value if gap.value >= 0 else math.inf)
        shares = np.nan_to_num(np.diff(gap.until(point.edges))) if len(gap.times) else point.widths
        self._errors = shares / shares.sum() * min(rejection.excess, _MOST_REDUCTION) if shares.sum() else 1.0 + shares
        self._errors = 2 * np.nan_to_num(self._errors, nan=1.0)

        def is_futile(checks: int) -> bool:
            return len(self._gaps) > checks and not min(self._gaps[-checks:]) < _PROGRESS * min(self._gaps[:-checks])

        self._least_parts, self._switches = 1.0 + 0.5 * is_futile(1), []
        self._smoothing *= _SMOOTHING_LEFT
        self._meshes_for_jumps = self.meshes + 2
        self.value = rejection.simulation.cost - self._transcription.constant_cost
        self.error = self._gaps[-1]
        self.phase = (
            Phase.SPENT if rejection.excess <= 1 or self._is_final or is_futile(_FUTILE_CHECKS) else Phase.COARSE
        )

    def _violation(self) -> float:
        violation, defect = sum(self.stage.parts.violations.values()), self.stage.parts.defect
        return (violation > len(TERMS) * self.tolerance) * violation + (defect > _LARGE_DEFECT) * defect

    def _rejoin_the_system(self) -> None:
        """Far from any trajectory the linearised system can be too unstable to solve; the true one is a safer start."""
        point = self.stage.parts.point
        point = following(self._transcription, point.edges, point.controls, aimed=False)
        self._move_to(point, self.stage.functional.joints, restart=False)

    def _move_to(self, point: Point, joints: Ints, tied: Flags | None = None, restart: bool = True) -> None:
        """Go on in a new stage, as the same descent unless this is a `restart`. Only a finishing stage is `tied`."""
        old, transcription = self.stage, self._transcription
        # The same point keeps the rules that it was found under, to show where it is stiff.
        formulas = (
            (old.parts.inputs, old.parts.outputs) if point is old.parts.point else transcription.formulas_at(point)
        )
        sizes = old.functional.sizes
        if transcription.undefined_in(formulas):
            # Between the old nodes the iterate may leave a formula's domain; the true system does not.
            point = following(transcription, point.edges, point.controls, aimed=False)
            formulas = transcription.formulas_at(point)
            if fault := transcription.undefined_in(formulas):
                raise DomainError(f"On a finer mesh, {fault}.")
        if tied is None or self.meshes == 1:
            sizes = sizes_along(transcription, point, formulas, "solution" if restart else "guess")
        conversion, proximal = old.functional.sizes.cost / sizes.cost, old.damping.proximal
        damping = Damping(min(max(proximal, 1e-6), 1e-3), 0.02) if restart else Damping(proximal * conversion)
        new = self._stage(point, joints, formulas, sizes, damping, tied)
        multipliers = carried_multipliers(old.multipliers, old.layout, old.parts.point, new.layout, point.edges)
        new.multipliers = multipliers._replace(duals=multipliers.duals * conversion)
        new.iterations = 0 if restart else old.iterations
        self.stage, self.settled = new, False

    def _stage(
        self, point: Point, joints: Ints, formulas: Formulas, sizes: Sizes, damping: Damping, tied: Flags | None
    ) -> Stage:
        passages = self._passages(point, sizes) if self.meshes > 1 else NO_PASSAGES
        if len(passages.times):
            corners, joints = passages.nearest_edges(point.edges), joints.copy()
            joints[corners] = np.maximum(joints[corners], Joint.SWITCH if tied is None else Joint.CROSSING)
            passages = Passages(*(part[joints[corners] != Joint.PINNED] for part in passages))
            sizes = sizes._replace(paths=sizes.paths.copy())
            np.minimum.at(
                sizes.paths, len(self._transcription.problem.path_constraints) + passages.corners, passages.reaches
            )
        by_euler, quenched = stiffness_at(
            self._transcription, formulas, sizes.states, is_rough=self.meshes == 1 and tied is None
        )
        transcription = self._transcription.with_euler(by_euler) if len(by_euler) else self._transcription
        # With no cost the charge is all that is minimised, and in the end it must go.
        smoothing = self._smoothing * (tied is None or self._transcription.problem.has_cost)
        functional = Functional(transcription, point.edges, joints, sizes, smoothing, passages, quenched)
        parts = functional.at(point)
        if (
            (len(quenched) or len(by_euler))
            and self.phase is Phase.DESCENDING
            and self.meshes > 1
            and not self._transcription.convex
        ):
            parts = functional.at(on_slow_manifold(functional, point))
        return Stage(self._rule, functional, parts, damping, tied)

    def _passages(self, point: Point, sizes: Sizes) -> Passages:
        corners = self._transcription.corners
        return corners.passed_by(point, sizes.paths) if corners else NO_PASSAGES
