import json
from pathlib import Path

import pytest

from runs.driving import BARE, summary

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
