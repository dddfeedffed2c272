"""The descent from one starting point, over ever better meshes, to a control that the true system bears out.

1. Descend until little is left to gain on this mesh.
2. Review the mesh against the true system. While it is coarse, refine it and go to 1.
3. Finish: correct the equations until the true system meets the constraints. If that fails, refine and go to 1.
4. Ask the gap. If it is too large, refine where it arises and go to 1, for as long as that brings it down.

The attempt pauses after 2, and after a failure in 3 or 4; `Race` says which attempt goes on.
"""

import math
from collections import deque
from collections.abc import Mapping
from enum import Enum, auto

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.collocation.mesh import review
from workbench.collocation.mesh.anchors import lacks_rows
from workbench.collocation.mesh.events import small_jumps_closed
from workbench.collocation.mesh.refining import on_finer_mesh
from workbench.collocation.mesh.staging import Staging
from workbench.collocation.model.functional import Evaluation
from workbench.collocation.model.point import Point
from workbench.collocation.model.sizing import outgrown
from workbench.collocation.model.starts import following
from workbench.collocation.model.stiffness import has_stiffened
from workbench.collocation.search.finishing import Finishing
from workbench.collocation.search.hindrances import hindrance
from workbench.collocation.search.settling import Settling
from workbench.descent.settings import Settings
from workbench.descent.status import Ending
from workbench.verification.verifier import Finding

_TERMS = ("endpoint", "path", "integral")
# An attempt has so many meshes. On the first few, a new jump is reason enough for another.
_MOST_MESHES, _MESHES_FOR_JUMPS = 30, 6
# An attempt is given up when so many verifications in a row have not cut its least gap to this share.
# One is enough if the gap is already within what is allowed.
_FUTILE_CHECKS, _PROGRESS = 3, 0.7
# What is left of the charge on roughness after a verification has failed, since it may be the cause.
_SMOOTHING_LEFT = 0.1
# The pace of a descent is the most that its last few steps promised, and it is granted so many more steps like that.
_PACED, _STEPS_LEFT = 6, 25
# No random start that came to need more damping than this has been seen to win.
_STUCK = 1e4
_OUTLINED_AT = np.linspace(0.0, 1.0, 21)


class Phase(Enum):
    DESCENDING = auto()
    COARSE = auto()  # the descent has ended, on a mesh that is not good enough
    ACCURATE = auto()  # and on one that is
    FINISHING = auto()
    SPENT = auto()


class Attempt:
    def __init__(
        self, staging: Staging, settings: Settings, start: tuple[Point, Ints], known: Evaluation | None
    ) -> None:
        """A `known` solution gives better sizes than the starting point does."""
        self._staging, self._settings, self.stage = staging, settings, staging.first(*start, known)
        self.weights = {term: float(getattr(settings.weights, term)) for term in _TERMS}
        self.phase, self.meshes = Phase.DESCENDING, 1
        self.start = 1  # its number; a leap has that of the attempt that it leaves from
        self.review: review.Review | None = None  # the last one
        self.was_feasible = False  # at any review
        self.finishing: Finishing | None = None
        self.rejection: Finding | None = None  # of the control on this mesh, for its gap
        self.hindrance: Ending | None = None  # why no mesh can give an admissible control along this path
        self._settling, self._weights_rose, self._has_rejoined = Settling(), False, False
        self._gaps: list[float] = []  # that were too large
        self._promises: deque[float] = deque(maxlen=_PACED)
        self._outline: tuple[Point | None, Floats] = None, np.empty(0)

    @property
    def value(self) -> float:
        return self.review.value if self.review else math.inf

    @property
    def error(self) -> float:
        return self.review.error if self.review else math.inf

    @property
    def violation(self) -> float:
        return self.review.violation if self.review else math.inf

    @property
    def settled(self) -> bool:
        return self._settling.is_settled

    @property
    def outline(self) -> Floats:
        """The states at a few shares of the horizon."""
        if self._outline[0] is not (point := self.stage.parts.point):
            self._outline = point, point.states_at(_OUTLINED_AT * point.edges[-1])
        return self._outline[1]

    def cannot_reach(self, cost: float) -> bool:
        """Whether the descent is stuck far from any trajectory, or too slow to come down to `cost`."""
        lag = sum(self.stage.terms(self.weights).values()) - cost
        is_slow = len(self._promises) == _PACED and lag > _STEPS_LEFT * max(self._promises)
        return is_slow or self.stage.damping.proximal > _STUCK

    def reweigh(self, weights: Mapping[str, float]) -> None:
        self._weights_rose = any(weights[term] > self.weights[term] for term in weights)
        self.weights = self.weights | dict(weights)

    def after_step(self) -> None:
        """Move on to the next phase if the step calls for that."""
        stage, transcription = self.stage, self._staging.transcription
        self._promises.append(abs(stage.last.decrease) * stage.functional.sizes.cost)
        has_ended = self._settling.has_ended(stage, self.weights, self._weights_rose)
        if self.rejection:
            self._learn_from_gap(self.rejection)
        elif self.finishing:
            self._correct(self.finishing)
        elif self._is_astray(has_ended):
            # Far from any trajectory the model and the sizes may be useless; the true system gives better ones.
            self._has_rejoined |= has_ended
            point = stage.parts.point
            self._resize(following(transcription, point.edges, point.controls, point.states[0], aimed=False))
        elif has_ended:
            self._review_mesh()
        elif outgrown(transcription, stage.functional.sizes, stage.parts) or has_stiffened(
            stage.last.step.assembly.decays(), stage.functional
        ):
            self._resize(stage.parts.point)

    def refine(self) -> None:
        assert self.review
        self._staging = self._staging._replace(is_rough=False)
        mesh = on_finer_mesh(self.stage, self.review, self._settings)
        if self.meshes > 1 and not self.violation and lacks_rows(self.stage.functional, self.stage.parts.outputs):
            self._staging = self._staging._replace(transcription=self._staging.transcription.row_by_row)
            mesh = self._staging.with_edges_on_jumps(*mesh)
        self.stage = self._staging.after(self.stage, *mesh)
        self.phase, self.meshes, self.rejection = Phase.DESCENDING, self.meshes + 1, None
        self._settling.is_settled = False

    def finish(self) -> None:
        self.stage = self._staging.after(self.stage, *small_jumps_closed(self.stage.functional, self.stage.parts.point))
        self.phase, self.finishing = Phase.FINISHING, Finishing(self.stage, self._settings.stop)
        self._settling.is_settled = False

    @property
    def _is_final(self) -> bool:
        return len(self.stage.parts.gaps) >= self._staging.transcription.most_cells or self.meshes >= _MOST_MESHES

    def _is_astray(self, has_ended: bool) -> bool:
        """No step could be found or taken, at a point that is no trajectory. A stuck descent is helped only once."""
        stage = self.stage
        has_failed = stage.damping.stuck and not self._has_rejoined if has_ended else not stage.last.step.converged
        return has_failed and stage.parts.defect > review.LARGE_DEFECT

    def _resize(self, point: Point) -> None:
        self.stage, self._settling.is_settled = self._staging.resized(self.stage, point), False

    def _review_mesh(self) -> None:
        stage, stop, violation = self.stage, self._settings.stop, review.violation_of(self.stage)
        wants_jumps = self.meshes <= _MESHES_FOR_JUMPS and not self._staging.transcription.by_rows
        self.review = review.by_estimates(stage, violation, self.review, stop, wants_jumps)
        if not violation:
            self.was_feasible = True
            # The first mesh may be too coarse to tell.
            self.hindrance = hindrance(stage, self.review, stop) if self.meshes > 1 else None
        is_lost = stage.damping.stuck and stage.parts.defect > review.LARGE_DEFECT
        if self.hindrance or is_lost:
            self.phase = Phase.SPENT
        else:
            self.phase = Phase.ACCURATE if self.review.is_accurate or self._is_final else Phase.COARSE

    def _correct(self, finishing: Finishing) -> None:
        assert self.review
        if finishing.has_failed(self._is_final):
            self.review = review.by_corrections(self.stage, self.review, finishing.audit(), self._settings.stop)
            self.phase, self.finishing = Phase.SPENT if self._is_final else Phase.COARSE, None

    def _learn_from_gap(self, finding: Finding) -> None:
        assert self.review and self.finishing
        self._gaps.append(finding.gap.value if finding.gap.value >= 0 else math.inf)
        self.review = review.by_gap(self.stage, self.review._replace(audit=self.finishing.audit()), finding)
        self._staging = self._staging._replace(smoothing=self._staging.smoothing * _SMOOTHING_LEFT)
        self.finishing = None
        is_spent = (
            finding.excess <= 1 or self._is_final or self._is_futile(1 if finding.is_solution else _FUTILE_CHECKS)
        )
        self.phase = Phase.SPENT if is_spent else Phase.COARSE

    def _is_futile(self, checks: int) -> bool:
        earlier, recent = self._gaps[:-checks], self._gaps[-checks:]
        return bool(earlier) and not min(recent) < _PROGRESS * min(earlier)
