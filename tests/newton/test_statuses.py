"""A run never claims more than the true system bears out."""

import math

import numpy as np
import pytest

import workbench
from workbench.descent.form import Outcome
from workbench.descent.history import History
from workbench.descent.settings import Stop
from workbench.descent.status import Ending, Status
from workbench.results.verdict import judge
from workbench.verification.verifier import Verifier

MASS = "dynamics: {x: v, v: u}\ncontrols: {u: [-1, 1]}\nstart: {x: 0, v: 0}\nend: {x: 1, v: 0}\n"


@pytest.mark.parametrize("method", ["newton", "dca"])
@pytest.mark.parametrize("cost", ["", "cost: {running: u^2}"])
def test_an_unreachable_target_is_infeasible_with_its_miss(stated, method, cost):
    result = workbench.solve(stated(f"horizon: 1\n{MASS}{cost}"), method)
    assert result.status == "infeasible"
    assert "x ends at" in result.message
    assert result.endpoint_error > 0.4


@pytest.mark.parametrize("constraint", ["v <= 0.2", "integral(abs(u)) <= 0.3"])
def test_a_constraint_that_puts_the_target_out_of_reach_is_infeasible(stated, constraint):
    result = workbench.solve(stated(f"horizon: 3\n{MASS}constraints: [{constraint}]"))
    assert result.status == "infeasible"
    assert max(result.endpoint_error, result.path_error, result.integral_error) > 0.01


@pytest.mark.parametrize("horizon", [2, 2.0002])
def test_a_target_on_the_edge_of_reach_is_not_called_infeasible(stated, horizon):
    assert workbench.solve(stated(f"horizon: {horizon}\n{MASS}"), mesh={"cells": 7}).status == "solved"


def test_a_cost_without_a_floor_is_unbounded(stated):
    linear = stated("horizon: 1\ndynamics: {x: u}\ncontrols: {u: free}\nstart: {x: 0}\ncost: {final: x}")
    assert workbench.solve(linear).status == "unbounded"
    # Its guess is a saddle point.
    assert workbench.solve("unbounded_wave").status == "unbounded"


def test_a_far_minimum_is_not_called_unbounded(stated):
    result = workbench.solve(
        stated("horizon: 1\ndynamics: {x: u}\ncontrols: {u: free}\nstart: {x: 0}\ncost: {running: 1e-8*u^2, final: x}")
    )
    assert result.status == "solved"
    assert result.cost == pytest.approx(-2.5e7, rel=1e-5)


def test_a_step_out_of_a_domain_is_shortened(stated):
    result = workbench.solve(
        stated("horizon: 1\ndynamics: {x: u}\ncontrols: {u: free}\nstart: {x: 0}\ncost: {running: 50*u - log(u + 1)}")
    )
    assert result.status == "solved"
    assert result.cost == pytest.approx(math.log(50) - 49, rel=1e-6)
    assert result.trace["step"].between(0, 1, inclusive="neither").any()


def test_a_formula_without_a_value_fails_by_name(stated):
    result = workbench.solve(
        stated("horizon: 2\ndynamics: {x: u, y: log(1.5 - t)}\ncontrols: {u: [0, 1]}\nstart: {x: 1, y: 0}")
    )
    assert result.status == "failed"
    assert "the rate of y" in result.message


def test_a_limit_keeps_the_best_control_and_says_what_next():
    result = workbench.solve("train", stop={"max_iterations": 2})
    assert (result.status, result.iterations) == ("limit", 2)
    assert result.cost == pytest.approx(12.43, rel=0.05)
    assert "warm_start" in result.message


def test_a_mesh_too_coarse_for_the_cost_is_no_solution():
    result = workbench.solve("hypersensitive", mesh={"max_cells": 30})
    assert result.status != "solved"


def test_a_critical_point_is_not_a_solution(stated):
    """At u = 0 the side u > 0 is blocked and the other descends. Only newton changes the vertex."""
    problem = stated(
        "horizon: 1\ndynamics: {x: u}\ncontrols: {u: [-1, 1]}\nstart: {x: 0}\ncost: {running: 2*u + u^2 - abs(u)}"
    )
    newton = workbench.solve(problem, direction={"starts": 1})
    dca = workbench.solve(problem, "dca")
    assert (newton.status, newton.cost) == ("solved", pytest.approx(-2))
    assert (dca.status, dca.cost) == ("stalled", pytest.approx(0, abs=1e-6))
    assert "critical" in dca.message
    assert dca.certificate.residual.min() > 0.1


def test_the_verdict_overrules_a_descent_that_claims_too_much():
    problem = workbench.load_problem("min_fuel")
    idle = workbench.Control(("u",), np.array([0.0, 3.0]), np.zeros((2, 1)))
    result = judge(
        Verifier(problem, Stop()), Stop(), {}, Ending(Status.SOLVED, "Done."), Outcome(idle, 0.0, 0.0, None), History()
    )
    assert result.status == "stalled"
    assert result.endpoint_error == 1.0


def test_a_problem_too_large_for_the_programme_is_declined():
    names = [f"x{i}" for i in range(500)]
    states, controls = workbench.symbols(" ".join(names)), workbench.symbols(" ".join(f"u{name}" for name in names))
    problem = workbench.define_problem(
        horizon=1,
        dynamics=dict(zip(states, controls, strict=True)),
        controls=dict.fromkeys(controls, (-1, 1)),
        start=dict.fromkeys(states, 0),
    )
    with pytest.raises(workbench.InputError, match="method=steepest"):
        workbench.solve(problem)
