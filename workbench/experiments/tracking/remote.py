"""A clerk in a process of its own, which imports MLflow on another core while the run is composed, solved and drawn.

That import takes longer than all the rest of a short run. This module imports next to nothing, so as to start early.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial
from logging import getLogger
from typing import Any

from workbench.compiled.ahead import has_second_core

_SERVICE = "workbench.experiments.tracking.remote_service"
_started: list["RemoteClerk"] = []


class RemoteClerk:
    """It has the methods of a `Clerk`. The process ends with this one, at the latest when its pipe closes."""

    def __init__(self) -> None:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        environment["OPENBLAS_NUM_THREADS"] = "1"  # It computes nothing, and new threads spin on the run's core.
        pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        self._process: Any = subprocess.Popen([sys.executable, "-P", "-m", _SERVICE], env=environment, **pipes)
        self._turn = threading.Lock()
        atexit.register(self._process.kill)

    def __getattr__(self, method: str) -> Any:
        return partial(self._call, method)

    def _call(self, method: str, *arguments: Any) -> Any:
        with self._turn:
            try:
                # Hydra or a plugin may have set a password or a timeout since the process was started.
                self._process.stdin.write(pickle.dumps((dict(os.environ), method, arguments)))
                self._process.stdin.flush()
                answer, failure, notices = pickle.load(self._process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                raise ConnectionError("the process that writes to it has died") from None
        for notice in notices:
            getLogger("workbench").warning("%s", notice)
        if failure:
            raise failure
        return answer


def start_remote_clerk() -> None:
    """Where there is no second core, its work would be charged to the descent's time, so none is started."""
    if has_second_core():
        with suppress(OSError):
            _started.append(RemoteClerk())


def take_remote_clerk() -> Any:
    """The one that was started, or None."""
    return _started.pop() if _started else None
