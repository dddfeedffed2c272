"""One run from its plan to its folder and its entry in MLflow."""

import logging
import re
import tempfile
import time
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from workbench.descent.history import Observer
from workbench.descent.status import Status
from workbench.errors import InputError
from workbench.experiments import signals
from workbench.experiments.interruptible import measure_sensitivities_until_requested, run_until_requested
from workbench.experiments.job import Output
from workbench.experiments.tracking import provenance as provenances
from workbench.experiments.tracking.provenance import Provenance
from workbench.experiments.tracking.tracker import Tracker
from workbench.problem.model import Problem
from workbench.results.destination import require_free
from workbench.results.folder import check_destination
from workbench.results.result import Result
from workbench.solving import Plan

RUNS = Path("runs")

_log = logging.getLogger("workbench")
_LONGEST_NAME_BYTES = 150


class Saved(NamedTuple):
    result: Result
    folder: Path


def folder_name(label: str) -> str:
    safe = re.sub(r"[^\w.,=+-]+", "_", label).strip("._") or "job"
    return safe.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore")


def new_folder(label: str) -> Path:
    """Create a folder under `RUNS` that no other command has, even one that starts in the same second."""
    name = f"{time.strftime('%Y-%m-%d_%H-%M-%S')}_{folder_name(label)}"
    require_free(RUNS, [], overwrite=False)
    for number in count(1):
        folder = RUNS / (name if number == 1 else f"{name}-{number}")
        try:
            folder.mkdir(parents=True)
            break
        except FileExistsError:
            continue
    return folder


def check_folder(folder: Path, problem: Problem, output: Output) -> None:
    """Refuse a folder that cannot be written, or in which something would be lost."""
    check_destination(folder, problem, plots=output.plots, overwrite=output.overwrite)
    require_free(folder, [provenances.FILE], output.overwrite)


def execute(
    plan: Plan,
    provenance: Provenance,
    folder: Path,
    output: Output,
    tracker: Tracker | None,
    observers: Sequence[Observer] = (),
    on_result: Callable[[Result], None] = lambda result: None,
) -> Saved:
    """Solve, call `on_result`, save and finish tracking. Call this inside `signals.catching`."""
    try:
        result = run_until_requested(plan, [*observers, tracker] if tracker else observers)
        on_result(result)
        folder = _save(result, provenance, folder, output)
    except BaseException as error:
        if tracker:
            tracker.abandon(*ending_of(error))
        raise
    if tracker:
        tracker.finish(result, folder)
    return Saved(result, folder)


def ending_of(error: BaseException) -> tuple[str, str]:
    """The status and the message of a run that this exception has left without a result."""
    if isinstance(error, KeyboardInterrupt):
        return Status.INTERRUPTED, "Stopped by a signal, with no result to keep."
    return Status.FAILED, str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


def _save(result: Result, provenance: Provenance, folder: Path, output: Output) -> Path:
    if output.sensitivities:
        measure_sensitivities_until_requested(result)
    # Plots would take up all the time that a signal leaves.
    plots = output.plots and not signals.requested()
    try:
        if output.overwrite:
            (folder / provenances.FILE).unlink(missing_ok=True)
        result.save(folder, plots=plots, overwrite=output.overwrite, sensitivities=False)
    except (InputError, OSError) as error:
        folder = result.save(tempfile.mkdtemp(prefix="workbench-"), plots=plots, sensitivities=False)
        _log.warning("%s The result is in %s instead.", error, folder)
    provenance.write(folder)
    return folder
