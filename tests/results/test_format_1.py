"""format_1/ holds a problem and its run in format 1. Every version must load them, so they are never regenerated."""

import math
from pathlib import Path

import pytest

import workbench
from workbench.simulation.simulate import simulate

KEPT = Path(__file__).parent / "format_1"


def test_the_run_loads():
    result = workbench.load_result(KEPT / "run")
    assert (result.problem.name, result.status, result.cost) == ("heater", "solved", 2.0697861749939572)
    assert result.control([0.5, 2, 3.5]).tolist() == [[1], [0], [1]]
    assert result.trace.iteration.tolist() == list(range(9))
    assert list(result.trajectory) == ["t", "heat", "costate_heat"]
    assert result.certificate.costates.shape == (18, 1)
    assert result.config["mesh"]["cells"] == 8
    assert len(result.plot().axes) == 3


def test_it_has_no_gap_and_is_drawn_and_saved_without_one(tmp_path):
    result = workbench.load_result(workbench.load_result(KEPT / "run").save(tmp_path, plots=False))
    assert math.isnan(result.gap) and math.isnan(result.check_seconds) and not result.gap_is_bound
    assert [axes.get_ylabel() for axes in result.plot("certificate").axes] == ["residual", "costate of heat"]
    assert "not measured" in result._repr_html_()
    assert not (tmp_path / "gap.csv").exists()


@pytest.mark.parametrize("file", ["heater.yaml", "run/problem.yaml"])
def test_the_problem_still_means_the_same(file):
    result = workbench.load_result(KEPT / "run")
    simulation = simulate(workbench.load_problem(KEPT / file), result.control)
    assert simulation.cost == pytest.approx(result.cost, rel=1e-9)
    assert simulation.final_state == pytest.approx(result.final_state, rel=1e-9)
