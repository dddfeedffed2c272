"""The data of a finished run, which its folder and its plots are made from."""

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
from workbench.results.numeric_csv import NumericTable

PLOTS = ("control", "states", "convergence", "certificate")
TRACE_COLUMNS = ("iteration", "functional", "stationarity", "step", "cells", "seconds")  # of every method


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

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A result that was pickled before gaps were measured lacks this field.
        vars(self).update({"_gap_over_time": {}} | state)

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
