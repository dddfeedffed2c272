"""Unknowns, chosen starts, modes and sensitivities on the command line and in MLflow."""

import json
import threading
from pathlib import Path

import pytest

import workbench
from runs.driving import BARE, logged, summary
from workbench.experiments import signals
from workbench.verification import sensitivities

# The least cost is (reach - 1)²/2, at x(0) = 1 and k = u = (reach - 1)/2.
SIZED = """\
horizon: 1
parameters: {reach: 3}
unknowns: {k: [0, 5]}
dynamics: {x: u + k, y: step(t - 0.25)}
controls: {u: free}
start: {x: [0, 1], y: 0}
end: {x: reach}
cost: {running: u^2, final: k^2}
"""


@pytest.fixture(autouse=True)
def _files(here):
    Path("sized.yaml").write_text(SIZED)
    Path("control.csv").write_text("t,u\n0,1\n1,1\n")


def rows(out):
    return dict(line.split(maxsplit=1) for line in out.splitlines()[1:])


def test_a_run_prints_and_logs_them_and_verify_reads_them(cli, store):
    shown = rows(cli("run", "sized.yaml", "out=o", "plots=false").out)
    assert float(shown["unknowns"].removeprefix("k = ")) == pytest.approx(1, abs=1e-4)
    assert float(shown["start"].removeprefix("x = ")) == pytest.approx(1, abs=1e-4)
    assert shown["modes"] == "t - 0.25 < 0 up to t = 0.25, > 0 up to 1"
    assert shown["sensitivity"] == "2 to reach, 2 to the target of x"
    metrics = logged()[0].data.metrics
    expected = {"unknowns.k": 1, "start.x": 1, "sensitivities.parameters.reach": 2, "sensitivities.targets.x": 2}
    assert {name: value for name, value in metrics.items() if "." in name} == pytest.approx(expected, abs=1e-3)
    for source in ("o", "o/control.csv"):
        verdict = json.loads(cli("verify", "sized.yaml", source, "--json").out)
        assert verdict["accepted"] and verdict["gap"] < 2e-4
        assert all(verdict[key] == summary("o")[key] for key in ("cost", "unknowns", "start", "modes"))


def test_a_sweep_lists_the_unknowns_and_may_spare_the_sensitivities(cli):
    out = cli("run", "-m", "sized.yaml", "problem.parameters.reach=3,5", "sensitivities=false", "out=s", *BARE).out
    header, *cells = (line.split()[-1] for line in out.splitlines()[:3])
    assert header == "unknowns.k" and list(map(float, cells)) == pytest.approx([1, 2], abs=1e-3)
    assert summary("s/problem.parameters.reach=5")["sensitivities"] is None


def test_a_signal_does_not_wait_for_the_sensitivities(cli, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(sensitivities, "sensitivities_of", lambda *_: signals.request() or released.wait(30) or 1 / 0)
    try:
        assert cli("run", "sized.yaml", "out=o", *BARE).status == 0
    finally:
        released.set()
    assert summary("o")["sensitivities"] is None


def test_options_win_over_the_file_and_bounds_are_checked(cli):
    Path("result.json").write_text('{"unknowns": {"k": 1}, "start": {"x": 1}}')
    assert cli("verify", "sized.yaml", "control.csv").status == 0
    status, out, _ = cli("verify", "sized.yaml", "control.csv", "--json", "unknowns.k=-1/2", "start.x=2.5")
    verdict = json.loads(out)
    assert (status, verdict["bound_error"], verdict["gap"]) == (1, 1.5, None)
    assert verdict["faults"] == ["k is 0.5 outside its bounds", "the start of x is 1.5 outside its bounds"]


@pytest.mark.parametrize(
    ("stored", "options", "message"),
    [
        (None, [], "needs a value for unknowns.k, start.x"),
        ('{"unknowns": {"k": 1}}', [], "Add start.x=VALUE"),
        ('{"unknowns": [1]}', [], "map names to numbers"),
        ('{"unknowns": {"k": NaN}}', ["start.x=1"], "unknowns.k must be a finite number"),
        (None, ["unknowns.k=much"], "unknowns.k must be a finite number"),
        (None, ["start.y=1"], "does not leave start.y to be chosen"),
    ],
)
def test_a_missing_or_wrong_value_is_bad_input(cli, stored, options, message):
    if stored:
        Path("result.json").write_text(stored)
    status, _, err = cli("verify", "sized.yaml", "control.csv", *options)
    assert status == 2 and message in err


def test_verify_says_when_the_solution_is_not_unique(cli):
    Path("ridge.yaml").write_text("horizon: 1\ndynamics: {x: u + 2*sign(x)}\ncontrols: {u: free}\nstart: {x: 0}\n")
    assert "not unique" in cli("verify", "ridge.yaml", "control.csv").out.splitlines()[0]
    assert "not unique" in json.loads(cli("verify", "ridge.yaml", "control.csv", "--json").out)["warnings"][0]


def test_a_warm_run_is_repeated_without_its_source(cli):
    first = workbench.solve("sized.yaml")
    further = workbench.load_problem("sized.yaml", {"reach": 4})
    workbench.solve(further, warm_start=first).save("in_memory", plots=False)
    first.save("first", plots=False)
    cli("run", "sized.yaml", "problem.parameters.reach=4", "warm_start=first", "out=from_folder", *BARE)
    Path("first").rename("gone")
    for folder in ("in_memory", "from_folder"):
        assert "the same as before" in cli("repeat", folder, f"out={folder}_again", *BARE).out
        started = workbench.load_result(f"{folder}_again")._snapshots[0]
        assert started.unknowns == pytest.approx(first.unknowns)
