"""Convergence on common ground: what the true system does under the controls that a run stored on its way.

They are integrated when runs are compared, so none of this is in a run's time.
"""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from workbench.arrays import Floats
from workbench.experiments.comparison.ranking import Entry, Quality
from workbench.experiments.comparison.study import Study
from workbench.experiments.tracking.timings import Timings
from workbench.results.result import Result
from workbench.simulation.simulate import Simulation, simulate


def convergence(study: Study, problem: str, results: Mapping[Entry, Result]) -> pd.DataFrame:
    """One row for each stored iterate, and a last one for each run's result.

    `distance` is that of the cost from the least of any rival that meets the constraints; NaN if none does.
    """
    feasible = [entry.cost for entry in study.ranking[problem] if entry.quality is Quality.FEASIBLE]
    best = min(feasible, default=math.nan)
    rows = []
    for entry, result in results.items():
        clock = _clock(result, Timings.of(entry.run.tags))
        points: list[tuple[int, float, Simulation | Result]] = []
        with np.errstate(all="ignore"):
            for iteration, control in sorted(result._snapshots.items()):
                if iteration < min(result.iterations, len(clock)):
                    points.append((iteration, clock[iteration], simulate(result.problem, control)))
        for iteration, seconds, true in [*points, (result.iterations, entry.seconds, result)]:
            violation = np.max([true.endpoint_error, true.path_error, true.integral_error])
            rows.append((problem, entry.solver, iteration, seconds, true.cost, abs(true.cost - best), violation))
    return pd.DataFrame(rows, columns=["problem", "solver", "iteration", "seconds", "cost", "distance", "violation"])


def _clock(result: Result, timings: Timings | None) -> Floats:
    """The seconds at each iteration. Where the run was timed again, they are stretched to that pace."""
    logged = np.array([row["seconds"] for row in result._trace], float)
    knots = [iteration for iteration in sorted(timings.pace) if iteration < len(logged)] if timings else []
    if not (timings and knots):
        return logged
    paced: Floats = np.interp(logged, logged[knots], [timings.pace[iteration] for iteration in knots])
    return paced
