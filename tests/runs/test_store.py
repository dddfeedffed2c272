"""A store that is moved, deleted or refused, and MLflow in the caller's own process."""

import logging
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import workbench
from runs.driving import logged, runs_with_files
from workbench.components.registry import registry
from workbench.experiments.tracking.environment import ENVIRONMENT
from workbench.experiments.tracking.store import StoreError, open_store

RUN = ["run", "min_fuel", "plots=false"]


@pytest.fixture
def study(here, lay_store, monkeypatch):
    """The current folder, with a store that holds one run."""
    folder = here / "first é%41"
    folder.mkdir()
    lay_store(folder)
    monkeypatch.chdir(folder)
    workbench.log_result(workbench.solve("min_fuel"), plots=False)
    return folder


def test_a_renamed_store_keeps_its_files_and_takes_new_ones(cli, study):
    (first,) = logged()
    study.rename(study.with_name("second ?#"))
    status, out, err = cli("repeat", first.info.run_id, "plots=false")
    assert status == 0 and "the same" in out and err.count("has moved") == 1
    assert runs_with_files() == 2 and not study.exists()


def test_a_copy_of_a_store_leaves_the_original_alone(cli, study):
    os.chdir(shutil.copytree(study, study.with_name("copy")))
    cli(*RUN)
    assert len(list(study.glob("mlruns/*"))) == 1
    shutil.rmtree(study)
    assert runs_with_files() == 2


def test_files_that_the_release_wrote_to_the_old_place_are_fetched(cli, study):
    cli(*RUN)
    stray = logged()[0].info.run_id
    study.rename(study.with_name("second"))
    shutil.move(Path("mlruns", stray), study / "mlruns" / stray)
    assert "files of 1 of its runs" in cli(*RUN).err
    assert (study / "mlruns" / stray / "artifacts/result.json").exists()
    shutil.rmtree(study)
    assert runs_with_files() == 3


def test_a_moved_store_that_cannot_be_written_is_read_whole(study, caplog):
    study.rename(study.with_name("archive"))
    Path("mlflow.db.lock").mkdir()  # Permissions would not stop root.
    assert runs_with_files() == 1 and "cannot be written" in caplog.text


def test_artifacts_that_are_kept_apart_on_purpose_stay_there(cli, store, here):
    (here / "disk").mkdir()
    with closing(sqlite3.connect("mlflow.db")) as database, database:
        database.execute("UPDATE experiments SET artifact_location = ?", [(here / "disk/mlruns").as_uri()])
    assert [cli(*RUN).err for _ in range(2)] == ["", ""]
    assert len(list(here.glob("disk/mlruns/*"))) == 2 and not Path("mlruns").exists()


@pytest.mark.system
def test_a_plugin_file_moves_with_its_study(cli, study):
    shutil.copy(Path(__file__).with_name("troublesome.py"), "mine.py")
    sweep = ["run", "-m", "min_fuel", "plugins=mine.py", "line_search=troublesome", "out=s", "plots=false"]
    cli(*sweep)
    job = logged()[0].info.run_id
    study.rename(study.with_name("second"))
    registry.cache_clear()
    err = cli(*sweep, "resume=true").err
    assert "0 of 1 jobs" in err and "Another version" not in err
    assert "the same" in cli("repeat", job, "plots=false").out
    assert workbench.compare(job, logged()[0].info.run_id).solver.nunique() == 1
    Path("mine.py").write_text("raise SystemExit('a namesake')")
    assert "plugins=FILE" in cli("repeat", job).err


def test_the_callers_own_mlflow_is_as_it_was(study, monkeypatch, caplog):
    for name in ENVIRONMENT.keys() - {"MLFLOW_DISABLE_TELEMETRY"}:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "9")
    logs = [logging.getLogger(name) for name in ("mlflow", "alembic", "urllib3")]
    for log in logs:
        caplog.set_level(logging.INFO, log.name)
    before = dict(os.environ)
    workbench.log_result(workbench.solve("min_fuel"), plots=False)
    workbench.compare()
    with pytest.raises(workbench.InputError):
        workbench.compare("no such run")
    assert dict(os.environ) == before and [log.level for log in logs] == [logging.INFO] * 3


def test_reading_creates_no_tables(cli):
    Path("mlflow.db").touch()
    assert "no runs" in cli("compare").err and Path("mlflow.db").stat().st_size == 0


@pytest.mark.parametrize(
    ("uri", "remedy"), [("file://{}/mlruns", "MLFLOW_ALLOW_FILE_STORE=true"), ("sqlit:///{}/a.db", "'postgresql'")]
)
def test_mlflows_own_remedy_is_shown_whole(here, uri, remedy):
    with pytest.raises(StoreError, match=remedy):
        open_store(uri.format(here))


@pytest.mark.system
@pytest.mark.parametrize(("advice", "runs_left"), [(0, 2), (1, 1)])
def test_the_advice_on_a_deleted_experiment_works_as_printed(cli, study, advice, runs_left):
    store = open_store()
    store.client.delete_experiment(store.experiment_id)
    command = re.findall("`(.+?)`", cli("compare").err)[advice]
    subprocess.run(command, shell=True, check=True, cwd=study.parent, env=os.environ | {"PATH": "/usr/bin:/bin"})
    cli(*RUN)
    assert len(logged()) == runs_left


@pytest.mark.system
def test_nothing_depends_on_the_code_page(here, store):
    """As on Windows with the output in a file. Python also names the files that are opened with no encoding."""
    strict = [sys.executable, "-X", "warn_default_encoding", "-W", "always::EncodingWarning", "-m", "workbench"]
    for command in ("run -m mass.yaml problem.parameters.θ=1,2 out=θ", "compare", "list", "run --help"):
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        ran = subprocess.run([*strict, *command.split()], env=environment, capture_output=True, encoding="cp1252")
        ours = [line for line in ran.stderr.splitlines() if re.search(r"/workbench\w*/.*EncodingWarning", line)]
        assert (ran.returncode, ours) == (0, []), ran.stderr
