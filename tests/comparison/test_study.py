"""Ranking, labels, profiles and tables, on runs whose figures are given."""

import csv
import io
import math
import sys

import pytest
from numpy.testing import assert_array_equal

from comparison.given import run, study_of
from workbench import InputError
from workbench.experiments.comparison import tables
from workbench.experiments.comparison.profiles import performance_ratios
from workbench.experiments.comparison.report.latex import as_latex
from workbench.experiments.comparison.report.plots import draw_profiles
from workbench.experiments.tracking import schema
from workbench.results.drawing import render


@pytest.mark.parametrize(
    ("baseline", "rival", "outcome", "reason"),
    [
        ({}, {"seconds": 0.25}, "better", "4× faster"),
        ({}, {"seconds": 0.4}, "level", "same answer"),
        ({"seconds": 0.01}, {"seconds": 0.15}, "level", "same answer"),
        ({"programmes": 9}, {"programmes": 18, "nearest_points": 5}, "level", "same answer, 2× the programmes"),
        ({"status": "limit"}, {"status": "stalled", "seconds": 0.1}, "level", "same answer"),
        ({}, {"seconds": 130}, "worse", "130× slower"),
        ({}, {"seconds": 0.95, "compile_seconds": 30, "functional": -5}, "level", "same answer"),
        ({}, {"cost": 10.00001, "seconds": 0.2}, "better", "5× faster"),
        ({}, {"cost": 9.9, "seconds": 50}, "better", "cost 1% lower"),
        ({"cost": -10}, {"cost": -9.9}, "worse", "cost 1% higher"),
        ({"cost": 0}, {"cost": 0.25}, "worse", "cost 0.25 higher"),
        ({"cost": 0}, {"cost": 1e-13}, "level", "same answer"),
        ({}, {"cost": 1, "status": "limit", "endpoint_error": 1e-3}, "worse", "misses the constraints"),
        ({}, {"cost": 1, "status": "limit", "integral_error": 1e-3}, "worse", "misses the constraints"),
        ({}, {"status": "limit", "seconds": 0.1}, "worse", "same answer, but limit"),
        ({"path_error": 0.3}, {"path_error": 0.1, "cost": 99}, "better", "error 3× smaller"),
        ({"status": "unbounded"}, {"status": "unbounded", "cost": -1e9}, "level", "both unbounded"),
        ({}, {"status": "declined"}, "worse", "declined"),
        ({}, {"status": None, "seconds": 0.1}, "worse", "unfinished"),
        ({"status": "failed", "cost": math.nan}, {"endpoint_error": 5}, "better", "baseline failed"),
        ({"status": "declined"}, {"status": "declined"}, "level", "neither has an answer"),
    ],
)
def test_a_rival_is_judged_by_the_true_system(baseline, rival, outcome, reason):
    table = tables.frame(study_of(run("mdm", **baseline), run("mine", **rival), baseline="mdm")).set_index("run_name")
    assert (table.outcome["mine"], table.against_baseline["mine"]) == (outcome, reason)
    if outcome != "level":
        assert table.index[0] == ("mine" if outcome == "better" else "mdm")


def test_a_loose_tolerance_buys_no_rank():
    loose = run(params={"stop.endpoint_error": "0.01"}, cost=9, endpoint_error=5e-3)
    table = tables.frame(study_of(loose, run(params={"stop.endpoint_error": "1e-06"})))
    assert table.solver.tolist() == ["stop.endpoint_error=1e-06", "stop.endpoint_error=0.01"]


def test_a_solver_is_named_by_the_fewest_settings():
    study = study_of(
        run(params={"method": "newton", "direction": "newton", "mesh.cells": "20"}),
        run("mdm", params={"direction": "pointwise", "mesh.cells": "2", "nearest_point.tolerance": "1e-9"}),
        run("wolfe", params={"direction": "pointwise", "mesh.cells": "2"}),
    )
    assert study.solvers == [
        "method=newton",
        "method=steepest nearest_point=mdm",
        "method=steepest nearest_point=wolfe",
    ]


def test_the_settings_of_a_papers_example_make_no_new_solver():
    examples = [("a", {"paper": "a", "mesh.cells": "2"}), ("b", {"paper": "b", "mesh.cells": "9"})]
    study = study_of(*(run(solver, problem, params=params) for problem, params in examples for solver in ("x", "y")))
    assert study.solvers == ["nearest_point=x", "nearest_point=y"]


def test_runs_on_other_parameters_or_texts_are_not_rivals():
    def variant(value, digest):
        return run(
            params={"problem.parameters.P": value, "problem.parameters.Q": "1"}, tags={schema.PROBLEM_DIGEST: digest}
        )

    study = study_of(variant("1", "aaa"), variant("2", "bbb"), variant("2", "ccc"))
    assert list(study.ranking) == ["train P=1", "train P=2 #bbb", "train P=2 #ccc"]
    assert study.solvers == ["method=steepest"]


def test_the_newest_ended_run_speaks_for_a_solver():
    study = study_of(run(), run("mine", seconds=9), run("mine", seconds=0.5), run("mine", status=None))
    assert study.scores[1].time_ratio.value == pytest.approx(0.5)
    assert len(tables.frame(study)) == 4
    assert len(study.cautions()) == 3


@pytest.fixture
def race():
    return [
        *(run("mdm", "a", seconds=4), run("mine", "a", seconds=1)),
        *(run("mdm", "b", seconds=16), run("mine", "b", seconds=1)),
        *(run("mdm", "c", seconds=3), run("mine", "c", seconds=0.1, cost=11)),
        *(run("mdm", "d", "limit", endpoint_error=0.5), run("mine", "d", "limit", endpoint_error=0.125)),
    ]


def test_the_finding_counts_problems_and_compares_times_on_equal_answers_only(race):
    assert tables.finding(study_of(*race).scores[1]) == (
        "is better on 3, level on 0 and worse on 1 of 4 problems. Where the answer is the same (on 2), it is 8× faster."
    )


def test_profiles_count_only_runs_that_solved_at_the_best_cost(race):
    study = study_of(*race)
    assert_array_equal(
        list(performance_ratios(study, "time").values()), [[4, 16, 1, math.inf], [1, 1, math.inf, math.inf]]
    )
    assert_array_equal(list(performance_ratios(study, "error").values()), [[1, 1, 1, 4], [1, 1, 1, 1]])
    mdm, mine = draw_profiles(study).axes[0].lines
    assert mdm.get_xydata()[:3].tolist() == [[1, 0.25], [4, 0.5], [16, 0.75]]
    assert mine.get_ydata().tolist() == [0.5, 0.5]


def test_a_profile_that_says_nothing_is_left_out(race):
    assert [axes.get_xlabel().split()[1] for axes in draw_profiles(study_of(*race)).axes] == [
        "time",
        "iterations",
        "error",
    ]
    assert (
        len(draw_profiles(study_of(run(evaluations=5), run("mine", seconds=2, evaluations=5, programmes=3))).axes) == 1
    )
    assert draw_profiles(study_of(*race[::2])) is None


def test_the_baseline_is_chosen_by_its_label_or_values():
    runs = [
        run(solver, params={"line_search": search}) for solver in ("mdm", "wolfe") for search in ("brent", "armijo")
    ]
    assert study_of(*runs).baseline == "nearest_point=mdm line_search=brent"
    assert study_of(*runs, baseline="armijo,nearest_point=wolfe").baseline == "nearest_point=wolfe line_search=armijo"
    with pytest.raises(InputError, match="fits several"):
        study_of(*runs, baseline="wolfe")
    with pytest.raises(InputError, match=r"None of these.*nearest_point=mdm"):
        study_of(*runs, baseline="gilbert")


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", "\t=1", " =1", "\r=1"])
def test_a_formula_stays_text_in_csv(text):
    runs = tables.frame(study_of(run(problem=text, tags={schema.DESCRIPTION: text}, cost=-1 / 3)))
    [row] = csv.DictReader(io.StringIO(tables.as_csv(runs)))
    assert row["description"][0] == row["problem"][0] == "'"
    assert float(row["cost"]) == -1 / 3


def test_markup_stays_text_in_latex_the_terminal_and_plots():
    study = study_of(run(r"$\nonsense$", "[\\input{a}_$x$ & 5% #~^<\x1b[2J", endpoint_error=2.5e-7), run("b"))
    table = tables.runs_table(tables.frame(study))
    latex = as_latex(table)
    assert r"{[}\textbackslash{}input\{a\}\_\$x\$ \& 5\% \#\textasciitilde{}\textasciicircum{}\textless{}" in latex
    assert r"$2.5 \cdot 10^{-7}$" in latex
    assert "\x1b" not in latex + tables.as_text(table)
    assert render(draw_profiles(study), 30).startswith(b"\x89PNG")


def test_the_gap_has_a_column_even_if_some_runs_lack_one():
    gaps = {"a": (2e-7, 1), "b": (0.5, 0), "c": (sys.float_info.max, 0), "d": (math.nan, math.nan)}
    runs = tables.frame(study_of(*(run(name, gap=gap, gap_is_bound=bound) for name, (gap, bound) in gaps.items())))
    assert_array_equal(runs.gap, [2e-7, 0.5, math.inf, math.nan])
    assert [row["gap_is_bound"] for row in csv.DictReader(io.StringIO(tables.as_csv(runs)))] == ["True", *["False"] * 3]
    table = tables.runs_table(runs)
    place = table.header.index("gap")
    cells = [row[place : place + 2] for row in table.rows]
    assert cells == [["2.0e-07", "bound"], ["5.0e-01", "estimate"], ["inf", ""], ["-", ""]]
    assert r"$\infty$" in as_latex(table)


def test_a_solver_that_was_declined_is_not_the_default_baseline():
    assert study_of(run("mine", status="declined"), run("mdm")).baseline == "nearest_point=mdm"
