"""MLflow's database: which version made it, and creating or upgrading a SQLite file so that nobody sees half of that.

MLflow upgrades an older database as it opens it, unasked, and the older MLflow can then no longer open it.
"""

import atexit
import logging
import shutil
import sqlite3
import tempfile
from contextlib import AbstractContextManager, closing
from enum import Enum, auto
from functools import cache
from importlib.metadata import version
from itertools import count
from pathlib import Path

from workbench.experiments.tracking.environment import closing_connections
from workbench.experiments.tracking.locking import locked
from workbench.experiments.tracking.schema import EXPERIMENT

SQLITE = "sqlite:///"
ARTIFACTS = "mlruns"

_log = logging.getLogger("workbench")
_WAIT_SECONDS = 300


class Age(Enum):
    """Of a database's tables, beside those of the MLflow that is installed."""

    BLANK = auto()
    OLDER = auto()
    CURRENT = auto()
    UNKNOWN = auto()


def sqlite_uri(file: Path) -> str:
    return SQLITE + file.as_posix().replace("%", "%25").replace("?", "%3F")


def artifact_location(file: Path) -> str:
    return (file.parent / ARTIFACTS).as_uri()


def age_of(uri: str) -> Age:
    """It raises at once for a database that is down, which MLflow would try again and again for a hundred seconds."""
    import sqlalchemy
    from alembic.runtime.migration import MigrationContext

    with sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool).connect() as connection:
        revision = MigrationContext.configure(connection).get_current_revision()
    if revision is None:
        return Age.BLANK
    latest, *earlier = _revisions()
    return Age.CURRENT if revision == latest else Age.OLDER if revision in earlier else Age.UNKNOWN


@cache
def _revisions() -> list[str]:
    """The latest first."""
    from alembic.script import ScriptDirectory
    from mlflow.store import db_migrations

    return [script.revision for script in ScriptDirectory(db_migrations.__path__[0]).walk_revisions()]


def alone_with(file: Path) -> AbstractContextManager[None]:
    """Of the processes that would create or mend this database, one at a time does."""
    return locked(file.with_name(f"{file.name}.lock"), _WAIT_SECONDS)


def connection_to(file: Path) -> "closing[sqlite3.Connection]":
    return closing(sqlite3.connect(file, timeout=_WAIT_SECONDS))


def create(file: Path) -> None:
    from mlflow import MlflowClient

    file.parent.mkdir(parents=True, exist_ok=True)
    with alone_with(file):
        if not file.exists():
            with tempfile.TemporaryDirectory(prefix=f"{file.name}.", dir=file.parent) as scratch, closing_connections():
                draft = Path(scratch, file.name)
                MlflowClient(sqlite_uri(draft)).create_experiment(EXPERIMENT, artifact_location(file))
                draft.replace(file)


def upgrade(file: Path) -> None:
    """Bring an older database up to date, and keep it as it was under another name."""
    with alone_with(file):
        if age_of(sqlite_uri(file)) is not Age.OLDER:
            return
        with tempfile.TemporaryDirectory(prefix=f"{file.name}.", dir=file.parent) as scratch:
            # MLflow's migrations are not transactions, but a copy is.
            draft = _upgraded_copy(file, Path(scratch))
            stem = f"{file.stem}.before-{version('mlflow')}"
            names = (file.with_name(f"{stem}{f'-{number}' * (number > 1)}{file.suffix}") for number in count(1))
            kept = next(name for name in names if not name.exists())
            _copy(file, kept)
            shutil.copymode(file, kept)
            _copy(draft, file)
    _log.warning(
        "%s was made by an older MLflow, and is now upgraded for MLflow %s. The older one can open the copy %s.",
        file,
        version("mlflow"),
        kept.name,
    )


def reading_copy(file: Path) -> Path:
    """A copy that is up to date and can be written, and lasts as long as this process."""
    scratch = tempfile.mkdtemp(prefix="workbench-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return _upgraded_copy(file, Path(scratch))


def _upgraded_copy(file: Path, folder: Path) -> Path:
    from mlflow.db import commands

    copy = folder / file.name
    _copy(file, copy)
    with closing_connections():
        commands.main(["upgrade", sqlite_uri(copy)], standalone_mode=False)
    return copy


def _copy(source: Path, target: Path) -> None:
    with connection_to(source) as reader, connection_to(target) as writer:
        reader.backup(writer)
