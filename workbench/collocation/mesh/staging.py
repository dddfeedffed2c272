"""A stage for a point: the first of a descent, or one that takes over from another."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Ints
from workbench.collocation.mesh.anchors import anchored
from workbench.collocation.mesh.remesh import carried_multipliers, carried_point, with_events
from workbench.collocation.model.corners import Passages
from workbench.collocation.model.functional import Evaluation, Functional, Sizes
from workbench.collocation.model.point import Joint, Point, node_times
from workbench.collocation.model.restoring import on_slow_manifold
from workbench.collocation.model.sizing import sizes_along
from workbench.collocation.model.starts import following
from workbench.collocation.model.stiffness import stiffness_at
from workbench.collocation.model.transcription import Formulas, Transcription
from workbench.collocation.step.damping import Damping
from workbench.collocation.step.method import Method
from workbench.collocation.step.stage import Stage
from workbench.errors import DomainError

# The first proximal term; a convex model needs next to none.
_FIRST_PROXIMAL, _CONVEX_PROXIMAL = 0.1, 1e-5
# A warm start has no multipliers, and so no curvature, to keep its first step near.
_WARM_PROXIMAL = 3.0
# On a new mesh the solution is about this near, and the proximal term starts within these limits.
_NEAR, _LEAST_PROXIMAL, _MOST_PROXIMAL = 0.02, 1e-6, 1e-3


class Staging(NamedTuple):
    transcription: Transcription
    method: Method
    is_rough: bool = True  # on the first mesh, where the point may yet move far
    smoothing: float = 1.0  # the factor on the charges on roughness

    def first(self, point: Point, joints: Ints, known: Evaluation | None) -> Stage:
        """A `known` solution gives better sizes than the starting point does."""
        point, joints = self.with_edges_on_jumps(point, joints)
        formulas = self.transcription.formulas_at(point)
        sample = (known.point, self.transcription.formulas_at(known.point)) if known else (point, formulas)
        is_near = not (self.is_rough or known)
        sizes = sizes_along(self.transcription, *sample, "rival" if known else "solution" if is_near else "guess")
        proximal = _CONVEX_PROXIMAL if self.transcription.convex else _WARM_PROXIMAL if is_near else _FIRST_PROXIMAL
        damping = Damping(proximal, _NEAR if is_near else 1.0)
        return self._stage(point, joints, formulas, sizes, damping, None)

    def with_edges_on_jumps(self, point: Point, joints: Ints) -> tuple[Point, Ints]:
        if len(jumps := self.transcription.corners_passed_by(point, None).times):
            kept = np.flatnonzero(joints[:-1] > Joint.PLAIN)[1:]
            kinds = np.append(joints[kept], np.full(len(jumps), Joint.SWITCH))
            edges, joints = with_events(point.edges, np.append(point.edges[kept], jumps), kinds)
            point = carried_point(self.transcription, point, edges, [])
        return point, joints

    def resized(self, old: Stage, point: Point) -> Stage:
        """The same descent on the same mesh, from `point` and in the sizes there."""
        point, formulas = self._defined(old, point)
        sizes = sizes_along(self.transcription, point, formulas, "guess")
        carried = old.damping.proximal * old.functional.sizes.cost / sizes.cost
        damping = Damping(_FIRST_PROXIMAL if old.damping.stuck else carried)
        new = _taking_over(old, self._stage(point, old.functional.joints, formulas, sizes, damping, None))
        new.iterations = old.iterations
        return new

    def after(self, old: Stage, point: Point, joints: Ints, tied: Flags | None = None) -> Stage:
        """A new descent from near a solution. Only a finishing stage is `tied`."""
        (point, formulas), sizes = self._defined(old, point), old.functional.sizes
        if tied is None or self.is_rough:
            sizes = sizes_along(self.transcription, point, formulas, "solution")
        damping = Damping(min(max(old.damping.proximal, _LEAST_PROXIMAL), _MOST_PROXIMAL), _NEAR)
        return _taking_over(old, self._stage(point, joints, formulas, sizes, damping, tied))

    def _defined(self, old: Stage, point: Point) -> tuple[Point, Formulas]:
        """Between the old nodes the iterate may leave a formula's domain; the true system does not."""
        if point is old.parts.point:
            return point, (old.parts.inputs, old.parts.outputs)
        formulas = self.transcription.formulas_at(point)
        if self.transcription.undefined_in(formulas):
            point = following(self.transcription, point.edges, point.controls, point.states[0], aimed=False)
            formulas = self.transcription.formulas_at(point)
            if fault := self.transcription.undefined_in(formulas):
                raise DomainError(f"On a finer mesh, {fault}.")
        return point, formulas

    def _stage(
        self, point: Point, joints: Ints, formulas: Formulas, sizes: Sizes, damping: Damping, tied: Flags | None
    ) -> Stage:
        transcription, is_last = self.transcription, tied is not None
        passages = transcription.corners_passed_by(point, None if self.is_rough else sizes.paths)
        if len(passages.times):
            corners, joints, paths = passages.nearest_edges(point.edges), joints.copy(), sizes.paths.copy()
            joints[corners] = np.maximum(joints[corners], Joint.CROSSING if is_last else Joint.SWITCH)
            passages = Passages._make(part[joints[corners] != Joint.PINNED] for part in passages)
            np.minimum.at(paths, len(transcription.problem.path_constraints) + passages.corners, passages.reaches)
            sizes = sizes._replace(paths=paths)
        passages, joints = anchored(transcription, point, formulas, passages, joints)
        by_euler, quenching = stiffness_at(transcription, formulas, sizes.states, self.is_rough and not is_last)
        transcription = transcription.with_euler(by_euler) if len(by_euler) else transcription
        # With no cost the charge is all that is minimised, and in the end it must go.
        smoothing = self.smoothing * (transcription.problem.has_cost or not is_last)
        functional = Functional(transcription, point.edges, joints, sizes, smoothing, passages, quenching)
        if (len(quenching) or len(by_euler)) and not (self.is_rough or is_last or transcription.convex):
            point = on_slow_manifold(functional, point)
        return Stage(self.method, functional, functional.at(point), damping, tied)


def _taking_over(old: Stage, new: Stage) -> Stage:
    transcription, point = new.functional.transcription, old.parts.point
    if transcription.model is not old.functional.transcription.model:
        # Other formulas have other kinks, but the same costates.
        parents, n = point.locate(node_times(new.parts.point.edges)[:, 0])[0], transcription.states
        new.multipliers.weights[0][..., :n] = old.multipliers.weights[0][parents, :, :n]
        return new
    carried = carried_multipliers(old.multipliers, old.layout, point, new.layout, new.parts.point.edges)
    new.multipliers = carried._replace(duals=carried.duals * old.functional.sizes.cost / new.functional.sizes.cost)
    return new
