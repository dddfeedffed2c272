"""Waiting for a job array, and cancelling it.

submitit's launcher gives up on all jobs when one is lost, waits for ever for one that was cancelled in the queue, and
cancels nothing when it is interrupted. So the queue has the last word here.
"""

import shutil
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from workbench.errors import InputError
from workbench.experiments import signals

_POLL_SECONDS = 0.1
_QUEUE_SECONDS = 10.0  # between two questions to the controller, which a whole cluster shares


def require_slurm() -> None:
    if not shutil.which("sbatch"):
        raise InputError("There is no `sbatch` here. Run this on a Slurm login node, or use hydra/launcher=joblib.")


def run_array(launch: Callable[[], object], logs: Path, may_leave: Callable[[], bool]) -> None:
    """Submit with `launch`, which writes below `logs`, and wait until the queue is rid of the jobs."""
    earlier = _submitted(logs)
    returned, errors = threading.Event(), []

    def submit() -> None:
        try:
            launch()
            returned.set()
        except Exception as error:
            errors.append(error)

    threading.Thread(target=submit, daemon=True).start()
    asked, cancelled = time.monotonic(), False
    while not returned.wait(_POLL_SECONDS):
        if not (errors or signals.requested() or time.monotonic() - asked > _QUEUE_SECONDS):
            continue
        ids = sorted(_submitted(logs) - earlier)
        if errors and not ids:
            cause = " ".join(str(errors[0]).split())
            raise InputError(f"Slurm did not take the jobs: {cause}. Check the settings under hydra.launcher.")
        if ids and signals.requested():
            if not cancelled:
                cancelled = _ask("scancel", "--state=PENDING", *ids) is not None
            if may_leave():
                _ask("scancel", *ids)
                return
        elif ids and time.monotonic() - asked > _QUEUE_SECONDS:
            asked = time.monotonic()
            queued = _ask("squeue", "--me", "--noheader", "--format=%F")
            if queued is not None and not set(queued.split()) & set(ids):
                return


def _submitted(logs: Path) -> set[str]:
    ids = (file.name.partition("_")[0] for file in logs.rglob("*_submission.sh"))
    return {name for name in ids if name.isdigit()}


def _ask(*command: str) -> str | None:
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.run(command, capture_output=True, text=True, check=True, timeout=_QUEUE_SECONDS).stdout
    return None
