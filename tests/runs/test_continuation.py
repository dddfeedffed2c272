"""`continuation=true`. The least fuel for a distance d in the time 3 is 3 - sqrt(9 - 4d)."""

import math
from pathlib import Path

import pytest

from runs.driving import BARE, logged, summary

SWEEP = ["run", "-m", "mass.yaml", "problem.parameters.reach=1,1.1,1.2", "continuation=true", "out=s"]


def begun_warm():
    return sorted(file.parent.name for file in Path("s").glob("*/warm_start.json"))


def test_each_job_starts_from_the_one_before_and_repeats_alone(cli, store):
    assert cli(*SWEEP, "plots=false").status == 0
    assert begun_warm() == ["problem.parameters.reach=1.1", "problem.parameters.reach=1.2"]
    for reach in (1, 1.1, 1.2):
        cost = summary(f"s/problem.parameters.reach={reach}")["cost"]
        assert cost == pytest.approx(3 - math.sqrt(9 - 4 * reach), rel=1e-4)
    assert {run.data.params["continuation"].lower() for run in logged()} == {"true"}
    assert "the same as before" in cli("repeat", "s/problem.parameters.reach=1.2", "out=again", *BARE).out


def test_only_parameters_may_differ_along_a_chain(cli):
    assert cli("run", "-m", "mass.yaml", "problem.parameters.reach=1,2", "seed=1,2", *SWEEP[4:], *BARE).status == 0
    assert begun_warm() == ["problem.parameters.reach=2,seed=1", "problem.parameters.reach=2,seed=2"]


def test_a_job_that_is_not_solved_is_passed_over(cli):
    cli("run", "-m", "mass.yaml", "problem.parameters.reach=3,1", *SWEEP[4:], *BARE)
    assert summary("s/problem.parameters.reach=3")["status"] == "infeasible"
    assert summary("s/problem.parameters.reach=1")["status"] == "solved" and not begun_warm()


def test_its_results_are_reused_on_resuming(cli):
    cli(*SWEEP, *BARE)
    before = {file: file.read_text() for file in Path("s").glob("*/result.json")}
    assert cli(*SWEEP, *BARE, "resume=true").status == 0
    assert {file: file.read_text() for file in Path("s").glob("*/result.json")} == before


def test_a_single_run_is_pointed_to_warm_start(cli):
    status, _, err = cli("run", "mass.yaml", "continuation=true", *BARE)
    assert status == 2 and "warm_start=FOLDER" in err
