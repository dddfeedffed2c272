import logging
import os
import shutil
import sqlite3
from contextlib import closing
from typing import NamedTuple
from unittest.mock import patch

import pytest

import workbench
from workbench.cli import main
from workbench.components.registry import registry
from workbench.experiments.tracking.store import open_store

os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"


class Answer(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    def call(*arguments):
        # Hydra's own help sets up logging, to a stream that is closed when the test ends.
        with patch.object(logging.root, "handlers", list(logging.root.handlers)):
            return Answer(main([str(argument) for argument in arguments]), *capsys.readouterr())

    return call


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty current folder, and a registry that begins and ends without the test's plugins."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MLFLOW_TRACKING_URI", raising=False)
    registry.cache_clear()
    yield tmp_path
    registry.cache_clear()


@pytest.fixture(scope="session")
def lay_store(tmp_path_factory):
    """A function that gives a folder an empty store. It is a copy, since creating one takes seconds."""
    empty = tmp_path_factory.mktemp("store") / "mlflow.db"
    open_store(f"sqlite:///{empty}")

    def lay(folder):
        with closing(sqlite3.connect(shutil.copy(empty, folder))) as database, database:
            database.execute("UPDATE experiments SET artifact_location = ?", [(folder / "mlruns").as_uri()])

    return lay


@pytest.fixture
def store(here, lay_store):
    lay_store(here)
    return open_store()


@pytest.fixture
def stated(tmp_path):
    """Load a problem from its text."""

    def load(text):
        path = tmp_path / "stated.yaml"
        path.write_text(text)
        return workbench.load_problem(path)

    return load
