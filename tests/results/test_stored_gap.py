"""The gap in a run's folder, its plot and its summaries."""

import json
import math
import sys
from dataclasses import replace

import numpy as np
import pytest

import workbench
from workbench.results.drawing import render

pytestmark = pytest.mark.filterwarnings("error")

PUSH = "horizon: 1\ndynamics: {x: u}\ncontrols: {u: free}\nstart: {x: 0}\nend: {x: 2}\n"


def ramp(first, last):
    return workbench.Control(("u",), np.array([0.0, 1.0]), np.array([[first], [last]], float))


@pytest.fixture
def push(problem_of):
    return problem_of(PUSH + "cost: {running: u^2}")


@pytest.fixture
def wasteful(result_of, push):
    """It reaches the target at a cost that is 1/3 above the least."""
    return result_of(push, ramp(1, 3))


def with_density(result, gap, density):
    times = np.array([0, 0.5, 0.5, 0.5 + 1e-9, 0.5 + 1e-9, 1])
    return replace(result, gap=gap, _gap_over_time={"t": times, "density": np.array(density, float)})


def test_the_folder_has_the_gap_and_its_density(wasteful, tmp_path):
    summary = json.loads((wasteful.save(tmp_path, plots=False) / "result.json").read_text())
    assert (summary["format"], summary["gap"], summary["gap_is_bound"]) == (1, wasteful.gap, True)
    assert summary["check_seconds"] == wasteful.check_seconds
    table = np.genfromtxt(tmp_path / "gap.csv", delimiter=",", names=True)
    assert table.dtype.names == ("t", "density")
    assert np.trapezoid(table["density"], table["t"]) == pytest.approx(1 / 3, rel=0.05)


def test_an_infinite_gap_is_strict_json_and_comes_back(wasteful, tmp_path):
    with_density(wasteful, math.inf, [0, 0, math.inf, math.inf, 0, 0]).save(tmp_path, plots=False)
    assert json.loads((tmp_path / "result.json").read_text(), parse_constant=pytest.fail)["gap"] == sys.float_info.max
    loaded = workbench.load_result(tmp_path)
    assert loaded.gap == loaded._gap_over_time["density"].max() == math.inf
    assert "infinite" in loaded._repr_html_()


def test_a_users_gap_csv_is_not_overwritten(wasteful, tmp_path):
    (tmp_path / "gap.csv").write_text("mine")
    with pytest.raises(workbench.InputError, match=r"already holds gap\.csv"):
        wasteful.save(tmp_path, plots=False)


def test_the_summaries_say_what_kind_of_gap_it_is(wasteful, result_of, push):
    assert "gap=0.25, gap_is_bound=True" in repr(replace(wasteful, gap=0.25))
    assert "2.5e-01 (bound)<" in replace(wasteful, gap=0.25)._repr_html_()
    assert "(estimate)<" in replace(wasteful, gap_is_bound=False)._repr_html_()
    assert "but the control misses the constraints" in result_of(push, ramp(1, 1))._repr_html_()


def test_the_gap_is_drawn_without_a_certificate(wasteful, tmp_path):
    bare = replace(wasteful, certificate=None)
    (axes,) = bare.plot("certificate").axes
    assert axes.lines[0].get_xydata()[[0, -1]].tolist() == [[0, 0], [1, bare.gap]]
    assert f"{bare.gap:.1e} (bound)" in axes.lines[0].get_label()
    assert (bare.save(tmp_path) / "certificate.png").exists()


def test_a_tiny_gap_in_one_place_is_a_step_that_fills_the_panel(wasteful):
    axes = with_density(wasteful, 1e-20, [0, 0, 1e-11, 1e-11, 0, 0]).plot("certificate").axes[0]
    assert (axes.lines[0].get_ydata() / 1e-20).tolist() == pytest.approx([0, 0, 0, 1, 1, 1])
    assert 1e-20 < axes.get_ylim()[1] < 1.2e-20


@pytest.mark.parametrize(("gap", "density"), [(0, 0), (math.inf, math.inf), (math.inf, math.nan), (1e200, 1e200)])
def test_any_gap_is_drawn(wasteful, gap, density):
    figure = with_density(wasteful, gap, [density] * 6).plot("certificate")
    assert render(figure, 30).startswith(b"\x89PNG")


def test_without_a_cost_the_panel_says_so(result_of, problem_of):
    axes = result_of(problem_of(PUSH), ramp(1, 3)).plot("certificate").axes[0]
    assert "no cost" in axes.texts[0].get_text()
