import dataclasses
import json
import math
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal, assert_equal

import workbench
from workbench import InputError, load_result
from workbench.results import folder as folder_module
from workbench.results import plots
from workbench.results.folder import check_destination
from workbench.simulation.simulate import simulate


def contents(result):
    """Everything in a result, as data that `assert_equal` can walk."""
    everything = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    return everything | {
        "problem": (result.problem.name, dict(result.problem.files)),
        "control": vars(result.control),
        "certificate": result.certificate and vars(result.certificate),
        "_snapshots": {iteration: vars(control) for iteration, control in result._snapshots.items()},
    }


def snapshot(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture
def saved(result, tmp_path):
    return result.save(tmp_path / "run", plots=False)


def test_a_run_comes_back_bit_for_bit(result, saved):
    loaded = load_result(saved)
    assert_equal(contents(loaded), contents(result))
    assert loaded.trace.equals(result.trace)
    assert simulate(loaded.problem, loaded.control).cost == result.cost


def test_control_csv_is_plain_and_exact(result, saved):
    table = np.genfromtxt(saved / "control.csv", delimiter=",", names=True)
    assert_array_equal(table["t"], result.control.times)
    assert_array_equal(table["u"], result.control.values[:, 0])


def test_a_run_without_figures_or_controls_is_strict_json(result_of, problem_of, tmp_path):
    failed = result_of(problem_of("horizon: 2\ndynamics: {θ: θ^2}\nstart: {θ: 1}"))
    path = failed.save(tmp_path / "run", plots=False)
    summary = json.loads((path / "result.json").read_text(), parse_constant=pytest.fail)
    assert (summary["format"], summary["status"], summary["cost"]) == (1, "failed", None)
    assert math.isnan(load_result(path).cost)
    assert_equal(contents(load_result(path)), contents(failed))


def test_the_folder_keeps_the_problems_tables(result_of, problem_of, tmp_path):
    (tmp_path / "control.csv").write_text("t,price\n0,1\n2,3\n")
    problem = problem_of("horizon: 2\nmeasured: {price: control.csv}\ndynamics: {x: price(t)}\nstart: {x: 0}")
    path = result_of(problem).save(tmp_path / "run", plots=False)
    (tmp_path / "control.csv").unlink()
    loaded = load_result(path)
    assert simulate(loaded.problem, loaded.control).final_state["x"] == pytest.approx(4)


def test_any_setting_of_a_component_is_saved_as_data(result, tmp_path):
    config = {"direction": {"name": "no", "sizes": (np.float64(0.5), np.arange(2)), "where": Path("a")}}
    path = dataclasses.replace(result, config=config).save(tmp_path, plots=False)
    assert load_result(path).config == {"direction": {"name": "no", "sizes": [0.5, [0, 1]], "where": "a"}}


def test_another_run_is_not_overwritten(result, saved):
    before = snapshot(saved)
    with pytest.raises(InputError, match="already holds a run"):
        dataclasses.replace(result, cost=1.0).save(saved, plots=False)
    assert snapshot(saved) == before


def test_a_users_file_is_not_overwritten(result, tmp_path):
    (tmp_path / "problem.yaml").write_text("mine")
    with pytest.raises(InputError, match=r"already holds problem\.yaml"):
        result.save(tmp_path, plots=False)
    assert snapshot(tmp_path) == {"problem.yaml": b"mine"}


def test_a_file_that_appears_while_saving_is_not_overwritten(result, tmp_path, monkeypatch):
    monkeypatch.setattr(folder_module, "_write_plots", lambda *_: (tmp_path / "trace.csv").write_text("theirs"))
    with pytest.raises(InputError, match=r"already holds trace\.csv"):
        result.save(tmp_path)
    assert snapshot(tmp_path) == {"trace.csv": b"theirs"}


def test_overwriting_removes_all_of_the_earlier_run_and_nothing_else(result, result_of, tmp_path):
    (tmp_path / "notes.png").write_text("mine")
    result.save(tmp_path)
    assert {"control.png", "states.png", "convergence.png", "certificate.png"} < snapshot(tmp_path).keys()
    result_of(result.problem).save(tmp_path, plots=False, overwrite=True)
    assert load_result(tmp_path).status == "failed"
    assert [name for name in snapshot(tmp_path) if name.endswith(".png") or "certificate" in name] == ["notes.png"]


def test_a_destination_is_checked_without_creating_it(result, tmp_path):
    assert check_destination(tmp_path / "a" / "b", result.problem) == tmp_path / "a" / "b"
    assert not snapshot(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is not a folder"):
        check_destination(tmp_path / "file" / "run", result.problem)
    with pytest.raises(InputError, match="Cannot write"):
        check_destination(tmp_path / ("x" * 300), result.problem)
    with pytest.raises(InputError, match="Cannot write"):
        check_destination(tmp_path / "new" / ("x" * 300), result.problem)


@pytest.mark.parametrize("trouble", [RuntimeError, KeyboardInterrupt])
def test_trouble_with_a_plot_does_not_cost_the_run(result, tmp_path, monkeypatch, caplog, trouble):
    def render(_):
        raise trouble

    monkeypatch.setattr(plots, "render", render)
    if trouble is KeyboardInterrupt:
        with pytest.raises(KeyboardInterrupt):
            result.save(tmp_path)
    else:
        result.save(tmp_path)
        assert "without some of its plots" in caplog.text
    assert load_result(tmp_path).cost == result.cost


def in_new_process(code, *arguments):
    return subprocess.run([sys.executable, "-c", code, *map(str, arguments)], capture_output=True, text=True)


def test_a_process_killed_while_it_overwrites_leaves_no_result(result, saved):
    code = """
import os, pathlib, signal, sys, workbench
result, replace = workbench.load_result(sys.argv[1]), pathlib.Path.replace
def dying(file, target):
    if file.name == "trajectory.csv":
        os.kill(os.getpid(), signal.SIGKILL)
    replace(file, target)
pathlib.Path.replace = dying
result.save(sys.argv[1], plots=False, overwrite=True)
"""
    assert in_new_process(code, saved).returncode == -signal.SIGKILL
    with pytest.raises(InputError, match=r"has no result\.json"):
        load_result(saved)
    result.save(saved, plots=False, overwrite=True)
    assert not list(saved.glob(".*"))


def test_saving_without_plots_imports_no_heavy_library(saved, tmp_path):
    code = (
        "import sys, workbench; workbench.load_result(sys.argv[1]).save(sys.argv[2], plots=False); print(*sys.modules)"
    )
    modules = set(in_new_process(code, saved, tmp_path / "copy").stdout.split())
    assert "workbench.results.folder" in modules
    assert not modules & {"pandas", "matplotlib", "mlflow"}


@pytest.mark.parametrize(
    ("file", "damage", "message"),
    [
        ("result.json", lambda text: text[:50], "result.json is damaged"),
        ("result.json", lambda text: "[1]", "result.json is damaged"),
        ("result.json", lambda text: text.replace('"format": 1', '"format": 2'), "has format 2.*Upgrade"),
        ("result.json", lambda text: text.replace('"format": 1', '"format": "1"'), "not a format's number"),
        ("result.json", lambda text: text.replace('"cost"', '"price"'), "lacks 'cost'"),
        ("result.json", lambda text: text.replace('"limit"', '"fine"'), "result.json is damaged"),
        ("control.csv", lambda text: text[: text.rindex("48")], "3 rows, and 4 were written"),
        ("control.csv", lambda text: text.replace("48.0", "1"), "time does not run forwards"),
        ("control.csv", lambda text: text.replace("t,u", "t,v"), "do not begin with t, u"),
        ("trace.csv", lambda text: text.replace("\n1,", "\nx,"), "line 3 holds something that is not a number"),
        ("trace.csv", lambda text: text.replace("stationarity", "s"), "no column stationarity"),
        ("trajectory.csv", lambda text: text + "1\n", "1 values for 5 columns"),
        ("iterates.csv", lambda text: "", "no header"),
        ("config.yaml", lambda text: "a: [", "config.yaml is damaged"),
        ("problem.yaml", lambda text: "horizon: 1", "problem.yaml"),
        ("gap.csv", None, "Cannot read .*gap.csv"),
        ("gap.csv", lambda text: text.replace("density", "d"), "do not begin with t, density"),
        ("certificate.csv", None, "Cannot read .*certificate.csv"),
    ],
)
def test_a_damaged_folder_gets_a_clear_error(saved, file, damage, message):
    if damage:
        (saved / file).write_text(damage((saved / file).read_text()))
    else:
        (saved / file).unlink()
    with pytest.raises(InputError, match=message):
        load_result(saved)


def test_the_folder_above_a_run_points_to_it(saved):
    with pytest.raises(InputError, match=f"such as {saved}"):
        load_result(saved.parent)
    with pytest.raises(InputError, match="There is no folder"):
        load_result(saved / "typo")


def test_a_folder_with_windows_line_ends_loads(result, saved):
    for file in saved.iterdir():
        file.write_bytes(b"\xef\xbb\xbf" + file.read_bytes().replace(b"\n", b"\r\n"))
    assert_equal(contents(load_result(saved)), contents(result))


def test_a_path_may_begin_with_a_tilde(result, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert result.save("~/données [1], a", plots=False) == tmp_path / "données [1], a"
    assert workbench.load_result("~/données [1], a").cost == result.cost


def test_a_costate_takes_no_states_column(result_of, problem_of):
    problem = problem_of("""
horizon: 1
dynamics: {x: u, costate_x: 0}
controls: {u: free}
start: {x: 0, costate_x: 5}
""")
    result = result_of(problem, workbench.Control(("u",), np.array([0.0, 1.0]), np.ones((2, 1))))
    assert list(result.trajectory) == ["t", "x", "costate_x", "costate_x_", "costate_costate_x"]
    assert (result.trajectory.costate_x == 5).all()
