"""A plugin file with a line search that misbehaves on demand."""

import hashlib
import os
import time
from dataclasses import dataclass
from pathlib import Path

import workbench


@dataclass(frozen=True)
class Troublesome:
    """Halves the step, after the trouble that it is set to make."""

    trouble: str = "none"
    after: int = 0
    factor: float = 0.5

    def declines(self, problem, components):
        return "it was told to." if self.trouble == "decline" else None

    def search(self, ray, memory):
        memory["calls"] = memory.get("calls", 0) + 1
        if memory["calls"] > self.after:
            self._make_trouble()
        step = ray.longest
        while step > 1e-12 and ray.value(step) > ray.start + 1e-4 * step * ray.slope:
            step *= self.factor
        return step

    def _make_trouble(self):
        if self.trouble == "raise":
            raise ZeroDivisionError("on purpose")
        if self.trouble == "exit":
            raise SystemExit(3)
        if self.trouble == "die":
            os._exit(3)
        if self.trouble == "grind":
            Path("waiting-in-compiled-code").touch()
            hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)  # an hour in which no signal handler could run
        if self.trouble == "wait":
            self._wait()

    def _wait(self):
        """Say so with a file that holds the number of threads allowed, and wait for the file `go`."""
        Path(f"waiting-{os.getpid()}").write_text(os.environ.get("NUMBA_NUM_THREADS", str(os.cpu_count())))
        while not Path("go").exists():
            time.sleep(0.05)


@workbench.hookimpl
def workbench_components():
    return [workbench.Component("line_search", "troublesome", Troublesome)]
