"""Following a local store that was moved or copied.

MLflow keeps the absolute path of the artifacts with the experiment and with each run, and has no call to change it.
"""

import logging
import os
import shutil
import sqlite3
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from workbench.experiments.tracking.database import ARTIFACTS, alone_with, connection_to
from workbench.experiments.tracking.schema import EXPERIMENT

_log = logging.getLogger("workbench")


class _Move(NamedTuple):
    experiment: int
    old: Path
    new: Path
    runs: list[str]  # those whose artifacts are said to be in `old`


def follow_move(file: Path) -> None:
    """If the store has moved, point it at the artifacts beside it. Those that only the old place has are copied."""
    with connection_to(file) as database:
        if not _move(database, file.parent):
            return
        with alone_with(file):
            if move := _move(database, file.parent):
                # Version 0.1.0 went on writing to the old place.
                fetched = sum(_fetch(move.old / run, move.new / run) for run in _left_behind(move))
                _repoint(database, move)
                note = f" The files of {fetched} of its runs were copied from there." if fetched else ""
                _log.warning("This store has moved, so it now uses %s in place of %s.%s", move.new, move.old, note)


def follow_move_in_copy(copy: Path, original: Path) -> None:
    """The same for a copy of the database, with nothing written beside the original."""
    with connection_to(copy) as database:
        if move := _move(database, original.parent):
            _repoint(database, move)


def _move(database: sqlite3.Connection, home: Path) -> _Move | None:
    from mlflow.utils.file_utils import local_file_uri_to_path

    query = "SELECT experiment_id, artifact_location FROM experiments WHERE name = ?"
    experiment, location = database.execute(query, [EXPERIMENT]).fetchone() or (0, "")
    if not location or not location.startswith(("file:", "/")):
        return None
    old = Path(local_file_uri_to_path(location))  # type: ignore[no-untyped-call]
    # An experiment that MLflow created by itself has a folder of its own below ARTIFACTS.
    old_home = next((folder.parent for folder in (old, old.parent) if folder.name == ARTIFACTS), None)
    if old_home is None or (_exists(old_home) and old_home.samefile(home)):
        return None
    query = "SELECT run_uuid FROM runs WHERE experiment_id = ? AND artifact_uri = ? || '/' || run_uuid || '/artifacts'"
    runs = [run for (run,) in database.execute(query, [experiment, location.rstrip("/")])]
    move = _Move(experiment, old, home / old.relative_to(old_home), runs)
    # Otherwise the artifacts are kept apart from the database on purpose.
    return move if not _exists(old_home) or any(_exists(move.new / run) for run in runs) else None


def _left_behind(move: _Move) -> list[str]:
    return [run for run in move.runs if not _exists(move.new / run) and _exists(move.old / run)]


def _fetch(source: Path, target: Path) -> bool:
    with suppress(OSError):
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as scratch:
            shutil.copytree(source, Path(scratch, target.name)).rename(target)
        return True
    return False


def _repoint(database: sqlite3.Connection, move: _Move) -> None:
    location, staying = move.new.as_uri(), set(_left_behind(move))
    runs = [(f"{location}/{run}/artifacts", run) for run in move.runs if run not in staying]
    with database:
        database.executemany("UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?", runs)
        query = "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?"
        database.execute(query, [location, move.experiment])


def _exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110 (never raises, not even in another user's home)
