"""The MLflow store that runs go to: where it is and how it is opened, without ever showing its password."""

from __future__ import annotations

import logging
import os
import re
import shlex
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote, unquote

from workbench.errors import InputError
from workbench.experiments.tracking import database
from workbench.experiments.tracking.database import SQLITE, Age, age_of, sqlite_uri
from workbench.experiments.tracking.environment import allow_slow_answers, import_mlflow
from workbench.experiments.tracking.relocation import follow_move, follow_move_in_copy
from workbench.experiments.tracking.schema import EXPERIMENT

if TYPE_CHECKING:
    from mlflow import MlflowClient

_log = logging.getLogger("workbench")
_DATABASES = ("postgresql", "mysql", "mssql", "sqlite")
# Room for any sentence of MLflow's with its remedy, but not for the web page with which a wrong server answers.
_LONGEST_CAUSE = 1000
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
    """`MLFLOW_TRACKING_URI`, or `mlflow.db` in the current folder; a local store gets its absolute path."""
    uri = os.environ.get("MLFLOW_TRACKING_URI", "").strip() or f"{SQLITE}mlflow.db"
    if ":" not in uri and uri != "databricks":
        return str(Path(uri).absolute())
    file = sqlite_file(uri)
    return sqlite_uri(file) + "".join(uri.partition("?")[1:]) if file else uri


def sqlite_file(uri: str) -> Path | None:
    if not uri.startswith(SQLITE):
        return None
    return Path(unquote(uri.removeprefix(SQLITE).partition("?")[0])).expanduser().absolute()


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
        if isinstance(cause, KeyError):  # Its text is only the key, and whoever caught it has said more.
            break
        error = cause
    text = " ".join(masked(str(error).strip() or type(error).__name__, uri).split()).rstrip(".")
    return text if len(text) <= _LONGEST_CAUSE else f"{text[:_LONGEST_CAUSE]} [and more]"


def open_store(uri: str | None = None, *, create: bool = True) -> Store:
    """Open the store, by default that of `tracking_uri()`. Any number of processes may create it at once.

    Without `create` it is for reading, and may be a copy of a database that would have to be changed to be read.
    """
    uri = uri or tracking_uri()
    file = sqlite_file(uri)
    if file and not create and not file.exists():
        raise StoreError(f"There are no runs here: {file} does not exist. Start one with `workbench run`.")
    with reporting(uri):
        import_mlflow()
        from mlflow import MlflowClient

        if file and not file.exists():
            database.create(file)
        if uri.startswith(_DATABASES):
            uri = _made_ready(uri, create)
        client = MlflowClient(uri)
        store = Store(uri, client, _experiment_id(client, uri, create))
    if not create:
        allow_slow_answers()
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


def _made_ready(uri: str, writing: bool) -> str:
    """The URI under which MLflow can open this database and find its artifacts, with nothing changed in secret."""
    age, file = age_of(uri), sqlite_file(uri)
    if age is Age.UNKNOWN:
        raise StoreError(
            f"The database {masked(uri)} was made by a newer MLflow than {version('mlflow')}, or by another program. "
            "Run `pip install --upgrade mlflow`, or name another store in MLFLOW_TRACKING_URI."
        )
    if age is Age.BLANK and not writing:
        raise _no_runs(uri)
    if age is Age.OLDER and not file:
        raise StoreError(
            f"The database {masked(uri)} was made by an older MLflow than {version('mlflow')}, which could not open it "
            f"after an upgrade. Install that version, or make a backup and run `{_mlflow()} db upgrade "
            '"$MLFLOW_TRACKING_URI"`.'
        )
    if age is Age.BLANK or not file:
        return uri
    if age is Age.OLDER:
        if not writing:
            return _copy_to_read(file, "was made by an older MLflow")
        database.upgrade(file)
    try:
        follow_move(file)
    except sqlite3.OperationalError:
        if writing:
            raise
        return _copy_to_read(file, "has moved and cannot be written")
    return uri


def _copy_to_read(file: Path, reason: str) -> str:
    copy = database.reading_copy(file)
    follow_move_in_copy(copy, file)
    _log.warning("%s %s. It stays as it is, and a temporary copy is used, in which no change is kept.", file, reason)
    return sqlite_uri(copy)


def _experiment_id(client: MlflowClient, uri: str, create: bool) -> str:
    experiment = client.get_experiment_by_name(EXPERIMENT)
    if experiment is None and not create:
        raise _no_runs(uri)
    if experiment is None:
        file = sqlite_file(uri)
        try:
            return str(client.create_experiment(EXPERIMENT, database.artifact_location(file) if file else None))
        except Exception:
            # Another process may have been quicker.
            if (experiment := client.get_experiment_by_name(EXPERIMENT)) is None:
                raise
    if experiment.lifecycle_stage != "active":
        raise _deleted(uri, experiment.experiment_id)
    return str(experiment.experiment_id)


def _no_runs(uri: str) -> StoreError:
    return StoreError(f"There are no runs in {masked(uri)} yet. Start one with `workbench run`.")


def _deleted(uri: str, experiment_id: str) -> StoreError:
    # Any other URI is in the environment already, and may hold a password.
    mlflow = f"MLFLOW_TRACKING_URI={shlex.quote(uri)} {_mlflow()}" if sqlite_file(uri) else _mlflow()
    removal = f"remove it for good, with all deleted runs, by `{mlflow} gc --experiment-ids {experiment_id}`"
    if uri.startswith("http"):
        removal = "ask the server's owner to remove it for good"
    return StoreError(
        f"The experiment '{EXPERIMENT}' in {masked(uri)} is deleted. Bring it back with "
        f"`{mlflow} experiments restore -x {experiment_id}`, or {removal}."
    )


def _mlflow() -> str:
    """The command, in an environment that need not be activated."""
    return f"{shlex.quote(sys.executable)} -m mlflow"
