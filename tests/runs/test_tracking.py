import math
import os
import shutil
import socket
import threading
from dataclasses import replace
from pathlib import Path

import pytest

import workbench
from runs.driving import BARE, TROUBLESOME, eventually, logged, summary
from workbench.experiments.tracking import schema
from workbench.experiments.tracking import tracker as tracker_module
from workbench.experiments.tracking.logbook import Entry
from workbench.experiments.tracking.store import masked, tracking_uri


@pytest.fixture
def refusing_port():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound.getsockname()[1]


def test_a_run_is_logged_whole(cli, store):
    Path("private.txt").write_text("not for the store")
    status, out, _ = cli("run", "mass.yaml", "problem.parameters.reach=2", "out=.", "plots=false")
    (run,) = logged()
    result = workbench.load_result(".")
    assert (status, run.info.status, run.data.tags["status"]) == (0, "FINISHED", "solved")
    assert run.info.run_id in out
    expected = {"problem": "mass", "problem.parameters.reach": "2.0", "direction": "newton", "seed": "0"}
    assert expected.items() <= run.data.params.items()
    assert run.data.tags["package.direction"].startswith("quasidiff-workbench ")
    assert set(result.trace.columns) - {"iteration"} <= set(run.data.metrics)
    for name, values in {"cost": [result.cost], "cost_term": result.trace.cost, "step": result.trace.step}.items():
        history = sorted(store.client.get_metric_history(run.info.run_id, name), key=lambda metric: metric.step)
        assert [metric.value for metric in history] == list(values)
    files = {artifact.path for artifact in store.client.list_artifacts(run.info.run_id)}
    assert files == {*summary(".")["files"], "result.json", "provenance.json"}


def test_the_cost_in_the_trace_never_passes_for_the_integrated_one(store):
    workbench.log_result(replace(workbench.solve("mass.yaml"), cost=math.nan), plots=False)
    assert workbench.compare()[["cost", "rank"]].isna().all(axis=None)


def test_a_long_trace_is_thinned_but_keeps_its_ends(cli, store):
    cli("run", "mass.yaml", "method=steepest", "stop.max_iterations=300", "plots=false")
    steps = sorted(metric.step for metric in store.client.get_metric_history(logged()[0].info.run_id, "functional"))
    assert (steps[0], steps[-1]) == (0, 300)
    assert len(steps) == len(set(steps)) < 150


def test_the_trace_is_in_the_store_while_the_run_goes_on(cli, store, monkeypatch):
    monkeypatch.setattr(tracker_module, "_FLUSH_SECONDS", 0.05)
    seen = []

    def look():
        try:
            seen.extend(eventually(lambda: [run for run in logged() if "functional" in run.data.metrics], 60))
        finally:
            Path("go").touch()

    threading.Thread(target=look).start()
    assert cli("run", "mass.yaml", *TROUBLESOME, "line_search.trouble=wait", "plots=false").status == 0
    assert seen[0].info.status == "RUNNING"


@pytest.mark.parametrize("scheme", ["http", "postgresql+psycopg2"])
def test_with_the_store_down_the_result_is_kept_and_uploaded_later(cli, store, monkeypatch, refusing_port, scheme):
    with monkeypatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", f"{scheme}://ada:hunter2secret@127.0.0.1:{refusing_port}/runs")
        status, out, err = cli("run", "mass.yaml", "out=o", "plots=false")
        refusal = cli("upload", "o")
    assert (status, refusal.status) == (0, 2)
    assert "cannot be used" in err and "workbench upload o" in out
    assert "hunter2" not in out + err + refusal.err + "".join(file.read_text() for file in Path("o").iterdir())
    assert [cli("upload", "o").status for _ in range(2)] == [0, 0]
    assert [run.data.metrics["cost"] for run in logged()] == [summary("o")["cost"]]


def test_an_upload_replaces_the_part_that_was_logged_before_the_store_was_lost(cli, store, monkeypatch):
    def lost(*_):
        raise ConnectionError("gone")

    with monkeypatch.context() as patch:
        patch.setattr(Entry, "complete", lost)
        assert "workbench upload" in cli("run", "mass.yaml", "out=o", "plots=false").out
    cli("upload", "o")
    assert [run.info.status for run in logged()] == ["FINISHED"]


@pytest.mark.parametrize(
    ("uri", "shown"),
    [
        ("https://ada:p%40ss@host/x", "https://ada:***@host/x"),
        ("postgresql://ada:a/b@c@host:5432/db", "postgresql://ada:***@host:5432/db"),
        ("postgresql://postgres:postgres@host/db", "postgresql://***:***@host/db"),
        ("postgresql://host/db?user=ada&password=secret", "postgresql://host/db?user=ada&password=***"),
        ("http://host:5000", "http://host:5000"),
        ("sqlite:////home/a:b@c/mlflow.db", "sqlite:////home/a:b@c/mlflow.db"),
    ],
)
def test_a_password_is_masked(uri, shown):
    assert masked(uri) == shown


def test_any_current_folder_takes_a_store_which_is_not_renamed_while_open(cli, monkeypatch, here):
    def as_on_windows(source, target, replace=os.replace):
        if os.path.realpath(source) in map(os.path.realpath, Path("/proc/self/fd").glob("*")):
            raise PermissionError("The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    folder = here / "é (1), [a] 50%41 ?#"
    folder.mkdir()
    monkeypatch.chdir(folder)
    assert cli("run", "min_fuel", "plots=false").status == 0
    assert len(logged(uri=tracking_uri())) == 1
    assert {path.name for path in here.iterdir()} == {"mass.yaml", folder.name}
    assert (folder / "mlflow.db").exists() and list(folder.glob("mlruns/*/artifacts/result.json"))


def test_a_logged_run_repeats_from_its_id_alone(cli, store):
    cli("run", "mass.yaml", "out=first", *BARE)
    settings = ["method=steepest", "stop.max_iterations=9", "warm_start=first", "problem.parameters.reach=1.1"]
    cli("run", "mass.yaml", *settings, "out=a", "plots=false")
    control = Path("a/control.csv").read_text()
    for folder in ("first", "a"):
        shutil.rmtree(folder)
    Path("mass.yaml").unlink()
    assert "the same" in cli("repeat", logged()[0].info.run_id[:8], "out=b", "plots=false").out
    assert Path("b/control.csv").read_text() == control
    assert len({run.data.tags[schema.FINGERPRINT] for run in logged()}) == 1
    assert cli("repeat", "0123456789").status == 2


def test_a_run_that_the_clock_stopped_repeats_to_the_same_iteration(cli):
    cli("run", "mass.yaml", "method=steepest", "stop.max_seconds=0.05", "out=a", *BARE)
    assert "the same" in cli("repeat", "a", *BARE).out


def test_python_logs_only_when_asked(cli, store):
    result = workbench.solve("mass.yaml")
    assert not logged()
    run_id = workbench.log_result(result, "mine", plots=False)
    assert [(run.info.run_id, run.info.run_name) for run in logged()] == [(run_id, "mine")]
    assert "the same" in cli("repeat", run_id, *BARE).out


def test_a_folder_saved_from_python_uploads_once(cli, store):
    workbench.solve("mass.yaml").save("o", plots=False)
    assert cli("upload", "o").out == cli("upload", "o").out
    assert len(logged()) == 1
