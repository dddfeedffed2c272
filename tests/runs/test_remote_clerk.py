"""A run from the shell, whose store is written by a second process."""

import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from runs.driving import TROUBLESOME, eventually, logged, spawned, started, summary, survivors, waiting

pytestmark = [
    pytest.mark.system,
    pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="One core gets no second process."),
]
HELD_UP = ["run", "mass.yaml", *TROUBLESOME, "line_search.after=1", "line_search.trouble=wait", "out=o", "plots=false"]


def test_the_run_is_logged_whole_by_a_process_that_never_imports_mlflow(store):
    script = "import sys; from workbench.cli import main; sys.exit(main() or 'mlflow' in sys.modules)"
    with started(sys.executable, "-c", script, "run", "mass.yaml", "out=o", "plots=false") as process:
        out, _ = process.communicate(timeout=120)
        eventually(lambda: not survivors(process), 10)
    (run,) = logged()
    assert process.returncode == 0 and run.info.run_id in out
    assert (run.info.status, run.data.metrics["cost"]) == ("FINISHED", summary("o")["cost"])
    assert "result.json" in {artifact.path for artifact in store.client.list_artifacts(run.info.run_id)}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_is_recorded_if_it_can_be_and_leaves_no_process(store, number):
    with spawned(*HELD_UP) as process:
        waiting()
        eventually(logged)
        (os.kill if number == signal.SIGKILL else os.killpg)(process.pid, number)
        process.communicate(timeout=60)
        eventually(lambda: not survivors(process), 10)
    assert [run.info.status for run in logged()] == ["RUNNING" if number == signal.SIGKILL else "KILLED"]


def test_the_death_of_the_second_process_costs_no_result(store):
    with spawned(*HELD_UP) as process:
        waiting()
        children = subprocess.check_output(["ps", "-o", "pid=", "--ppid", str(process.pid)])
        os.kill(int(children), signal.SIGKILL)
        Path("go").touch()
        out, _ = process.communicate(timeout=60)
    assert "has died" in out and "workbench upload o" in out and summary("o")["status"] == "solved"


def test_its_failures_and_notices_reach_the_user_without_the_password(here, lay_store):
    with socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        uri = f"http://ada:hunter2secret@127.0.0.1:{refusing.getsockname()[1]}"
        with spawned("run", "mass.yaml", "plots=false", env=os.environ | {"MLFLOW_TRACKING_URI": uri}) as process:
            out, _ = process.communicate(timeout=60)
    assert process.returncode == 0 and "refused" in out and "hunter2" not in out
    (here / "old").mkdir()
    lay_store(here / "old")
    with spawned("run", "min_fuel", "plots=false", cwd=(here / "old").rename(here / "new")) as process:
        assert "has moved" in process.communicate(timeout=60)[0]


def test_a_reader_who_has_left_costs_no_result():
    with spawned("run", "mass.yaml", "out=o", "plots=false", "tracking=none", stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == ""
    assert summary("o")["status"] == "solved"
