"""The stopping test, and the decisions that hang on it: when the descent has settled, and when the mesh must grow.

All sizes are in scaled units.
"""

import math
from collections import deque

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.wolfe import nearest_points
from workbench.descent.settings import Settings
from workbench.descent.status import Ending, Status
from workbench.nodal.functional import Evaluation
from workbench.nodal.reading import certificate_of, control_of
from workbench.nodal.site import NodalSite
from workbench.nodal.transcription import POINTWISE_TERMS, Transcription
from workbench.nodal.trial import Trial, falls_without_limit, trial_of, true_totals
from workbench.verification.verifier import Finding, Verifier

# Settled: ‖G‖ is within this factor of the violation, so that more descent at these weights would be wasted.
_SETTLED = 3.0
# So is a descent that passes the test of stationarity with this margin: only the constraints are left to meet.
_NEARLY = 0.8
# A descent that has not settled for so many iterations, or has failed so many steps in a row, counts as settled too.
_PATIENCE, _STUMBLES = 200, 3
# So many failed steps in a row have narrowed the sight to nothing.
_STUCK = 40
# A mesh is done with when ‖G‖ and the violation are below this over its number of cells.
_MESH_LEVEL = 0.25
# An error of the true system is put down to the mesh when the violation is below this share of it.
_NEGLIGIBLE = 0.1
# The targets are corrected so often on one mesh before it is refined instead.
_CORRECTIONS = 8
# A cost counts as at least this large where something is measured relative to it.
_SMALL_COST = 1e-2
# A cost that has fallen by the first amount is probed for being unbounded; by the second, the descent has run away.
_FALLEN, _RUNAWAY = 1e2, 1e10
# Infeasible: the penalty outweighs the cost and its own slope by this factor, on a mesh of at least so many cells,
# and the violation has stayed within this share for _STUCK iterations.
_HOPELESS, _CONVINCING_CELLS, _STEADY = 1e3, 80, 0.01
# The descent is given up when so many verifications have not cut the gap to this share.
_FUTILE_CHECKS, _PROGRESS = 2, 0.7


class Review:
    """Watches one descent. `tolerance` is the violation below which a term counts as met."""

    def __init__(self, model: Transcription, settings: Settings, verifier: Verifier) -> None:
        self._verifier = verifier
        self._model, self._settings, self._stop = model, settings, settings.stop
        self._has_cost = model.problem.has_cost
        self.tolerance = _tolerance(model, settings)
        self._iteration = self._last_settled = self._next_check = 0
        self._rejected: list[Finding] = []
        self._values: list[float] = []  # of the functional on each mesh that is done with
        self.begin_mesh()

    def begin_mesh(self) -> None:
        self.wants_finer_mesh = self.has_run_away = False
        self._fine_enough = not self._has_cost
        self._defects: Floats | None = None
        self._probed: list[Evaluation] = []
        self._violations: deque[float] = deque(maxlen=_STUCK)
        self._corrections = self._failures = self._next_trial = 0

    def is_settled(self, site: NodalSite) -> bool:
        if self._iteration == 0:
            return False
        violation = math.hypot(*site.here.violations.values())
        level = max(_SETTLED * violation, self._has_cost * _NEARLY * self._stop.stationarity)
        overdue = self._failures >= _STUMBLES or self._iteration - self._last_settled > _PATIENCE
        settled = overdue or self.has_run_away or self._defects is not None or site.stationarity <= level
        if settled:
            self._last_settled = self._iteration
        return settled

    def note_reweighting(self, site: NodalSite) -> None:
        """Steps that fail at a stationary point are no sign of being stuck while the functional still changes."""
        if max(site.stationarity, self.tolerance) < max(site.here.violations.values()):
            self._failures = 0

    def take_defects(self, here: Evaluation) -> Floats:
        """The newest measurement for `Functional.defects`. One that is not taken makes the mesh grow instead."""
        defects, self._defects = self._defects, None
        return here.functional.defects if defects is None else defects

    def conclude(self, site: NodalSite) -> Ending | None:
        self._iteration += 1
        self._failures = 0 if site.last_step else self._failures + 1
        self._violations.append(max(site.here.violations.values()))
        if self._defects is not None:
            self._defects = None
            self._refine(site)
        return self._unbounded(site.here) or self._solved(site) or self._infeasible(site) or self._stalled(site)

    def _unbounded(self, here: Evaluation) -> Ending | None:
        cost, self._probed = here.terms["cost"], self._probed or [here]
        if cost < min(2 * self._probed[-1].terms["cost"], -_FALLEN):
            # A cost that grows exponentially is best seen from the start, one that drifts from not long ago.
            if any(falls_without_limit(earlier, here, self._stop) for earlier in self._probed):
                return Ending(Status.UNBOUNDED, "The cost falls without limit along the way that the descent goes.")
            self._probed[1:] = [here]
        if cost >= -_RUNAWAY:
            return None
        if self.has_run_away:
            return Ending(Status.STALLED, "The functional falls without limit off the constraints: raise the weights.")
        self.has_run_away = True
        return None

    def _solved(self, site: NodalSite) -> Ending | None:
        here, stop = site.here, self._stop
        if not self._mesh_is_final(site) or (
            self._iteration < max(self._next_trial, self._next_check) and self._failures < _STUCK
        ):
            return None
        if stop.functional is not None and here.value * self._model.scales.cost > stop.functional:
            return None
        self._next_trial = self._iteration + 1 + self._iteration // 100
        trial = trial_of(here, stop)
        if not trial.meets:
            self._learn_from(trial, site)
            return None
        if not self._has_cost:
            return Ending(Status.SOLVED, "")
        if max(site.stationarity, self._violations[-1]) > stop.stationarity or not self._is_borne_out(trial, site):
            return None
        stationarity, certificate = certificate_of(here, stop)
        if stationarity > stop.stationarity:
            return None
        if not (found := self._verifier.examine(control_of(here))).is_solution:
            return self._go_on_from(found, site)
        caveat = "" if certificate.exhaustive else "Too many kinks meet to try every vertex, so they were searched."
        return Ending(Status.SOLVED, caveat)

    def _go_on_from(self, found: Finding, site: NodalSite) -> Ending | None:
        """The gap is too large: descend for a while on a finer mesh, for as long as that brings it or the cost down."""
        self._rejected.append(found)
        earlier = self._rejected[max(len(self._rejected) - 1 - _FUTILE_CHECKS, 0)]
        gains = found.gap.value < _PROGRESS * earlier.gap.value or found.standing < earlier.standing - found.allowed
        if len(self._rejected) > _FUTILE_CHECKS and not gains:
            return Ending(Status.STALLED, "The paper's minimum condition holds, but the gap stays above stop.gap.")
        self._refine(site)
        self._next_check = self._iteration + max(self._iteration // 4, _STUCK)
        return None

    def _mesh_is_final(self, site: NodalSite) -> bool:
        """With a cost, each mesh is descended on until it has no more to give, and then doubled if that still pays."""
        if self._fine_enough or not self._can_refine(site):
            return True
        level = max(_MESH_LEVEL / site.here.functional.grid.cells, self._stop.stationarity)
        if max(site.stationarity, self._violations[-1]) <= level:
            self._values.append(site.here.value)
            # The error falls about fourfold a mesh; one small change alone may be an accident.
            changes = np.abs(np.diff(self._values[-3:]))
            allowed = self._settings.steepest.cost_change * max(abs(site.here.value), _SMALL_COST)
            self._fine_enough = len(changes) == 2 and max(changes[0] / 8, changes[1]) < allowed
            self.wants_finer_mesh = not self._fine_enough
        return self._fine_enough

    def _learn_from(self, trial: Trial, site: NodalSite) -> None:
        """Where the true system misses by more than the violation explains, correct the targets or refine."""
        here, violation = site.here, self._violations[-1]
        if violation < _NEGLIGIBLE**2 * trial.path_excess or (math.isnan(trial.cost) and violation < self.tolerance):
            self._refine(site)
            return
        totals = true_totals(here)
        if violation < _NEGLIGIBLE * np.abs(here.functional.beyond(totals)).max():
            self._corrections += 1
            if self._corrections <= _CORRECTIONS or not self._refine(site):
                self._defects = totals - (here.residuals.totals - here.functional.defects)

    def _is_borne_out(self, trial: Trial, site: NodalSite) -> bool:
        """Whether the true cost is the functional's, as nearly as the finest mesh allows."""
        mismatch = abs(trial.cost - site.here.value)
        if mismatch <= self._stop.stationarity * max(abs(trial.cost), _SMALL_COST):
            return True
        return self._violations[-1] < _NEGLIGIBLE * mismatch and not self._refine(site)

    def _infeasible(self, site: NodalSite) -> Ending | None:
        here, past = site.here, self._violations
        cost = self._has_cost * max(abs(here.terms["cost"]), 1.0)
        # Not the exact penalties: within the band they may be large at a point that only looks stationary.
        penalty = sum(here.terms[term] for term in self._model.terms if term not in POINTWISE_TERMS)
        if not penalty > _HOPELESS * (site.stationarity + cost) or past[-1] <= self.tolerance:
            return None
        if len(past) < _STUCK or min(past) < (1 - _STEADY) * max(past):
            return None
        if here.functional.grid.cells < _CONVINCING_CELLS and self._refine(site):
            return None
        if site.but(nearest=nearest_points).stationarity * _HOPELESS > penalty:
            return None
        return Ending(Status.INFEASIBLE, "The descent came to rest at a point that breaks the constraints.")

    def _stalled(self, site: NodalSite) -> Ending | None:
        if self._failures < _STUCK or self.wants_finer_mesh or self._defects is not None:
            return None
        error = site.deviation.directions - site.but(nearest=nearest_points).deviation.directions
        if (inaccuracy := math.sqrt(site.inner(error, error))) > max(_NEGLIGIBLE * site.stationarity, self.tolerance):
            return Ending(Status.STALLED, f"No step descends, as the nearest points are off by {inaccuracy:.2g}.")
        if site.stationarity <= self._stop.stationarity and self._violations[-1] > self.tolerance:
            return Ending(
                Status.STALLED, "The functional is stationary, but its weights are too low for the tolerance."
            )
        return Ending(Status.STALLED, "No step along the direction lowers the functional.")

    def _can_refine(self, site: NodalSite) -> bool:
        return site.here.functional.grid.cells < self._settings.mesh.max_cells

    def _refine(self, site: NodalSite) -> bool:
        self.wants_finer_mesh = self._can_refine(site)
        return self.wants_finer_mesh


def _tolerance(model: Transcription, settings: Settings) -> float:
    """A tenth of the tightest demand of `stop`, in scaled units."""
    stop, scales = settings.stop, model.scales
    targets = [(end, size) for end, size in zip(model.problem.end, scales.states, strict=True) if not end.is_free]
    ends = [stop.endpoint_error * min(max(1, abs(end.nearest(0))) / size, 1.0) for end, size in targets]
    others = stop.constraint_error / np.append(scales.paths, scales.integrals)
    return 0.1 * float(min([stop.stationarity * _SMALL_COST, *ends, *others]))
