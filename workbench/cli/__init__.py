"""The command line. Each command is a module of this package with `main(argv) -> int`, imported when it is called.

A command imports the numerics only after it has read its arguments, which spares its `--help` a quarter of a second.
"""

import atexit
import gc
import io
import logging
import os
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from workbench.errors import InputError, InputWarning, alternatives
from workbench.experiments.signals import DESCENT_THREAD

SOLVED, NOT_SOLVED, BAD_INPUT = 0, 1, 2
_ALLOCATIONS_A_COLLECTION = 100_000
_NOT_A_TRACKED_RUN = ("-m", "--multirun", "sweep=", "tracking=none", "-h", "--h", "--cfg", "--info", "-sc")

COMMANDS = {
    "run": "Solve a problem, or with -m run a sweep.",
    "verify": "Judge a control from any source on the true system.",
    "list": "Show every problem, component and preset.",
    "reproduce": "Run the paper's examples, and print its figures beside ours.",
    "compare": "Tabulate, plot and report the last sweep, or the runs named.",
    "ui": "Start the MLflow dashboard on these runs.",
    "repeat": "Run a logged run again, from its id or its folder.",
    "upload": "Log the folder of a run or a sweep to MLflow.",
    "plugin": "Write a new plugin, or check one against its contract.",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    if argv is None and _looks_like_a_tracked_run(sys.argv[1:]):
        from workbench.experiments.tracking.remote import start_remote_clerk

        start_remote_clerk()
    status = _status_of(argv)
    if argv is None and any(thread.name == DESCENT_THREAD for thread in threading.enumerate()):
        # A signal has left it behind in compiled code, and Python would wait for that. All else is saved and printed.
        os._exit(status)
    return status


def _looks_like_a_tracked_run(words: Sequence[str]) -> bool:
    """Only Hydra knows, but that takes half a second. A wrong guess costs nothing but time."""
    return words[:1] == ["run"] and not any(word.startswith(_NOT_A_TRACKED_RUN) for word in words)


def _status_of(argv: Sequence[str] | None) -> int:
    name, *arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    _escape_what_cannot_be_encoded()
    _show_notices()
    _spare_collections()
    try:
        with _plain_warnings():
            status = _dispatch(name, arguments)
        sys.stdout.flush()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return NOT_SOLVED
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return NOT_SOLVED
    return status


def _dispatch(name: str, arguments: list[str]) -> int:
    if name in ("-h", "--help", "help"):
        print(_usage())
        return 0
    if name == "--version":
        from importlib.metadata import version

        print(f"quasidiff-workbench {version('quasidiff-workbench')}")
        return 0
    if name == "-sc":  # Hydra's script for tab completion calls the program without the command.
        os.environ["COMP_LINE"] = os.environ.get("COMP_LINE", "").replace(" run ", " ", 1)
        name, arguments = "run", [name, *arguments]
    if name not in COMMANDS:
        raise InputError(f"There is no command '{name}'. {alternatives(name, COMMANDS)}")
    status: int = import_module(f"workbench.cli.{name}").main(arguments)
    return status


def _usage() -> str:
    commands = "\n".join(f"  {name:<11}{summary}" for name, summary in COMMANDS.items())
    return (
        "Optimal control of systems with abs, min and max in them.\n\n"
        f"usage: workbench COMMAND [ARGUMENTS]\n\n{commands}\n\n"
        "Start with `workbench run problem=train`. Every command takes --help."
    )


def _escape_what_cannot_be_encoded() -> None:
    """Output that Windows sends to a file or a pipe is in a code page, which lacks θ and most signs."""
    out = sys.stdout
    if isinstance(out, io.TextIOWrapper) and (out.encoding.lower(), out.errors) != ("utf-8", "surrogateescape"):
        out.reconfigure(errors="backslashreplace")


def _spare_collections() -> None:
    """Imports make many objects that live for ever. Searching them for garbage is a fifth of a short run."""
    gc.set_threshold(_ALLOCATIONS_A_COLLECTION)
    atexit.register(gc.freeze)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """A warning about the input is one line, and comes once however many jobs read that input."""
    seen: set[str] = set()
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **options: Any) -> None:
        if not issubclass(category, InputWarning):
            usual(message, category, *place, **options)
        elif str(message) not in seen:
            seen.add(str(message))
            print(f"Warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


class _Notices(logging.Handler):
    """Writes to whatever `sys.stderr` is now, so that a notice appears above a progress display."""

    def emit(self, record: logging.LogRecord) -> None:
        print(self.format(record), file=sys.stderr)


def _show_notices() -> None:
    log = logging.getLogger("workbench")
    if not log.handlers:
        log.addHandler(_Notices())
        log.setLevel(logging.INFO)
