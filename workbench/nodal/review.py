"""The stopping test, and the decisions that hang on it: when a descent has settled, and when the mesh must grow."""

import math

import numpy as np

from workbench.arrays import Floats
from workbench.descent.settings import Settings
from workbench.descent.status import Ending, Status
from workbench.nodal.functional import Evaluation
from workbench.nodal.reading import certificate_of, control_of
from workbench.nodal.site import NodalSite
from workbench.nodal.transcription import POINTWISE_TERMS, Transcription
from workbench.simulation.control import Control
from workbench.simulation.simulate import TOLERANCE, Simulation, follow, simulate
from workbench.simulation.stepper import Pieces
import os
ETA=float(os.environ.get("ETA",0.5));LEV=float(os.environ.get("LEV",1)); PAT=int(os.environ.get("PAT",200))

_RUNAWAY = 1e6
_FAILURES = 30


class Review:
    def __init__(self, model: Transcription, settings: Settings) -> None:
        self._model, self._settings, self._stop = model, settings, settings.stop
        self.tolerance = _tolerance(model, settings)
        self._iteration = self._failures = self._last_settled = 0
        self._coarser_value = math.nan
        self._value = math.nan
        self.begin_mesh()

    def begin_mesh(self) -> None:
        self.wants_finer_mesh = False
        self._fine_enough = not self._model.problem.has_cost
        self._defects: Floats | None = None
        self._corrections = self._failures = self._next_trial = 0

    def control_of(self, here):
        return control_of(here)

    def has_run_away(self, here: Evaluation) -> bool:
        return here.value < -_RUNAWAY and here.terms["cost"] < -_RUNAWAY

    def is_settled(self, site: NodalSite) -> bool:
        here = site.here
        weights = here.functional.weights
        pull = math.hypot(*(weights[term] * amount for term, amount in here.violations.items() if term not in POINTWISE_TERMS))
        settled = self._iteration > 0 and (
            site.stationarity <= ETA * pull or self._failures >= 3 or self._defects is not None or self.has_run_away(here)
            or self._iteration - self._last_settled > PAT
        )
        if settled:
            self._last_settled = self._iteration
        return settled

    def take_defects(self, here: Evaluation) -> Floats:
        defects, self._defects = self._defects, None
        return here.functional.defects if defects is None else defects

    def conclude(self, site: NodalSite) -> Ending | None:
        here, stop = site.here, self._stop
        self._iteration += 1
        self._failures = self._failures + 1 if site.last_step == 0 else 0
        cells, violation = here.functional.grid.cells, max(here.violations.values())
        can_refine = cells < self._settings.mesh.max_cells
        if self.has_run_away(here):
            return Ending(Status.UNBOUNDED, "The cost falls without limit.")
        penalty = here.value - here.terms["cost"]
        if violation > self.tolerance and penalty > 1e3 * (site.stationarity + self._model.problem.has_cost * max(1, abs(here.terms["cost"]))):
            if can_refine and cells < 100:
                self.wants_finer_mesh = True
                return None
            return Ending(Status.INFEASIBLE, "The descent reached a stationary point that breaks the constraints.")
        stuck = self._failures >= _FAILURES
        if not self._fine_enough and can_refine:
            if stuck or max(site.stationarity, violation) <= max(LEV / cells**2, stop.stationarity):
                change, self._coarser_value = abs(here.value - self._coarser_value), here.value
                self._fine_enough = change < self._settings.steepest.cost_change * max(abs(here.value), 1e-2)
                self.wants_finer_mesh = not self._fine_enough
            return None
        if self._defects is not None:
            self._defects, self.wants_finer_mesh = None, can_refine
        low = stop.functional is None or here.value * self._model.scales.cost <= stop.functional
        if low and (stuck or self._iteration >= self._next_trial):
            self._next_trial = self._iteration + 1 + self._iteration // 100
            control = control_of(here)
            true = simulate(self._model.problem, control)
            if true.meets(stop):
                if not self._model.problem.has_cost:
                    return Ending(Status.SOLVED, "The control meets every constraint.")
                if site.stationarity <= stop.stationarity and certificate_of(here, stop)[0] <= stop.stationarity:
                    return Ending(Status.SOLVED, "The minimum condition holds.")
            elif true.breakdown is None:
                self._learn(here, control, true, violation, can_refine)
        if stuck:
            return Ending(Status.STALLED, "No step lowers the functional.")
        return None

    def _learn(self, here, control: Control, true: Simulation, violation, can_refine) -> None:
        model = self._model
        totals = _true_totals(model, control)
        miss = float(np.abs(here.functional.beyond(totals)).max())
        if true.path_error > self._stop.constraint_error and violation < 0.03 * true.path_error / model.scales.paths.max():
            self.wants_finer_mesh = can_refine
        elif violation < 0.1 * miss:
            self._corrections += 1
            if self._corrections > 8 and can_refine:
                self.wants_finer_mesh = True
            else:
                self._defects = totals - (here.residuals.totals - here.functional.defects)


def _true_totals(model: Transcription, control: Control) -> Floats:
    problem, rows = model.problem, np.flatnonzero(np.diff(control.times) > 0)
    pieces = Pieces(np.append(control.times[rows], control.times[-1]), control.values[rows], control.values[rows + 1])
    start = np.array([[*problem.start, *[0.0] * (1 + len(problem.integral_constraints))]])
    totals: Floats = np.delete(follow(problem, pieces, start, TOLERANCE).ends[-1], len(problem.states))
    return totals / model.totals.sizes


def _tolerance(model: Transcription, settings: Settings) -> float:
    stop, scales, problem = settings.stop, model.scales, model.problem
    ends = [stop.endpoint_error * max(1, abs(end.nearest(0))) / size for end, size in zip(problem.end, scales.states, strict=True) if not end.is_free]
    others = stop.constraint_error / np.append(scales.paths, scales.integrals)
    return 0.1 * float(min([stop.stationarity, *ends, *others]))
