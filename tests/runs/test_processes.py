"""Signals, parallel workers and commands that start together. benchmarks/tracking.py times the signals."""

import os
import signal
from pathlib import Path

import pytest

import workbench
from runs.driving import BARE, TROUBLESOME, eventually, logged, spawned, summary, survivors, waiting
from workbench.experiments.tracking import schema

JOBLIB = ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]
HELD_UP = ["mass.yaml", *TROUBLESOME, "line_search.after=1"]
FOUR_JOBS = ["run", "-m", *HELD_UP, "line_search.trouble=none,wait", "seed=1,2", "out=s", "plots=false"]


@pytest.mark.parametrize(("number", "trouble"), [(signal.SIGINT, "wait"), (signal.SIGTERM, "grind")])
def test_a_signal_keeps_the_best_control(number, trouble):
    with spawned("run", *HELD_UP, f"line_search.trouble={trouble}", "out=o", "tracking=none") as process:
        waiting()
        process.send_signal(number)
        out, _ = process.communicate(timeout=60)
    result = workbench.load_result("o")
    assert (process.returncode, result.status) == (1, "interrupted")
    assert result.iterations >= 1
    assert abs(result.control.values).max() > 0
    assert "Traceback" not in out


@pytest.mark.system
@pytest.mark.parametrize("launcher", [[], JOBLIB])
@pytest.mark.parametrize("send", [os.killpg, os.kill])
def test_a_signal_ends_a_sweep_which_then_resumes(cli, store, launcher, send):
    running = 2 if launcher else 1
    with spawned(*FOUR_JOBS, *launcher) as process:
        waiting(running)
        send(process.pid, signal.SIGINT if send is os.killpg else signal.SIGTERM)
        out, _ = process.communicate(timeout=60)
        eventually(lambda: not survivors(process), 10)
    assert process.returncode == 1 and "resume=true" in out and "Traceback" not in out
    assert sorted(run.info.status for run in logged()) == ["FINISHED"] * 2 + ["KILLED"] * running
    assert [run.info.status for run in logged(schema.SWEEP)] == ["KILLED"]
    assert summary("s/line_search.trouble=wait,seed=1")["status"] == "interrupted"
    assert_resumes(cli)


@pytest.mark.system
@pytest.mark.parametrize("send", [os.killpg, os.kill])
def test_a_killed_sweep_leaves_no_worker_and_resumes(cli, store, send):
    with spawned(*FOUR_JOBS, *JOBLIB) as process:
        waiting(2)
        assert "still running" in cli(*FOUR_JOBS, "resume=true").err
        send(process.pid, signal.SIGKILL)
        eventually(lambda: not survivors(process), 20)
    assert_resumes(cli)


def assert_resumes(cli):
    Path("go").touch()
    status, _, err = cli(*FOUR_JOBS, "resume=true")
    assert status == 0 and "2 of 4 jobs" in err
    assert [run.info.status for run in [*logged(schema.SWEEP), *logged()]] == ["FINISHED"] * 5


@pytest.mark.system
def test_a_worker_that_dies_takes_no_other_job_with_it():
    troubles = "line_search.trouble=none,die,raise"
    with spawned("run", "-m", *HELD_UP, "seed=1,2", troubles, *JOBLIB, "out=s", *BARE) as process:
        out, _ = process.communicate(timeout=300)
    assert "4 failed, 2 solved" in out and out.count("process died") == 2


@pytest.mark.system
def test_eight_parallel_jobs_share_a_new_store():
    with spawned("run", "-m", "mass.yaml", "seed=range(8)", JOBLIB[0], "hydra.launcher.n_jobs=8") as process:
        out, _ = process.communicate(timeout=600)
    assert process.returncode == 0, out
    (parent,) = logged(schema.SWEEP)
    assert [(run.info.status, run.data.tags[schema.PARENT]) for run in logged()] == [
        ("FINISHED", parent.info.run_id)
    ] * 8


@pytest.mark.system
def test_commands_that_start_together_share_a_new_store():
    single, sweep = ["run", "mass.yaml", "plots=false"], ["run", "-m", "mass.yaml", "seed=1,2", "plots=false"]
    with spawned(*single) as a, spawned(*single) as b, spawned(*sweep) as c, spawned(*sweep) as d:
        outs = [process.communicate(timeout=600)[0] for process in (a, b, c, d)]
    assert [run.info.status for run in [*logged(schema.SWEEP), *logged()]] == ["FINISHED"] * 8, outs
    assert len(list(Path("runs").iterdir())) == 4


@pytest.mark.system
def test_workers_share_the_cores(monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    with spawned("run", "-m", *HELD_UP, "line_search.trouble=wait", "seed=1,2", *JOBLIB, *BARE):
        waiting(2)
        threads = [int(eventually(file.read_text)) for file in Path().glob("waiting-*")]
    assert sum(threads) <= max(2, os.cpu_count())
