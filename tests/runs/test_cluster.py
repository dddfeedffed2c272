import os
import signal
from pathlib import Path

import pytest

from runs.cluster import PASSWORD, running_cluster
from runs.driving import TROUBLESOME, eventually, logged, summary, waiting
from workbench.experiments.tracking import schema

pytestmark = pytest.mark.system

SLURM = ["hydra/launcher=submitit_slurm", "out=s", "plots=false"]
HELD_UP = ["mass.yaml", *TROUBLESOME, "line_search.trouble=wait"]


@pytest.fixture(scope="module")
def cluster():
    with running_cluster() as cluster:
        yield cluster


def finished(cluster, *arguments):
    with cluster.workbench(*arguments) as process:
        out, _ = process.communicate(timeout=400)
    assert PASSWORD not in out
    return process.returncode, out


def last_sweep(cluster):
    parent = logged(schema.SWEEP, cluster.database)[0]
    runs = logged(uri=cluster.database)
    return parent, [run for run in runs if run.data.tags.get(schema.PARENT) == parent.info.run_id]


def test_a_sweep_on_slurm_logs_to_a_server_on_postgresql(cluster):
    status, out = finished(
        cluster, "run", "-m", "mass.yaml", "problem.parameters.reach=1,2", "method=newton,dca", *SLURM
    )
    assert status == 0 and "http://127.0.0.1:5000/#/experiments/" in out, out
    parent, children = last_sweep(cluster)
    assert [run.info.status for run in (parent, *children)] == ["FINISHED"] * 5
    assert len(list(Path("s/.submitit").glob("*/*_result.pkl"))) == 4
    files = b"".join(file.read_bytes() for file in Path().rglob("*") if file.is_file())
    assert PASSWORD not in files.decode("latin-1") + repr([run.data for run in (parent, *children)])
    assert "the same" in finished(cluster, "repeat", children[0].info.run_id, "plots=false", "tracking=none")[1]


def test_a_signal_cancels_the_array_and_the_sweep_resumes(cluster):
    sweep = ["run", "-m", *HELD_UP, "seed=1,2,3", *SLURM]
    with cluster.workbench(*sweep) as process:
        waiting(2)
        process.terminate()
        out, _ = process.communicate(timeout=120)
    eventually(lambda: not cluster.queue())
    assert "2 interrupted, 1 not run" in out
    Path("go").touch()
    assert finished(cluster, *sweep, "resume=true")[0] == 0
    assert [run.data.tags["status"] for run in last_sweep(cluster)[1]] == ["solved"] * 3


def test_a_sweep_ends_when_its_jobs_are_cancelled(cluster):
    with cluster.workbench("run", "-m", *HELD_UP, "seed=1,2,3", *SLURM) as process:
        waiting(2)
        cluster.call("scancel", cluster.queue()[0].partition("_")[0])
        out, _ = process.communicate(timeout=120)
    assert process.returncode == 1 and "2 interrupted, 1 failed" in out, out


def test_a_partition_that_does_not_exist_is_bad_input(cluster):
    status, out = finished(cluster, "run", "-m", "mass.yaml", "seed=1,2", "hydra.launcher.partition=none", *SLURM)
    assert status == 2 and "partition" in out and "Traceback" not in out


def test_a_server_that_falls_silent_midway_costs_no_result(cluster):
    with cluster.workbench("run", *HELD_UP, "out=o", "plots=false") as process:
        waiting()
        os.killpg(cluster.server.pid, signal.SIGSTOP)
        try:
            Path("go").touch()
            out, _ = process.communicate(timeout=120)
        finally:
            os.killpg(cluster.server.pid, signal.SIGCONT)
    assert process.returncode == 0 and "workbench upload o" in out and PASSWORD not in out
    assert finished(cluster, "upload", "o")[0] == 0
    (run,) = [run for run in logged(uri=cluster.database) if schema.PARENT not in run.data.tags]
    assert (run.info.status, run.data.metrics["cost"]) == ("FINISHED", summary("o")["cost"])
