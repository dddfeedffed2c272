"""The store to which the release uploaded its sweep, with MLflow 3.9 and in a folder that is no longer there."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from runs.driving import logged, runs_with_files
from workbench.experiments.tracking.store import StoreError, open_store


def content(file="mlflow.db"):
    with closing(sqlite3.connect(file)) as database:
        return list(database.iterdump())


@pytest.fixture(autouse=True)
def _older_store(_among_the_files_of_the_release):
    with closing(sqlite3.connect("mlflow.db")) as database:
        database.executescript("PRAGMA synchronous=OFF;" + Path("mlflow_3_9.sql").read_text("utf-8"))
        for run, name in database.execute("SELECT run_uuid, name FROM runs WHERE name LIKE 'line_search=%'"):
            shutil.copytree(Path("sweep", name), Path("mlruns", run, "artifacts"))


def test_reading_leaves_it_as_it_is_and_finds_its_files(caplog):
    before, names = Path("mlflow.db").read_bytes(), set(Path().iterdir())
    assert runs_with_files() == 2
    assert "older MLflow" in caplog.text
    assert (Path("mlflow.db").read_bytes(), set(Path().iterdir())) == (before, names)


def test_writing_upgrades_it_and_names_a_copy_of_what_it_was(cli, here):
    before = content()
    status, _, err = cli("upload", "six_tanks")
    (kept,) = Path().glob("mlflow.before-*.db")
    assert status == 0 and kept.name in err and content(kept) == before != content()
    assert [run.info.artifact_uri.startswith(here.as_uri()) for run in logged()] == [True] * 3


@pytest.mark.parametrize("create", [True, False])
def test_a_database_that_cannot_be_copied_is_not_upgraded(here, create):
    before = content()
    with pytest.raises(StoreError, match=r"older MLflow.* backup.* db upgrade"):
        open_store(f"sqlite+pysqlite:///{here}/mlflow.db", create=create)  # This form is taken for a server's.
    assert content() == before


def test_a_newer_database_is_left_alone(cli):
    with closing(sqlite3.connect("mlflow.db")) as database, database:
        database.execute("UPDATE alembic_version SET version_num = 'of_the_future'")
    before = content()
    assert "newer MLflow" in cli("upload", "six_tanks").err
    assert content() == before
