"""The data of a finished run, which its folder and its plots are made from."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from workbench.arrays import Floats
from workbench.descent.form import Certificate
from workbench.descent.settings import Stop
from workbench.descent.status import Status
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.results.gap_forms import gap_in_brief
from workbench.results.modes import SurfaceModes
from workbench.results.numeric_csv import NumericTable
from workbench.simulation.pinning import start_of

PLOTS = ("control", "states", "convergence", "certificate")
TRACE_COLUMNS = ("iteration", "functional", "stationarity", "step", "cells", "seconds")  # of every method

Sensitivities = dict[str, dict[str, float]]

_log = logging.getLogger("workbench")


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """The fields of a `Result`, which describes them."""

    problem: Problem
    status: Status
    message: str
    cost: float
    endpoint_error: float
    path_error: float
    integral_error: float
    final_state: Mapping[str, float]
    functional: float
    stationarity: float
    iterations: int
    seconds: float
    compile_seconds: float
    control: Control
    config: Mapping[str, Any]
    certificate: Certificate | None
    # The columns of trajectory.csv: `t`, the states, and `costate_NAME` where the method has costates.
    _trajectory: Mapping[str, Floats]
    _trace: Sequence[Mapping[str, float]]
    _snapshots: Mapping[int, Control] = field(default_factory=dict)
    gap: float = math.nan
    gap_is_bound: bool = False
    check_seconds: float = math.nan
    # The columns of gap.csv: `t`, and the gap's `density` for each unit of time. Empty where there is no gap.
    _gap_over_time: Mapping[str, Floats] = field(default_factory=dict)
    modes: list[SurfaceModes] = field(default_factory=list)
    _sensitivities: Sensitivities | None = None  # once they have been asked for
    _warm_start: Control | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A result that an earlier version pickled lacks these.
        vars(self).update({"_gap_over_time": {}, "modes": []} | state)

    @property
    def unknowns(self) -> dict[str, float]:
        """The value that was chosen for each."""
        return dict(self.control.unknowns)

    @property
    def start(self) -> dict[str, float]:
        """Every state at t = 0, whether it was given or chosen."""
        return dict(zip(self.problem.states, start_of(self.problem, self.control), strict=True))

    @property
    def sensitivities(self) -> Sensitivities:
        """The derivative of the least cost by each of the "parameters" and "targets"; NaN where it is not known.

        Only a solved run has them. They are computed at the first call, which takes as long as a few gaps.
        """
        if self._sensitivities is None and self._is_certified:
            object.__setattr__(self, "_sensitivities", self._measured_sensitivities())
        return {kind: dict(values) for kind, values in (self._sensitivities or self._no_sensitivities()).items()}

    @property
    def _is_certified(self) -> bool:
        return self.status is Status.SOLVED and not math.isnan(self.gap)

    def _measured_sensitivities(self) -> Sensitivities:
        # This brings the reader of problems, which `workbench run --help` does without.
        from workbench.verification.sensitivities import sensitivities_of

        try:
            return sensitivities_of(self.problem, self.control)
        except Exception as error:  # The run is worth more than they are.
            _log.warning("The sensitivities of the cost could not be computed: %r", error)
            return self._no_sensitivities()

    def _no_sensitivities(self) -> Sensitivities:
        targets = [state for state, end in zip(self.problem.states, self.problem.end, strict=True) if not end.is_free]
        return {
            "parameters": dict.fromkeys(self.problem.parameters, math.nan),
            "targets": dict.fromkeys(targets, math.nan),
        }

    def _gap_text(self) -> str:
        if math.isnan(self.gap):
            return "not measured"
        if not self.problem.has_cost:
            return "0 (there is no cost)"
        # Missing the constraints can be cheaper than any solution, and then a small gap is no merit.
        stop = vars(Stop()) | dict(self.config.get("stop", {}))
        along = max(self.path_error, self.integral_error)
        misses = self.endpoint_error > stop["endpoint_error"] or along > stop["constraint_error"]
        return gap_in_brief(self.gap, self.gap_is_bound) + ", but the control misses the constraints" * bool(misses)

    def _trace_table(self) -> NumericTable:
        header = list(dict.fromkeys(name for row in self._trace for name in row))
        return NumericTable.of_rows(header or TRACE_COLUMNS, self._trace)
