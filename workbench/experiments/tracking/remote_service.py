"""The process behind a `RemoteClerk`: it reads calls from its input, and writes the answers to its output."""

import gc
import logging.handlers
import os
import pickle
import signal
import sys
from contextlib import suppress
from importlib import import_module
from typing import BinaryIO


def serve(calls: BinaryIO, answers: BinaryIO) -> None:
    from workbench.errors import InputError
    from workbench.experiments.tracking.clerk import Clerk
    from workbench.experiments.tracking.store import explain

    notices = logging.handlers.BufferingHandler(sys.maxsize)
    logging.getLogger("workbench").addHandler(notices)
    clerk, uri = Clerk(), ""
    while True:
        environment, method, arguments = pickle.load(calls)
        os.environ.update(environment)
        uri = arguments[0] if method == "open" else uri
        answer: object = None
        failure: Exception | None = None
        try:
            answer = getattr(clerk, method)(*arguments)
        except InputError as error:
            failure = error
        except Exception as error:
            failure = RuntimeError(explain(error, uri))  # Unpickling MLflow's own error would import MLflow.
        answers.write(pickle.dumps((answer, failure, [notice.getMessage() for notice in notices.buffer])))
        answers.flush()
        notices.flush()


def _import_ahead() -> None:
    """What fails here fails again in the first call, which can report it."""
    from workbench.experiments.tracking.environment import import_mlflow

    gc.disable()  # Imports make only objects that live for ever.
    with suppress(Exception):
        import_mlflow()
        if not os.environ.get("MLFLOW_TRACKING_URI", "").startswith("http"):
            import_module("mlflow.store.tracking.sqlalchemy_store")
    gc.freeze()
    gc.enable()


if __name__ == "__main__":
    # A terminal and Slurm signal every process, and the run needs this one to record that it was stopped.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    with os.fdopen(os.dup(1), "wb") as own_output, suppress(EOFError, BrokenPipeError):
        os.dup2(2, 1)  # Nothing that a library prints may get among the answers.
        _import_ahead()
        serve(sys.stdin.buffer, own_output)
