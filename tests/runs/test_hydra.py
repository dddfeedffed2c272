"""Hydra's own features work as they do in any application of it."""

import argparse
import json
import sys
from pathlib import Path

import pytest
import yaml

from runs.driving import BARE, TROUBLESOME, logged, spawned, summary

CALLBACK = """
import json, os, pathlib
from hydra.experimental.callback import Callback
class Noting(Callback):
    def on_job_end(self, config, job_return, **_):
        value = job_return._return_value
        name = config.hydra.job.override_dirname
        note = [job_return.status.name, getattr(value, "cost", str(value)), name, os.getcwd()]
        pathlib.Path(config.hydra.runtime.output_dir, "note.json").write_text(json.dumps(note))
"""
NOTING = "+hydra.callbacks.note._target_=noting.Noting"


@pytest.fixture
def noting(here, monkeypatch):
    Path("noting.py").write_text(CALLBACK)
    monkeypatch.syspath_prepend(here)
    return lambda folder: json.loads(Path(folder, "note.json").read_text())


@pytest.mark.parametrize("mode", [[], ["-m"]])
def test_with_chdir_the_store_stays_where_the_command_began(cli, store, mode):
    assert cli("run", *mode, "mass.yaml", "hydra.job.chdir=true", "out=o", "plots=false").status == 0
    assert len(logged()) == 1 and not list(Path("o").rglob("mlflow.db"))


def test_env_set_names_the_store(cli, here, lay_store):
    (here / "far").mkdir()
    lay_store(here / "far")
    cli("run", "mass.yaml", "+hydra.job.env_set.MLFLOW_TRACKING_URI=sqlite:///far/mlflow.db", "plots=false")
    assert len(logged(uri=f"sqlite:///{here}/far/mlflow.db")) == 1


@pytest.mark.parametrize(
    ("arguments", "folder"),
    [
        (["hydra.run.dir=o/${hydra.job.override_dirname}", "seed=3"], "seed=3"),
        (["out=o/${hydra:job.override_dirname}", "+trial=a"], "+trial=a"),
        (["-m", "hydra.sweep.dir=o/${hydra.job.override_dirname}", "seed=1,2"], "seed=1,2"),
    ],
)
def test_override_dirname_has_every_setting(cli, arguments, folder):
    excluded = "hydra.job.config.override_dirname.exclude_keys=[tracking,plots,problem]"
    assert cli("run", "mass.yaml", "direction=dca", *arguments, excluded, *BARE).status == 0
    assert [path.name for path in Path("o").iterdir()] == [",".join(sorted(["direction=dca", folder]))]


def test_on_job_end_gets_each_jobs_result_and_folder(cli, noting, here):
    troubles = "line_search.trouble=none,exit"
    cli("run", "-m", "mass.yaml", *TROUBLESOME, troubles, NOTING, "hydra.job.chdir=true", "out=s", *BARE)
    status, cost, name, folder = noting(job := "s/line_search.trouble=none")
    assert (status, cost, folder) == ("COMPLETED", summary(job)["cost"], str(here / job))
    assert "line_search.trouble=none," in name and "_job" not in name
    assert noting("s/line_search.trouble=exit")[:2] == ["FAILED", "SystemExit: 3"]


@pytest.mark.system
def test_on_job_end_gets_the_same_in_parallel(noting):
    with spawned("run", "-m", "mass.yaml", "seed=1,2", NOTING, "hydra/launcher=joblib", "out=s", *BARE) as process:
        assert "2 solved" in process.communicate(timeout=300)[0]
    assert noting("s/seed=2")[:2] == ["COMPLETED", summary("s/seed=2")["cost"]]


@pytest.mark.system
def test_output_subdir_has_each_jobs_own_settings(cli):
    cli("run", "-m", "mass.yaml", "seed=1,2", "hydra.output_subdir=.hydra", "out=s", *BARE)
    assert [yaml.safe_load(Path(f"s/seed={n}/.hydra/config.yaml").read_text())["seed"] for n in (1, 2)] == [1, 2]


@pytest.mark.parametrize(("arguments", "phrase"), [(["--cfg", "job"], "stop:"), (["-sc", "query=bash"], "seed=")])
def test_hydras_parser_gets_past_the_check_of_python_3_14(cli, monkeypatch, arguments, phrase):
    if sys.version_info < (3, 14):
        container, add = argparse._ActionsContainer, argparse._ActionsContainer.add_argument
        monkeypatch.setattr(container, "_check_help", lambda _, action: "%" in (action.help or ""), raising=False)
        monkeypatch.setattr(container, "add_argument", lambda self, *a, **k: self._check_help(add(self, *a, **k)))
    monkeypatch.setenv("COMP_LINE", "workbench see")
    assert phrase in cli("run", *arguments).out
