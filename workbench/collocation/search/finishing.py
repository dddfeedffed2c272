"""Finishing: what collocation misses of the true system is measured after each step, and added to the equations."""

import numpy as np

from workbench.collocation.mesh.audit import Audit, audit
from workbench.collocation.mesh.estimate import margin_cost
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


class Finishing:
    """`audit` is the last measurement, to this `tolerance`, and `next_check` the iteration at which the gap is due.

    `end_offsets` are added to the corrections of the final states; see `Verifier`.
    """

    def __init__(self, stage: Stage, stop: Stop) -> None:
        self._stage, self._stop = stage, stop
        self.tolerance, self.end_offsets = TOLERANCE, np.empty(0)
        self.audit = self._corrected()
        self.next_check = _WAIT_FOR_BOUND if stage.functional.transcription.convex else _WAIT_FOR_ESTIMATE
        self._calmed = 0

    def has_failed(self, is_final: bool) -> bool:
        """Correct after a step, and say if the descent is lost, or its margins are too dear to be the last word."""
        stage, self.audit = self._stage, self._corrected()
        if stage.functional.transcription.profile_rows:
            self._calm()
        is_lost = stage.damping.stuck or stage.iterations >= stage.method.finishing_iterations
        return is_lost or (not is_final and margin_cost(stage) > _MARGIN_COST * self._stop.cost_error)

    def _calm(self) -> None:
        """Each move of the path meets other noise or kinks, so the corrections converge only if it comes to rest."""
        damping, by_rows = self._stage.damping, self._stage.functional.transcription.by_rows
        if self._calmed or damping.length < 1 or self._stage.iterations >= _UNCALMED or not by_rows:
            self._calmed = min(self._calmed + 1, len(_CALMING))
            damping.proximal = max(damping.proximal, _CALMING[self._calmed - 1])
            self.next_check *= self._calmed < len(_CALMING)

    def _corrected(self) -> Audit:
        functional = self._stage.functional
        found = audit(
            functional, self._stage.parts, functional.transcription.problem, self.tolerance, self._stop.constraint_error
        )
        if found.corrections is not functional.corrections:
            found.corrections.ends[-1, : len(self.end_offsets)] += self.end_offsets
        self._stage.correct(found.corrections)
        return found
