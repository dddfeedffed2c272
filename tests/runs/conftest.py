import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import pytest

from runs.driving import PROBLEM
from workbench.cli import main
from workbench.experiments.store import open_store
from workbench.registry import registry


class Answer(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """A current folder with nothing but `mass.yaml`, and a registry that forgets the test's plugin files."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    Path("mass.yaml").write_text(PROBLEM, "utf-8")
    yield tmp_path
    registry.cache_clear()


@pytest.fixture
def cli(capsys):
    def call(*arguments):
        return Answer(main([str(argument) for argument in arguments]), *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def empty_database(tmp_path_factory):
    file = tmp_path_factory.mktemp("store") / "mlflow.db"
    open_store(f"sqlite:///{file}")
    return file


@pytest.fixture
def store(here, empty_database):
    """The folder's own store, from a copy, since creating one takes seconds."""
    shutil.copy(empty_database, "mlflow.db")
    with closing(sqlite3.connect("mlflow.db")) as database, database:
        database.execute("UPDATE experiments SET artifact_location = ?", [(here / "mlruns").as_uri()])
    return open_store()
