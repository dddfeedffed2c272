import json
from pathlib import Path

import pytest

from runs.driving import BARE, PROBLEM, summary

# Push for one unit of time, coast for one, and brake for one: x ends at 2, on two units of fuel.
EXACT = "t,u\n0,1\n1,1\n1,0\n2,0\n2,-1\n3,-1\n"


def verify(cli, table, *options):
    Path("control.csv").write_text(table)
    status, out, _ = cli("verify", "mass.yaml", "control.csv", "--json", *options)
    return status, json.loads(out)


def test_an_exact_control_is_accepted(cli):
    status, verdict = verify(cli, EXACT, "problem.parameters.reach=2")
    assert (status, verdict["accepted"]) == (0, True)
    assert verdict["cost"] == pytest.approx(2)


def test_a_miss_is_named_and_measured(cli):
    status, verdict = verify(cli, EXACT)
    assert status == 1 and verdict["faults"][0].startswith("x ends at 2")
    assert verdict["endpoint_error"] == pytest.approx(1)
    assert verify(cli, EXACT, "stop.endpoint_error=1.5")[0] == 0


def test_a_control_on_target_but_outside_its_bounds_is_rejected(cli):
    status, verdict = verify(cli, "t,u\n0,2\n1,2\n1,0\n2,0\n2,-2\n3,-2\n", "problem.parameters.reach=4")
    assert (status, verdict["bound_error"], len(verdict["faults"])) == (1, 1, 1)


@pytest.mark.parametrize("table", ["t,u\n0,1\n1,1\n1,-1\n2,-1\n", "t,u\n1,1\n2,1\n2,-1\n3,-1\n"])
def test_a_control_on_target_but_over_another_horizon_is_rejected(cli, table):
    status, verdict = verify(cli, table)
    assert (status, verdict["horizon_error"], len(verdict["faults"])) == (1, 1, 1)


def test_a_runs_control_gets_the_runs_figures(cli):
    cli("run", "min_time", "out=o", *BARE)
    status, out, _ = cli("verify", "min_time", "o")
    assert status == 0 and f"{summary('o')['cost']:.10g}" in out


def test_a_table_without_the_control_is_bad_input(cli):
    Path("control.csv").write_text("t,w\n0,1\n3,1\n")
    assert cli("verify", "mass.yaml", "control.csv").status == 2


def said(cli, table, *options, problem="mass.yaml"):
    """The line on the gap."""
    Path("control.csv").write_text(table)
    return cli("verify", problem, "control.csv", *options).out.splitlines()[1]


def test_the_gap_bounds_what_is_wasted_and_does_not_decide_acceptance(cli):
    wasteful = "t,u\n0,0.5\n1,0.5\n1,0\n2,0\n2,-0.5\n3,-0.5\n"
    status, verdict = verify(cli, wasteful)
    assert (status, verdict["accepted"], verdict["gap_is_bound"]) == (0, True, True)
    assert 1 - (3 - 5**0.5) <= verdict["gap"] < 0.9
    assert "is not small beside the cost" in said(cli, wasteful)
    assert "is small beside the cost" in said(cli, wasteful, "stop.gap=0.9")


@pytest.mark.parametrize(
    "table",
    [
        EXACT,
        EXACT.replace("0,1\n", "0,-1\n0,0\n0,1\n") + "3,1\n3,0\n",
        EXACT.replace("1,0\n", "1,-0.3\n1,0\n"),
        EXACT.replace("0,1\n", "1e-12,1.0000000001\n"),
        EXACT.replace("0,1\n", "-1e-12,1\n0,1\n"),
        "t,u\n" + "".join(f"{k / 2000},1\n" for k in range(2000)) + EXACT.removeprefix("t,u\n0,1\n"),
    ],
    ids=["plain", "repeated ends", "three rows at one time", "rounded", "early", "thousands of rows"],
)
def test_the_best_control_has_a_small_gap_however_it_is_written(cli, table):
    assert "is small beside the cost" in said(cli, table, "problem.parameters.reach=2")


def test_a_value_that_lasts_no_time_changes_nothing(cli):
    Path("mass.yaml").write_text(PROBLEM.replace("[-1, 1]", "free").replace("abs(u)", "u^2"), "utf-8")
    spiked = EXACT.replace("1,0\n", "1,1e12\n1,0\n")
    assert said(cli, spiked, "problem.parameters.reach=2") == said(cli, EXACT, "problem.parameters.reach=2")


def test_the_gap_of_a_control_that_misses_is_no_merit(cli):
    words = said(cli, EXACT, "problem.parameters.reach=2.1")
    assert "misses the constraints" in words and "beside the cost" not in words


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("table", "reason"),
    [
        ("t,u\n1,1\n3,1\n", "different times"),
        ("t,u\n-3,1\n0,1\n", "different times"),
        ("t,u\n0,1\n4,1\n", "different times"),
        ("t,u\n0,2\n3,1\n", "bounds"),
        ("t,u\n0,1e308\n3,-1e308\n", "bounds"),
    ],
)
def test_where_a_gap_has_no_meaning_there_is_none(cli, table, reason):
    status, verdict = verify(cli, table)
    assert (status, verdict["gap"], verdict["gap_is_bound"]) == (1, None, False)
    assert reason in said(cli, table)


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("dynamics: {x: x^2}\ncost: {running: x}", "breaks down"),
        ("dynamics: {x: -x}\ncost: {running: x^2}", "is small"),
        ("dynamics: {x: -x}", "no cost"),
    ],
)
def test_a_system_without_controls(cli, rest, words):
    Path("alone.yaml").write_text(f"horizon: 2\nstart: {{x: 1}}\n{rest}\n")
    assert words in said(cli, "t\n0\n2\n", problem="alone.yaml")
