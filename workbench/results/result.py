"""A finished run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from workbench.arrays import Floats
from workbench.descent.form import Certificate
from workbench.descent.status import Status
from workbench.problem.model import Problem
from workbench.simulation.control import Control

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The control that a run found, and what the true system does under it.

    `cost`, `final_state` and the errors come from integration, and are NaN where that broke down.
    `seconds` leaves out `compile_seconds`. `config` holds the components and every setting.
    """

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

    @cached_property
    def trace(self) -> pd.DataFrame:
        """One row an iteration, from row 0 for the starting point."""
        import pandas as pd

        return pd.DataFrame(list(self._trace))

    @cached_property
    def trajectory(self) -> pd.DataFrame:
        """The true system's states over time."""
        import pandas as pd

        return pd.DataFrame(dict(self._trajectory))
