"""The descent from one starting point, over ever better meshes, to a control that the true system bears out."""

import math
from collections.abc import Mapping
from enum import Enum, auto

import numpy as np

from workbench.arrays import Flags, Ints
from workbench.collocation.audit import Audit, audit
from workbench.collocation.events import SMALL_JUMP, Switch, crossings, new_switches, vanished_cells
from workbench.collocation.point import Joint, Point
from workbench.collocation.remesh import carried_multipliers, carried_point, parts_for, refined
from workbench.collocation.sizing import sizes_along
from workbench.collocation.stage import FIRST_PROXIMAL, CollocatedDirection, Stage
from workbench.collocation.transcription import Transcription
from workbench.descent.settings import Settings
from workbench.simulation.simulate import TOLERANCE

TERMS = ("endpoint", "path", "integral")
# A descent on a mesh ends with the step that promises less than this share of the cost, at a residual below the next.
_SMALL_DECREASE, _SMALL_RESIDUAL = 2e-4, 0.1
# Violations, relative to the sizes, that count as none: while the mesh may change, and afterwards.
_ROUGH_VIOLATION, _FINE_VIOLATION = 1e-6, 1e-9
_ROUGH_INTEGRATION = 1e-8
# A refinement aims this far below the tolerance, and at no more than this reduction.
_AIM, _MOST_REDUCTION = 0.5, 300.0
_GROWTH, _MOST_GROWTH, _FAR_OFF = 2.5, 6.0, 0.01
_MOST_MESHES = 25
# After this many meshes a new jump is no reason for another one.
_MESHES_FOR_JUMPS = 6
# The corrections converge if the drift is below this, whatever it does to the cost.
_CORRECTABLE = 1e-3
_MOST_CORRECTIONS = 12


class Phase(Enum):
    DESCENDING = auto()
    COARSE = auto()  # the descent has ended, on a mesh that is not good enough
    ACCURATE = auto()  # and on one that is
    FINISHING = auto()  # the mesh is final, and the corrections bring the true system onto its targets
    SPENT = auto()


class Attempt:
    """After a review, `value` is the estimated optimal cost near here and `error` its uncertainty."""

    def __init__(
        self,
        transcription: Transcription,
        rule: CollocatedDirection,
        settings: Settings,
        point: Point,
        joints: Ints,
        known: Point | None,
    ) -> None:
        """A `known` solution gives better sizes than the starting point does."""
        self._transcription, self._rule, self._settings = transcription, rule, settings
        self._first_weights = {term: float(getattr(settings.weights, term)) for term in TERMS}
        self.weights = dict(self._first_weights)
        sizes = sizes_along(transcription, known or point, trusted=False, solved=known is not None)
        self.stage = Stage(transcription, rule, point, joints, sizes, FIRST_PROXIMAL)
        self.phase, self.meshes = Phase.DESCENDING, 1
        self.value = self.error = self.violation = math.inf
        self.settled = self.weights_rose = False
        self.audit: Audit | None = None
        self._switches: list[Switch] = []
        self._change = math.inf  # of the value, by the last refinement

    @property
    def tolerance(self) -> float:
        """The violation that counts as none."""
        return _FINE_VIOLATION if self.phase is Phase.FINISHING else _ROUGH_VIOLATION

    def reweigh(self, weights: Mapping[str, float]) -> None:
        self.weights_rose = any(weights[term] > self.weights[term] for term in weights)
        self.weights |= weights

    def after_step(self) -> bool:
        """Whether the descent on this mesh has ended."""
        stage, direction = self.stage, self.stage.direction
        assert direction is not None
        terms = stage.terms(stage.parts, self.weights)
        magnitude = max(sum(map(abs, terms.values())) / stage.functional.sizes.cost, 0.01)
        small = abs(direction.decrease) <= _SMALL_DECREASE * magnitude and direction.step.solution.converged
        feasible = max(stage.parts.violations.values()) <= self.tolerance
        was_settled = self.settled
        self.settled = stage.stuck or (small and direction.stationarity <= _SMALL_RESIDUAL * max(magnitude, 1.0))
        if feasible and not self._transcription.problem.has_cost and stage.functional.defect(stage.parts) <= 1e-4:
            return True
        # A point that breaks the constraints is left only when the penalty rule has seen that and let it stand.
        ended = self.settled and (feasible or (was_settled and not self.weights_rose))
        return ended or stage.stuck or (stage.iterations + 1) % self._rule.mesh_iterations == 0

    def review(self) -> None:
        """Compare the iterate with the true system, and decide whether its mesh will do."""
        stage, wanted = self.stage, self._settings.stop.cost_error
        functional, parts = stage.functional, stage.parts
        self.audit = found = self._audited(_ROUGH_INTEGRATION if self._change > 100 * wanted else TOLERANCE)
        violation, cost = sum(parts.violations.values()), functional.sizes.cost
        feasible = violation <= len(TERMS) * self.tolerance
        value = found.cost if feasible else parts.cost
        cost = min(cost, sizes_along(self._transcription, parts.point, True).cost) if self.meshes == 1 else cost
        self._change = (
            abs(value - self.value) / cost
            if feasible
            else wanted * abs(math.log(violation / self.violation + 1e-300)) / 0.05
        )
        error = (found.drift.sum() + found.misfit.sum()) * functional.sizes.cost
        self.value, self.violation, self.error = value, 0.0 if feasible else violation, float(error)
        self._switches = (
            new_switches(functional, parts.point, stage.programme.curvatures())
            if self._transcription.problem.has_cost and feasible
            else []
        )
        converged = self._change <= wanted and found.drift.sum() <= (20 * wanted if feasible else _CORRECTABLE)
        enough = (
            found.drift.sum() <= _CORRECTABLE
            if not self._transcription.problem.has_cost and feasible
            else feasible and error <= wanted * cost
        )
        accurate = (
            (converged or enough)
            and not (self._switches and self.meshes <= _MESHES_FOR_JUMPS)
            and not len(vanished_cells(functional, parts.point))
        )
        final = len(parts.gaps) >= self._settings.mesh.max_cells or self.meshes >= _MOST_MESHES
        if converged:
            self.error = min(self.error, 2 * wanted * cost)
        self.phase = Phase.ACCURATE if accurate or final else Phase.COARSE

    def refine(self) -> None:
        assert self.audit is not None
        functional, point, mesh = self.stage.functional, self.stage.parts.point, self._settings.mesh
        sizes = sizes_along(self._transcription, point, True)
        errors = (self.audit.drift + self.audit.misfit) * functional.sizes.cost / sizes.cost
        crossed = crossings(functional, point, self.audit.states)
        for switch in self._switches:
            errors[max(switch.first - 1, 0) : switch.end + 1] *= 1e-3
        target = _AIM * (self._settings.stop.cost_error if self._transcription.problem.has_cost else _CORRECTABLE)
        # A solution that a poor mesh has put far off travels more cheaply on a moderate one.
        most = min(mesh.max_cells, int(len(errors) * (_GROWTH if errors.sum() > _FAR_OFF else _MOST_GROWTH)))
        parts = parts_for(errors, max(target, errors.sum() / _MOST_REDUCTION), most)
        spare = most - parts.sum() - len(self._switches)
        crossed = type(crossed)(*(column[np.argsort(-errors[crossed.cells])[: max(spare, 0)]] for column in crossed))
        edges, joints = refined(functional, point, parts, self._switches, crossed, 1.5 * point.edges[-1] / mesh.cells)
        self._move_to(carried_point(functional, point, edges, self._switches), joints, None, 0.03)
        self.phase, self.meshes = Phase.DESCENDING, self.meshes + 1

    def finish(self) -> None:
        """Close the control's small jumps, and start correcting."""
        assert self.audit is not None
        functional, point = self.stage.functional, self.stage.parts.point
        left, right = point.controls[1:, 0], point.controls[:-1, 1]
        tied = (np.abs(left - right) <= SMALL_JUMP * functional.sizes.controls) & (
            self._transcription.control_shape != "constant"
        )
        controls = point.controls.copy()
        controls[1:, 0], controls[:-1, 1] = (
            np.where(tied, (left + right) / 2, left),
            np.where(tied, (left + right) / 2, right),
        )
        joints = functional.joints.copy()
        joints[1:-1][tied.all(axis=1) & (joints[1:-1] == Joint.SWITCH)] = Joint.PLAIN
        self._move_to(point._replace(controls=controls), joints, tied, 0.01)
        self.stage.fine, self.phase = True, Phase.FINISHING
        self.stage.correct(self.audit.corrections)
        self._corrections = 0

    def correct(self) -> None:
        """Measure the corrections again. If they do not converge, the mesh was too coarse after all."""
        self.audit = self._audited(TOLERANCE)
        self.stage.correct(self.audit.corrections)
        self._corrections += 1
        costly = self.audit.margin_cost > 2 * self._settings.stop.cost_error or len(
            vanished_cells(self.stage.functional, self.stage.parts.point)
        )
        costly = costly and self._setbacks < 6 and len(self.audit.drift) < self._settings.mesh.max_cells
        if costly:
            self._setbacks += 1
            self.phase, self._switches = Phase.COARSE, []
        elif self._corrections > _MOST_CORRECTIONS * self._rule.mesh_iterations / 50 or self.stage.stuck:
            self._setbacks += 1
            final = len(self.audit.drift) >= self._settings.mesh.max_cells or self._setbacks > 8
            self.phase, self._switches = Phase.SPENT if final else Phase.COARSE, []
            self.audit = self.audit._replace(
                drift=self.audit.drift * self._settings.stop.cost_error * 4 / max(self.audit.drift.sum(), 1e-300)
            )
            violation = sum(self.stage.parts.violations.values())
            self.violation = violation if violation > _FINE_VIOLATION * len(TERMS) else 0.0

    _setbacks = 0

    def _audited(self, tolerance: float) -> Audit:
        stage = self.stage
        assert stage.programme is not None
        path_tolerance = self._settings.stop.constraint_error
        return audit(
            stage.functional, stage.parts, stage.multipliers, stage.programme.curvatures(), tolerance, path_tolerance
        )

    def _move_to(self, point: Point, joints: Ints, tied: Flags | None, reach: float) -> None:
        old = self.stage
        sizes = sizes_along(self._transcription, point, True)
        proximal = min(max(old.proximal, 1e-6), 1e-3)
        new = Stage(self._transcription, self._rule, point, joints, sizes, proximal, tied)
        multipliers = carried_multipliers(old.multipliers, old.layout, old.parts.point, new.layout, point.edges)
        new.adopt(multipliers._replace(duals=multipliers.duals * old.functional.sizes.cost / sizes.cost), reach)
        self.stage, self.settled = new, False
