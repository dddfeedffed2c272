"""A second process that compiles the largest kernels into the cache while this one compiles the others."""

import atexit
import os
import subprocess
import sys
from contextlib import suppress

_COMPILER = "workbench.precompiling"
_is_wanted = False


def compile_ahead_when_needed() -> None:
    """For a process that is alone on the machine: many that each started another would only slow each other."""
    global _is_wanted
    _is_wanted = has_second_core()


def has_second_core() -> bool:
    return (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1) > 1


def start_compiling_ahead() -> None:
    """Nothing waits for it. A kernel that it has not saved by the time of its first call is compiled here."""
    if _is_wanted:
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        command, quiet = [sys.executable, "-P", "-m", _COMPILER], subprocess.DEVNULL
        with suppress(OSError):
            atexit.register(subprocess.Popen(command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet).kill)
