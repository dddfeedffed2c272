"""The MLflow store that runs go to: where it is and how it is opened, without ever showing its password."""

from __future__ import annotations

import logging
import os
import re
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote

from workbench.errors import InputError
from workbench.experiments.tracking.schema import EXPERIMENT

if TYPE_CHECKING:
    from mlflow import MlflowClient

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
_SQLITE = "sqlite:///"
_CREATION_SECONDS = 300
_PASSWORDS = (re.compile(r"://[^:/@]*:(.+)@"), re.compile(r"[?&;](?:password|pwd|token)=([^&;]+)", re.IGNORECASE))


class StoreError(InputError):
    """The store cannot be reached or used. The message holds no password."""


@dataclass(frozen=True)
class Store:
    """An open store. `uri` may hold a password: show only `masked(uri)`."""

    uri: str
    client: MlflowClient
    experiment_id: str


def tracking_uri() -> str:
    """`MLFLOW_TRACKING_URI`, or `mlflow.db` in the current folder; a SQLite file gets its absolute path."""
    uri = os.environ.get("MLFLOW_TRACKING_URI", "").strip() or f"{_SQLITE}mlflow.db"
    file = sqlite_file(uri)
    return _sqlite_uri(file) + "".join(uri.partition("?")[1:]) if file else uri


def sqlite_file(uri: str) -> Path | None:
    if not uri.startswith(_SQLITE):
        return None
    return Path(unquote(uri.removeprefix(_SQLITE).partition("?")[0])).expanduser().absolute()


def _sqlite_uri(file: Path) -> str:
    return _SQLITE + file.as_posix().replace("%", "%25").replace("?", "%3F")


def masked(text: str, uri: str | None = None) -> str:
    """`text` without the password of `uri`. With one argument, that is the URI itself."""
    for pattern in _PASSWORDS:
        for secret in pattern.findall(text if uri is None else uri):
            # A parser that trips over a password with reserved characters quotes its pieces.
            pieces = [piece for piece in re.split(r"[@/:?#]", secret) if len(piece) > 3]
            for form in (secret, unquote(secret), quote(secret, safe=""), *pieces):
                text = re.sub(rf"(?<![^\W_]){re.escape(form)}(?![^\W_]|://)", "***", text)
    return text


def explain(error: BaseException, uri: str) -> str:
    """The root cause of a failed call to the store, in one line without the password."""
    while (cause := error.__cause__ or (None if error.__suppress_context__ else error.__context__)) is not None:
        error = cause
    return masked(str(error).strip() or type(error).__name__, uri).splitlines()[0][:200].rstrip(".")


def open_store(uri: str | None = None, *, create: bool = True) -> Store:
    """Open the store, by default that of `tracking_uri()`. Any number of processes may create it at once."""
    uri = uri or tracking_uri()
    file = sqlite_file(uri)
    if file and not create and not file.exists():
        raise StoreError(f"There are no runs here: {file} does not exist. Start one with `workbench run`.")
    with reporting(uri):
        if file and not file.exists():
            _create_database(file)
        client = _client(uri)
        store = Store(uri, client, _experiment_id(client, uri, create))
    if not create and os.environ.get(_TIMEOUT) == ENVIRONMENT[_TIMEOUT]:
        # The server is alive, no result is at stake, and a search through a thousand runs takes its time.
        os.environ[_TIMEOUT] = str(_READING_SECONDS)
    return store


@contextmanager
def reporting(uri: str) -> Iterator[None]:
    """Turn whatever MLflow, a database driver or the network raises into a `StoreError`."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise StoreError(f"The MLflow store at {masked(uri)} cannot be used: {explain(error, uri)}.") from None


@cache
def import_mlflow() -> None:
    """Import MLflow with its telemetry off and its log, which quotes addresses with their passwords, silent."""
    for name, value in ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    import mlflow  # noqa: F401

    for name in ("mlflow", "alembic", "urllib3"):
        logging.getLogger(name).setLevel(logging.CRITICAL)


def _client(uri: str) -> MlflowClient:
    import_mlflow()
    from mlflow import MlflowClient

    if uri.startswith(("postgresql", "mysql", "mssql", "sqlite")):
        import sqlalchemy

        # MLflow would try a database that is down again and again, for a hundred seconds.
        sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool).connect().close()
    return MlflowClient(uri)


def _create_database(file: Path) -> None:
    """Build the database under another name, so that no process ever sees half of its tables."""
    file.parent.mkdir(parents=True, exist_ok=True)
    import_mlflow()
    with locked(file.with_name(f"{file.name}.lock"), _CREATION_SECONDS):
        if not file.exists():
            with tempfile.TemporaryDirectory(prefix=f"{file.name}.", dir=file.parent) as scratch:
                draft = Path(scratch, file.name)
                _client(_sqlite_uri(draft)).create_experiment(EXPERIMENT, _artifact_location(_sqlite_uri(file)))
                draft.replace(file)


@contextmanager
def locked(file: Path, seconds: float) -> Iterator[None]:
    """Hold a lock between processes, or raise `TimeoutError`. SQLite's works everywhere, and dies with its holder."""
    with closing(sqlite3.connect(file, timeout=seconds, isolation_level=None)) as connection:
        try:
            connection.execute("PRAGMA journal_mode=OFF")
            connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise TimeoutError(f"another process holds {file}") from None
        yield


def _artifact_location(uri: str) -> str | None:
    file = sqlite_file(uri)
    return (file.parent / "mlruns").as_uri() if file else None


def _experiment_id(client: MlflowClient, uri: str, create: bool) -> str:
    experiment = client.get_experiment_by_name(EXPERIMENT)
    if experiment is None and not create:
        raise StoreError(f"There are no runs in {masked(uri)} yet. Start one with `workbench run`.")
    if experiment is None:
        try:
            return str(client.create_experiment(EXPERIMENT, _artifact_location(uri)))
        except Exception:
            # Another process may have been quicker.
            if (experiment := client.get_experiment_by_name(EXPERIMENT)) is None:
                raise
    if experiment.lifecycle_stage != "active":
        raise StoreError(
            f"The experiment '{EXPERIMENT}' in {masked(uri)} is deleted. Bring it back with "
            f"`mlflow experiments restore -x {experiment.experiment_id}`, or remove it for good with `mlflow gc`."
        )
    return str(experiment.experiment_id)
