"""The product's integrator against SciPy's and against closed forms."""

import math

import numpy as np
import pytest

import workbench
from benchmarks.peer.judge import expected_costs, integrate
from workbench.descent.settings import Stop
from workbench.simulation.scales import scales_of
from workbench.simulation.simulate import simulate


def constant(problem, horizon, value):
    return workbench.Control(problem.controls, np.array([0.0, horizon]), np.full((2, len(problem.controls)), value))


@pytest.mark.parametrize("name", sorted(set(expected_costs()) - {"hypersensitive"}))
def test_agrees_with_scipy_under_a_random_control_with_jumps(name):
    problem, random = workbench.load_problem(name), np.random.default_rng(0)
    scales, (low, high) = scales_of(problem), np.transpose(problem.bounds)
    times = scales.time * np.array([0, 0.1, 0.35, 0.35, 0.6, 0.8, 0.8, 1])
    values = random.uniform(np.maximum(low, -scales.controls), np.minimum(high, scales.controls), (8, len(low)))
    control = workbench.Control(problem.controls, times, values)
    ours, theirs = simulate(problem, control), integrate(problem, control)
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-8, abs=1e-10)
    assert ours.endpoint_error == pytest.approx(theirs.endpoint_error, rel=1e-8, abs=1e-9)
    assert ours.integral_error == pytest.approx(theirs.integral_error, rel=1e-8, abs=1e-10)
    # Ours samples the path more densely.
    assert theirs.path_error - 1e-9 <= ours.path_error <= 1.05 * theirs.path_error + 1e-9


def test_keeps_its_accuracy_across_many_kinks(stated):
    """Each half swing of this spring takes π or π/2, so after 20 periods it is back at its start."""
    problem = stated("horizon: 30*pi\ndynamics:\n  x: v\n  v: -x - 3*max(x, 0)\nstart: {x: -1, v: 0}")
    final = simulate(problem, constant(problem, 30 * math.pi, 0.0)).final_state
    assert [final["x"], final["v"]] == pytest.approx([-1, 0], abs=1e-9)


def test_finds_the_peak_of_a_path_constraint_between_rows(stated):
    problem = stated("horizon: 3\ndynamics: {x: cos(t)}\nstart: {x: 0}\nconstraints: [x <= 0.5]")
    assert simulate(problem, constant(problem, 3.0, 0.0)).path_error == pytest.approx(0.5, abs=1e-6)


def test_reports_where_the_system_blows_up(stated):
    problem = stated("horizon: 2\ndynamics: {x: x^2}\nstart: {x: 1}")
    simulation = simulate(problem, constant(problem, 2.0, 0.0))
    assert "cannot be integrated beyond t = 0.99" in simulation.breakdown
    assert math.isnan(simulation.cost)
    assert not simulation.meets(Stop())


def test_does_not_vouch_for_a_system_that_magnifies_its_errors(stated):
    """The solution is x = sin(t), but every error grows by exp(30)."""
    text = "horizon: 30\ndynamics: {x: x - sin(t) + cos(t)}\nstart: {x: 0}\n"
    first = stated(f"{text}end: {{x: 0}}")
    reached = simulate(first, constant(first, 30.0, 0.0)).final_state["x"]
    aimed = stated(f"{text}end: {{x: {reached!r}}}")
    simulation = simulate(aimed, constant(aimed, 30.0, 0.0))
    assert simulation.endpoint_error < 1e-6
    assert not simulation.meets(Stop())
