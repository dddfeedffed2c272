"""Finishing: what collocation misses of the true system is measured after each step, and added to the equations."""

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.mesh.audit import SAMPLES, Audit, audit
from workbench.collocation.mesh.estimate import margin_cost
from workbench.collocation.model.transcription import CHECKS
from workbench.collocation.step.stage import Stage
from workbench.descent.settings import Stop
from workbench.simulation.simulate import TOLERANCE

# Margins on path constraints may cost this many times `stop.cost_error`.
_MARGIN_COST = 2.0
# The gap is asked at a stationary point, and otherwise after so many iterations and at each doubling of their number.
# An estimate waits longer than a bound: it is small beside a saddle too, which further steps may leave.
_WAIT_FOR_BOUND, _WAIT_FOR_ESTIMATE = 4, 12
# Along a measured profile, the least damping after each step from the first that falls short, or from the last figure.
_CALMING, _UNCALMED = (0.1, 100.0, 1e4), 5
# The corrections have done what they can when the control is refused so often though the steps are so short.
_MOST_FUTILE, _NO_STEP = 4, 1e-7
# The gap is asked at once when a step promises less than this share of the cost.
_NO_PROMISE = 1e-8
# While the corrections leave larger gaps in the dynamics, the true system would refuse the control anyway.
_UNSETTLED = 1e-5


class Finishing:
    """It measures to this `tolerance`.

    `end_offsets` are added to the corrections of the final states; see `Verifier`.
    """

    def __init__(self, stage: Stage, stop: Stop) -> None:
        self._stage, self._stop = stage, stop
        self.tolerance, self.end_offsets = TOLERANCE, np.empty(0)
        self._correct()
        self._next_check = _WAIT_FOR_BOUND if stage.functional.transcription.convex else _WAIT_FOR_ESTIMATE
        self._calmed, self._futile, self._has_asked = 0, 0, False

    @property
    def is_due(self) -> bool:
        """Whether to ask for the gap, though the point is not stationary."""
        is_level = abs(self._stage.last.decrease) < _NO_PROMISE and self._stage.iterations > 1
        is_late = self._stage.iterations >= self._next_check and self._stage.parts.defect < _UNSETTLED
        return (is_level and not self._has_asked) or is_late

    def note_gap(self) -> None:
        self._has_asked, self._next_check = True, max(2 * self._stage.iterations, self._next_check)

    def note_refusal(self, tolerance: float, end_offsets: Floats) -> None:
        """The true system has not admitted the control."""
        self.tolerance, self.end_offsets = min(self.tolerance, tolerance), end_offsets
        self._futile = self._futile + 1 if self._stage.last.step.size < _NO_STEP else 0

    def has_failed(self, is_final: bool) -> bool:
        """Correct after a step, and say if the descent is lost, or its margins are too dear to be the last word."""
        stage = self._stage
        self._correct()
        if stage.functional.transcription.profile_rows:
            self._calm()
        is_lost = stage.damping.stuck or stage.iterations >= stage.method.finishing_iterations
        is_lost |= self._futile >= _MOST_FUTILE
        return is_lost or (not is_final and margin_cost(stage) > _MARGIN_COST * self._stop.cost_error)

    def _calm(self) -> None:
        """Each move of the path meets other noise or kinks, so the corrections converge only if it comes to rest."""
        damping, by_rows = self._stage.damping, self._stage.functional.transcription.by_rows
        if self._calmed or damping.length < 1 or self._stage.iterations >= _UNCALMED or not by_rows:
            self._calmed = min(self._calmed + 1, len(_CALMING))
            damping.proximal = max(damping.proximal, _CALMING[self._calmed - 1])
            self._next_check *= self._calmed < len(_CALMING)

    def audit(self, shares: Floats = SAMPLES) -> Audit:
        functional, path_tolerance = self._stage.functional, self._stop.constraint_error
        return audit(
            functional, self._stage.parts, functional.transcription.problem, self.tolerance, path_tolerance, shares
        )

    def _correct(self) -> None:
        functional = self._stage.functional
        # The piece beside a jump of a limit goes unwatched, so it must be short.
        fewest = SAMPLES if len(functional.jump_edges) and functional.transcription.jumping_paths else CHECKS
        corrections = self.audit(fewest if functional.transcription.checks else CHECKS[::3]).corrections
        if corrections is not functional.corrections:
            corrections.ends[-1, : len(self.end_offsets)] += self.end_offsets
        self._stage.correct(corrections)
