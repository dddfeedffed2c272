"""Finishing: what collocation misses of the true system is measured after each step, and added to the equations."""

from enum import Enum, auto

from workbench.collocation.mesh.audit import Audit, audit
from workbench.collocation.mesh.estimate import margin_cost
from workbench.collocation.mesh.events import vanished_cells
from workbench.collocation.step.stage import Stage
from workbench.descent.settings import Stop
from workbench.simulation.simulate import TOLERANCE

# Only after a step at a residual within this many times the tolerance are the gaps the corrections' doing.
_CALM = 10.0
# They diverge if two such steps leave this share of the gaps, and those are above the next figure.
_CONTRACTION, _CLOSED = 0.7, 1e-7
# Margins on path constraints may cost this many times `stop.cost_error`.
_MARGIN_COST = 2.0
# The gap is asked at a stationary point, and otherwise after so many iterations and at each doubling of their number.
# An estimate waits longer than a bound: it is small beside a saddle too, which further steps may leave.
_WAIT_FOR_BOUND, _WAIT_FOR_ESTIMATE = 4, 12
# The least damping after each step on the fit of a noisy table.
_CALMING = (0.01, 0.1, 1.0, 10.0, 100.0)


class Setback(Enum):
    UNSETTLED = auto()  # the corrections or the descent do not converge on this mesh
    WASTEFUL = auto()  # they may, but its margins cost too much, or a cell has vanished


class Finishing:
    """`audit` is the last measurement, to this `tolerance`, and `next_check` the iteration at which the gap is due."""

    def __init__(self, stage: Stage, stop: Stop) -> None:
        self._stage, self._stop = stage, stop
        self._defects: list[float] = []  # after each calm step in a row
        self.tolerance = TOLERANCE
        self.audit = self._corrected()
        self.next_check = _WAIT_FOR_BOUND if stage.functional.transcription.convex else _WAIT_FOR_ESTIMATE

    def correct(self, is_final: bool) -> Setback | None:
        """Correct after a step, and say if that shows the mesh to be too coarse. A final one has to do all it can."""
        stage, self.audit = self._stage, self._corrected()
        if stage.functional.transcription.model is not stage.functional.transcription.problem:
            # Each move of the path meets other noise, so the corrections converge only if the descent comes to rest.
            stage.damping.proximal = max(stage.damping.proximal, _CALMING[min(stage.iterations, len(_CALMING)) - 1])
        is_calm = stage.damping.length == 1 and stage.last.stationarity <= _CALM * self._stop.stationarity
        defects = self._defects = [*self._defects, stage.parts.defect] if is_calm else []
        diverges = len(defects) > 3 and defects[-1] > max(_CONTRACTION * defects[-3], _CLOSED)
        is_lost = stage.damping.stuck or stage.iterations >= stage.method.finishing_iterations * (1 + is_final)
        is_wasteful = margin_cost(stage) > _MARGIN_COST * self._stop.cost_error
        is_wasteful |= len(vanished_cells(stage.functional, stage.parts.point)) > 0
        if not (is_lost or ((diverges or is_wasteful) and not is_final)):
            return None
        return Setback.WASTEFUL if is_wasteful else Setback.UNSETTLED

    def _corrected(self) -> Audit:
        functional = self._stage.functional
        found = audit(
            functional, self._stage.parts, functional.transcription.problem, self.tolerance, self._stop.constraint_error
        )
        self._stage.correct(found.corrections)
        return found
