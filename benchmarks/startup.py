"""Whole-process times of the commands, beside that of importing numba: `python benchmarks/startup.py`.

They run from a copy of the packages beside which nothing can be written, as in a read-only installation, and with an
empty user cache. So the first run compiles every kernel that it needs, and no later run may compile again.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path

REPEATS = 7
RUN = "-m workbench run problem=train tracking=none plots=false"
COMMANDS = [
    "-m workbench --help",
    "-m workbench list",
    "-m workbench run --help",
    RUN,
    "-m workbench run problem=train",
]
NOTICE = "Compiling"
UNSET = ("MLFLOW_TRACKING_URI", "NUMBA_CACHE_DIR", "PYTHONDONTWRITEBYTECODE")


def install_read_only(site: Path) -> None:
    for package in ("workbench", "workbench_plugins", "workbench_conf"):
        shutil.copytree(str(files(package)), site / package, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions do not stop root from writing a cache, but a file in the place of its folder does.
    for folder in {source.parent for source in site.rglob("*.py")}:
        (folder / "__pycache__").touch()


def timed(arguments: list[str], home: Path) -> tuple[float, float, bool]:
    """The seconds until a process prints and until it ends, and whether it compiles."""
    environment = {name: value for name, value in os.environ.items() if name not in UNSET}
    environment |= {
        "PYTHONPATH": f"{home}/site",
        "PYTHONPYCACHEPREFIX": f"{home}/bytecode",
        "XDG_CACHE_HOME": f"{home}/cache",
    }
    began = time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *arguments], env=environment, cwd=home, **pipes) as process:
        process.stdout.readline()
        shown = time.perf_counter() - began
        _, notices = process.communicate()
    assert process.returncode == 0 and "cannot be" not in notices, notices
    return shown, time.perf_counter() - began, NOTICE in notices


def warm(arguments: list[str], home: Path) -> tuple[float, float]:
    shown, seconds, compiled = zip(*(timed(arguments, home) for _ in range(REPEATS)), strict=True)
    assert not any(compiled), "the kernels were not cached"
    return statistics.median(shown), statistics.median(seconds)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        install_read_only(home / "site")
        _, yardstick = warm(["-c", "import numba"], home)
        print(f"{yardstick:6.2f} s         import numba")
        for command in (RUN, "-m workbench run problem=abs_decay method=steepest tracking=none plots=false"):
            print(f"{timed(command.split(), home)[1]:6.2f} s  first  {command.removeprefix('-m ')}")
        for command in COMMANDS:
            shown, seconds = warm(command.split(), home)
            print(
                f"{seconds:6.2f} s {seconds / yardstick:5.1f}×  {command.removeprefix('-m ')} (prints at {shown:.2f} s)"
            )
