"""How runs look in MLflow. Tracking writes these names and comparison reads them.

A sweep is a parent run of the kind `sweep`, with one active child of the kind `run` for each job.
A run's parameters are its `config.yaml` with dotted keys: `method`, each kind with its component's name
(`line_search`), their settings (`line_search.shrink`), `stop.max_seconds`, and so on; then `problem` with the
problem's name, `problem.parameters.P`, and `paper` where one was chosen. Its metrics are the columns of `trace.csv` by
iteration, thinned and named by `series`, and the `FIGURES` that are finite. Its folder is the root of its artifacts.
A run that has a gap also has the metric `GAP_IS_BOUND`, 1 or 0, and an infinite gap is logged as the largest float.
A job that was declined, or that failed without a result, has its tags and parameters but no metric and no artifact.
"""

from collections.abc import Mapping
from typing import Any

EXPERIMENT = "workbench"

# Tags of every run.
KIND = "workbench.kind"
RUN, SWEEP = "run", "sweep"
COMMAND = "workbench.command"
VERSION = "version."  # followed by a package's name, or `python`
MACHINE = "workbench.machine"
TOKEN = "workbench.token"  # also in the run's or the sweep's folder, which is so recognised when it is uploaded

# Tags of the kind `run`.
PARENT = "mlflow.parentRunId"
JOB = "workbench.job"  # a child's place in its sweep, from 0, in the order in which the values were named
STATUS = "status"  # a `Status` or `DECLINED`; absent until the run has ended and all its artifacts are stored
MESSAGE = "message"
DESCRIPTION = "workbench.description"  # the problem's; any text
PROBLEM_DIGEST = "workbench.problem_digest"  # the same for runs on the same problem text, parameters and tables
FINGERPRINT = "workbench.fingerprint"  # the same for runs with the same problem, settings and plugin versions
PACKAGE = "package."  # followed by a kind; the package that the component comes from, and its version
SOURCE = "workbench.source."  # followed by a kind; a digest of the file that defines the component
TIMINGS = "workbench.timings"  # with `repeats`: `Timings` as JSON

# Tags of the kind `sweep`.
SWEPT = "workbench.swept"  # the keys that differ between the jobs, as a JSON list

DECLINED = "declined"

# Metrics logged once, at the last iteration. `seconds`, `functional` and `stationarity` also end their series there.
FIGURES = (
    "cost",
    "gap",
    "endpoint_error",
    "path_error",
    "integral_error",
    "iterations",
    "seconds",
    "compile_seconds",
    "check_seconds",
    "functional",
    "stationarity",
)
GAP_IS_BOUND = "gap_is_bound"
# What the solver chose beside the control: the horizon where it is free, and the metrics whose names begin so.
HORIZON = "horizon"
UNKNOWN, START = CHOSEN = ("unknowns.", "start.")
SENSITIVITY = "sensitivities."  # followed by `parameters.NAME` or `targets.STATE`

PARAMETER = "problem.parameters."  # followed by the name of one of the problem's


def series(row: Mapping[str, float]) -> dict[str, float]:
    """A row of the trace as metrics. `cost` is kept for the true system's, so the functional's term is `cost_term`."""
    return {"cost_term" if name == "cost" else name: value for name, value in row.items()}


def run_state(status: str) -> str:
    """MLflow's state for a run that ended with this status. Only the tag `STATUS` says whether it solved."""
    return {"interrupted": "KILLED", "failed": "FAILED", DECLINED: "FAILED"}.get(status, "FINISHED")


def parameters(config: Mapping[str, Any], prefix: str = "") -> dict[str, str]:
    """A nested configuration under dotted keys, where a component's name stands under its kind."""
    flat: dict[str, str] = {}
    for key, value in config.items():
        if isinstance(value, Mapping):
            flat |= parameters(value, f"{prefix}{key}.")
        else:
            flat[prefix[:-1] if key == "name" and prefix.count(".") == 1 else f"{prefix}{key}"] = str(value)
    return flat
