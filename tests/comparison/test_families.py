"""Sweeps over a problem's parameters, as curves and maps."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from comparison.given import run, study_of
from workbench import Control
from workbench.experiments.comparison.families import families
from workbench.experiments.comparison.report.family_plots import draw_family
from workbench.experiments.comparison.report.plots import control_panels
from workbench.experiments.tracking import schema
from workbench.results.drawing import render, sheet


def at(parameters, text="", **figures):
    params = {schema.PARAMETER + name: str(value) for name, value in parameters.items()}
    return run(params=params, tags={schema.PROBLEM_DIGEST: f"{text}{parameters}"}, **figures)


def drawn(*runs):
    study = study_of(*runs)
    (family,) = families(study)
    figure = draw_family(study, family, {})
    render(figure, 30)
    return figure


def test_one_parameter_gives_curves_of_the_cost_and_of_the_chosen_values_that_vary():
    runs = [at({"P": p, "Q": 1}, cost=p**2, **{"unknowns.cap": -p, "start.x": 0, "start.v": 2 * p}) for p in (10, 2, 3)]
    figure = drawn(*runs, at({"P": 4, "Q": 1}, status="infeasible", cost=0, endpoint_error=1))
    assert [axes.get_ylabel() for axes in figure.axes] == ["cost", "v at the start", "cap"]
    cost, missed = figure.axes[0].lines
    assert_array_equal(cost.get_xydata(), [[2, 4], [3, 9], [4, math.nan], [10, 100]])
    assert missed.get_xdata().tolist() == [4]


def test_two_parameters_give_a_map():
    points = [(p, q) for p in (1, 2, 30) for q in (5, 4) if (p, q) != (2, 5)]
    axes, _ = drawn(*(at({"P": p, "Q": q}, cost=p * q) for p, q in points)).axes
    assert_array_equal(axes.images[0].get_array().filled(np.nan), [[4, 8, 120], [5, math.nan, 150]])
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["1", "2", "30"]


@pytest.mark.parametrize(
    ("runs", "parameters"),
    [
        ([at({"P": p, "twice": 2 * p}) for p in (1, 2)], [["P"]]),
        ([at({"P": p, "Q": q, "R": r}) for p in (1, 2) for q in (1, 2) for r in (1, 2)], []),
        ([at({"P": 1}), at({"P": 2}), at({"P": 2}, "edited")], []),
        ([at({"P": 1}), at({"Q": 2}, "edited")], []),
    ],
)
def test_a_family_differs_in_one_or_two_free_parameters_and_nothing_else(runs, parameters):
    assert [family.parameters for family in families(study_of(*runs))] == parameters


def test_a_sweep_over_a_parameter_gets_one_figure_and_no_profiles(cli, store):
    dynamics = "dynamics: {x: u}\ncontrols: {u: [-1, 1]}\nstart: {x: 0}\nend: {x: reach}\n"
    Path("dash.yaml").write_text(f"horizon: [0.1, 9]\nparameters: {{reach: 1}}\n{dynamics}cost: {{final: T}}\n")
    cli("run", "-m", "dash.yaml", "problem.parameters.reach=1,3", "plots=false")
    assert "horizon" in cli("compare").out
    assert [file.name for file in Path("comparison").glob("*.png")] == ["1_dash_by_reach.png"]
    table = pd.read_csv("comparison/table.csv")
    assert table.horizon.tolist() == pytest.approx(table["problem.parameters.reach"].tolist(), rel=1e-5)
    assert "could not be read" not in Path("comparison/report.html").read_text("utf-8")


def test_a_control_that_is_only_rounding_gets_no_panel():
    control = Control(("idle", "u"), np.array([0.0, 1.0]), np.array([[1e-15, 1.0], [-1e-14, 2.0]]))
    assert [axes.get_ylabel() for axes in sheet("", control_panels([(control, {})])).axes] == ["u"]
