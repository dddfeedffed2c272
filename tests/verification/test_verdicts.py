"""Ordinary problems with traps in them, from the file alone. The product had no part in the answers."""

import csv
import math
from pathlib import Path

import pytest

import workbench
from benchmarks.verdicts.families import load_case
from benchmarks.verdicts.running import run_case

PROBLEMS = Path(__file__).parent / "problems"
COSTS = {
    row["problem"]: float(row["cost"]) for row in csv.DictReader((PROBLEMS / "expected.csv").read_text().splitlines())
}
CONVEX = ["six_tanks", "heavy_weight", "loose_bounds", "short_arc", "floor_table"]
VALVE = "horizon: 10\ndynamics: {x: u - 0.5*x}\ncontrols: {u: [0, 1]}\nstart: {x: 0}\ncost: {running: (x - 1)^2}\n"


@pytest.mark.parametrize("name", COSTS)
def test_an_ordinary_problem_gets_its_answer(name):
    result = workbench.solve(PROBLEMS / f"{name}.yaml")
    assert result.status == "solved", result.message
    assert result.cost == pytest.approx(COSTS[name], rel=1e-4)
    assert result.gap <= 1e-4 * abs(result.cost)
    assert ("global" in result.message) == result.gap_is_bound


@pytest.mark.parametrize(
    "options",
    [
        {"stop": {"max_iterations": 1}},
        {"mesh": {"cells": 8, "max_cells": 8}},
        {"method": "steepest", "stop": {"max_iterations": 100}},
        {"method": "dca"},
    ],
    ids=str,
)
@pytest.mark.parametrize("name", CONVEX)
def test_a_bound_holds_for_any_run(name, options):
    result = workbench.solve(PROBLEMS / f"{name}.yaml", **options)
    assert result.gap_is_bound
    assert result.gap >= result.cost - COSTS[name] * (1 + 1e-7)
    assert result.status != "solved" or result.cost == pytest.approx(COSTS[name], rel=result.config["stop"]["gap"])
    assert result.status != "infeasible"


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("family", ["quadratic", "piecewise", "planted"])
def test_a_generated_problem_gets_its_answer(family, seed):
    verdict = run_case(load_case(family, seed))
    assert verdict.is_clean, verdict.remark


def test_a_system_that_no_open_loop_control_can_hold_ends_early_and_says_why():
    result = workbench.solve(PROBLEMS / "alp_rider.yaml", direction={"starts": 1})
    assert result.status == "stalled"
    assert "magnifies rounding errors" in result.message
    assert "Raise" not in result.message
    assert result.trace["cells"].max() < 200


def test_a_valve_that_would_have_to_chatter_says_so(stated):
    """With the values in between, x rises to 1 at full flow and stays there."""
    result = workbench.solve(stated(VALVE + "constraints: [u*(1 - u) <= 0]"), mesh={"max_cells": 100})
    assert result.status == "stalled"
    assert "u to chatter" in result.message
    assert result.gap >= result.cost - (2 * math.log(2) - 1) > 1e-4


def test_a_valve_that_chatters_fast_enough_is_solved(stated):
    result = workbench.solve(stated(VALVE + "constraints: [u*(1 - u) <= 0]"), stop={"gap": 0.02})
    assert result.status == "solved"
    assert result.cost == pytest.approx(2 * math.log(2) - 1, rel=0.02)


def test_an_equality_between_controls_is_met_between_the_nodes_too(stated):
    """A boat of unit speed goes furthest across a current that grows with y by steering tan(a) = T - t."""
    result = workbench.solve(
        stated(
            "horizon: 1\ndynamics: {x: u + y, y: w}\ncontrols: {u: free, w: free}\nstart: {x: 0, y: 0}\n"
            "cost: {final: -x}\nconstraints: [u^2 + w^2 == 1]"
        )
    )
    assert result.status == "solved", result.message
    assert result.cost == pytest.approx(-(math.sqrt(2) + math.asinh(1)) / 2, rel=1e-5)


def test_a_short_bump_in_a_limit_is_met(stated):
    result = workbench.solve(
        stated(
            "horizon: 10\ndynamics: {x: u}\ncontrols: {u: free}\nstart: {x: 0}\ncost: {running: u^2}\n"
            "constraints:\n  - x >= exp(-((t - 6.123)/0.003)^2)"
        )
    )
    assert result.status == "solved", result.message
    assert result.cost == pytest.approx(1 / 6.123, rel=1e-4)


def test_a_state_may_rest_at_the_tip_of_a_norm(stated):
    result = workbench.solve(
        stated(
            "horizon: 8\ndynamics: {x: u, y: w}\ncontrols: {u: free, w: free}\nstart: {x: 3, y: 4}\n"
            "cost: {running: sqrt(x^2 + y^2) + u^2 + w^2}"
        ),
        direction={"starts": 1},
    )
    assert result.status == "solved", result.message
    assert result.cost == pytest.approx(4 / 3 * 5**1.5, rel=1e-4)


def test_a_least_cost_of_zero_is_reached(stated):
    text = "horizon: 6\ndynamics: {x: u}\ncontrols: {u: [-2, 2]}\nstart: {x: 0}\ncost: {running: (x - sin(t))^2}"
    result = workbench.solve(stated(text))
    assert (result.status, result.cost) == ("solved", pytest.approx(0, abs=1e-9))


def test_a_convex_problem_is_proven_infeasible(stated):
    result = workbench.solve(
        stated("horizon: 1\ndynamics: {x: u}\ncontrols: {u: [0, 1]}\nstart: {x: 0}\nend: {x: 1.01}")
    )
    assert result.status == "infeasible"
    assert "No control can meet them" in result.message


@pytest.mark.parametrize("method", ["newton", "dca"])
def test_a_mesh_too_coarse_to_reach_the_target_does_not_make_it_infeasible(stated, method):
    problem = stated(
        "horizon: 2.01\ndynamics: {x: v, v: u}\ncontrols: {u: [-1, 1]}\nstart: {x: 0, v: 0}\nend: {x: 1, v: 0}"
    )
    result = workbench.solve(problem, method, mesh={"cells": 1, "max_cells": 1})
    assert result.status in ("stalled", "limit")


def test_a_flat_that_holds_a_method_does_not_make_the_problem_infeasible():
    assert workbench.solve("dead_zone", "dca").status in ("stalled", "solved")


def test_an_unstable_system_that_can_just_be_held_is_solved(stated):
    """Errors grow 1e8 times, so the usual tolerance of the integration cannot vouch for the end point."""
    text = "horizon: 18\ndynamics: {x: x + u}\ncontrols: {u: free}\nstart: {x: 1}\nend: {x: 0}\n"
    result = workbench.solve(stated(text + "cost: {running: x^2 + u^2}"))
    assert result.status == "solved", result.message
    assert result.cost == pytest.approx(1 + math.sqrt(2), rel=1e-4)


def test_sizes_that_the_start_hides_are_taken_from_the_true_system(stated):
    """Robertson's reaction, whose b is tiny and yet drives it all. The cost is IPOPT's."""
    result = workbench.solve(
        stated(
            "horizon: 40\ndynamics: {a: -0.04*u*a + 1e4*b*c, b: 0.04*u*a - 1e4*b*c - 3e7*b^2, c: 3e7*b^2}\n"
            "controls: {u: [0, 5]}\nstart: {a: 1, b: 0, c: 0}\ncost: {running: 0.002*u^2, final: -c}"
        ),
        direction={"starts": 1},
    )
    assert result.status == "solved", result.message
    assert result.cost == pytest.approx(-0.2064922, rel=1e-4)


@pytest.mark.parametrize(("watts", "status"), [(1, "solved"), (1e8, "limit")])
def test_controls_that_share_a_curved_demand(stated, watts, status):
    """Equal plants take half each. In large units no mesh can follow the curve within 1e-5."""
    result = workbench.solve(
        stated(
            "horizon: 2*pi\ndynamics: {e: p}\ncontrols: {p: free, q: free}\nstart: {e: 0}\n"
            f"cost: {{running: p^2 + q^2}}\nconstraints: ['p + q == {watts}*(2 + sin(t))']"
        )
    )
    assert result.status == status, result.message
    assert result.cost == pytest.approx(4.5 * math.pi * watts**2, rel=1e-4)
    assert ("Solve it for one of the controls" in result.message) == (status == "limit")


def test_a_constant_beside_a_far_origin_does_not_loosen_the_gap():
    verdict = run_case(load_case("quadratic", 191))
    assert verdict.is_clean, verdict.remark
