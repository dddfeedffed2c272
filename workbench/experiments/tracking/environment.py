"""The settings that the workbench gives MLflow, which reads them from the environment, and taking them back."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

# A server that stays silent for this long counts as down. MLflow's own defaults wait for minutes.
PATIENCE_SECONDS = 5
_READING_SECONDS = 60
_TIMEOUT = "MLFLOW_HTTP_REQUEST_TIMEOUT"
# The environment of every process that imports MLflow or serves its dashboard, unless the user has set these.
ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",  # That address would carry the password.
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    _TIMEOUT: str(PATIENCE_SECONDS),
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_HTTP_REQUEST_BACKOFF_JITTER": "0",
    "PGCONNECT_TIMEOUT": str(PATIENCE_SECONDS),
}

_lock = threading.Lock()
_guests = 0
_undo = ExitStack()


@contextmanager
def as_a_guest() -> Iterator[None]:
    """For a call from a user's program, which may use MLflow too. When the last such call ends, all is as it was."""
    global _guests
    with _lock:
        _guests += 1
    try:
        yield
    finally:
        with _lock:
            _guests -= 1
            if not _guests:
                _undo.close()


def import_mlflow() -> None:
    """Import MLflow with its telemetry off and its log, which quotes addresses with their passwords, silent."""
    with _lock:
        for name in ENVIRONMENT.keys() - os.environ.keys():
            os.environ[name] = ENVIRONMENT[name]
            if _guests:
                _undo.callback(os.environ.pop, name, None)
    import mlflow  # noqa: F401

    with _lock:
        for log in map(logging.getLogger, ("mlflow", "alembic", "urllib3")):
            if _guests:
                _undo.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)


def allow_slow_answers() -> None:
    """The server is alive, no result is at stake, and a search through a thousand runs takes its time."""
    with _lock:
        if os.environ.get(_TIMEOUT) == ENVIRONMENT[_TIMEOUT]:
            if _guests:
                _undo.callback(os.environ.update, {_TIMEOUT: ENVIRONMENT[_TIMEOUT]})
            os.environ[_TIMEOUT] = str(_READING_SECONDS)


@contextmanager
def closing_connections() -> Iterator[None]:
    """A database that MLflow first opens in this block is closed after each use. Windows moves no open file."""
    name = "MLFLOW_SQLALCHEMYSTORE_"
    pooling = {key: os.environ.pop(key) for key in list(os.environ) if key.startswith(name)}
    os.environ[f"{name}POOLCLASS"] = "NullPool"
    try:
        yield
    finally:
        os.environ.pop(f"{name}POOLCLASS", None)
        os.environ.update(pooling)
