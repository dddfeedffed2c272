"""The gap of given controls, against their true distance from optima that are known in closed form."""

import math

import numpy as np
import pytest

import workbench
from workbench.descent.settings import Stop
from workbench.verification.verifier import Verifier

LINE = "horizon: 1\ndynamics: {x: u}\nstart: {x: 0}\n"
MASS = "dynamics: {x: v, v: u}\nstart: {x: 0, v: 0}\nend: {x: 1, v: 0}\n"
PUSH = (3 - math.sqrt(5)) / 2


def examined(problem, times, *columns):
    control = workbench.Control(problem.controls, np.array(times, float), np.array(columns, float).T.copy())
    return Verifier(problem, Stop()).examine(control)


def assert_tight_bound(found, optimum):
    distance = found.simulation.cost - optimum
    assert found.is_admissible
    assert found.gap.is_bound
    assert distance <= found.gap.value + 1e-12
    assert found.gap.value <= 1.2 * distance + 1e-7


@pytest.mark.parametrize("wobble", [0.0, 1e-3, 0.1, 10.0])
def test_least_energy_is_bounded_tightly_however_it_is_spoilt(stated, wobble):
    """The added wave has no mean and no moment, so the end point stays."""
    problem = stated(f"horizon: 1\n{MASS}controls: {{u: free}}\ncost: {{running: u^2}}")
    times = np.linspace(0, 1, 5)
    found = examined(problem, times, 6 - 12 * times + wobble * np.array([1, -1, 1, -1, 1]))
    assert_tight_bound(found, 12.0)
    assert found.is_solution == (wobble <= 1e-3)


@pytest.mark.parametrize("delay", [0.0, 1e-3, 0.05, 0.3])
def test_least_fuel_is_bounded_tightly_when_it_starts_late(stated, delay):
    problem, span = stated(f"horizon: 3\n{MASS}controls: {{u: [-1, 1]}}\ncost: {{running: abs(u)}}"), 3 - delay
    push = (span - math.sqrt(span**2 - 4)) / 2
    times = [0, delay, delay, delay + push, delay + push, 3 - push, 3 - push, 3]
    rows = slice(2 * (delay == 0), None)
    assert_tight_bound(examined(problem, times[rows], [0, 0, 1, 1, 0, 0, -1, -1][rows]), 2 * PUSH)


@pytest.mark.parametrize("level", [0.0, 0.5, 0.99, 1.0])
@pytest.mark.parametrize("weight", [1.0, 1e8])
def test_a_heavy_final_weight_does_not_loosen_the_bound(stated, weight, level):
    problem = stated(f"{LINE}controls: {{u: free}}\ncost: {{running: u^2, final: {weight}*(x - 1)^2}}")
    assert_tight_bound(examined(problem, [0, 1], [level, level]), weight / (weight + 1))


@pytest.mark.parametrize("early", [0.0, 0.01, 0.5])
def test_a_limit_on_the_state_gets_its_multiplier(stated, early):
    """The tank must follow its rising floor, and filling it before that only leaks."""
    problem = stated(
        "horizon: 2\ndynamics: {x: u - x}\nstart: {x: 0}\ncontrols: {u: [0, 5]}\ncost: {running: u}\n"
        "constraints: [x >= t - 1]"
    )
    assert_tight_bound(examined(problem, [0, 1, 1, 2], [early, early, 1, 2]), 1.5)


@pytest.mark.parametrize("pace", [1.0, 0.999, 0.6])
def test_a_state_that_rests_on_a_kink_gets_its_multiplier(stated, pace):
    problem = stated("horizon: 2\ndynamics: {x: u}\nstart: {x: 1}\ncontrols: {u: [-1, 1]}\ncost: {running: abs(x)}")
    assert_tight_bound(examined(problem, [0, 1 / pace, 1 / pace, 2], [-pace, -pace, 0, 0]), 0.5)


def test_a_quadratic_form_with_cross_terms_is_known_to_be_convex(stated):

    problem = stated(
        "horizon: 1\ndynamics: {x: u}\nstart: {x: 1}\ncontrols: {u: free}\ncost: {running: x^2 + x*u + u^2}"
    )
    # P' = (P + 1/2)² - 1, so P + 1/2 = tanh(atanh(1/2) + 1 - t).
    assert_tight_bound(examined(problem, [0, 1], [-0.5, -0.5]), math.tanh(math.atanh(0.5) + 1) - 0.5)


@pytest.mark.parametrize("share", [0.5, 0.51, 0.9])
def test_controls_that_a_constraint_joins_are_searched_together(stated, share):
    problem = stated(
        "horizon: 1\ndynamics: {x: u + w}\nstart: {x: 0}\ncontrols: {u: [-9, 9], w: [-9, 9]}\ncost: {final: -x}\n"
        "constraints: [u^2 + w^2 <= 1]"
    )
    found = examined(problem, [0, 1], [math.sqrt(share)] * 2, [math.sqrt(1 - share)] * 2)
    assert_tight_bound(found, -math.sqrt(2))


def test_a_far_well_of_the_hamiltonian_is_found(stated):
    problem = stated(f"{LINE}controls: {{u: [-1, 300]}}\ncost:\n  running: 1 + min(u^2, (u - 200)^2 - 0.5)")
    found = examined(problem, [0, 1], [0, 0])
    assert found.gap.value == pytest.approx(0.5, rel=0.05)
    assert not found.gap.is_bound


def test_a_value_across_a_hole_is_found_and_one_inside_it_is_not(stated):
    text = f"{LINE}controls: {{u: [0, 4]}}\nconstraints: [u*(u - 3) >= 0]\ncost:\n  running: "
    assert examined(stated(text + "(u - 2)^2"), [0, 1], [0, 0]).gap.value == pytest.approx(3, rel=0.05)
    assert examined(stated(text + "(u - 1)^2"), [0, 1], [0, 0]).is_solution


def test_a_horizon_that_could_be_shorter_shows(stated):
    problem = stated(f"horizon: [1, 9]\n{MASS}controls: {{u: [-1, 1]}}\ncost: {{final: T}}")
    assert examined(problem, [0, 1, 1, 2], [1, 1, -1, -1]).is_solution
    push = 4 / 2.1**2
    assert examined(problem, [0, 1.05, 1.05, 2.1], [push, push, -push, -push]).gap.value == pytest.approx(0.1, rel=0.2)


def test_a_corner_that_could_be_passed_at_another_time_shows(stated):
    """Each straight line is the best for its own duration, and only equal speeds are the best in all."""
    problem = stated(
        "horizon: 2\ndynamics: {x: u, y: w}\nstart: {x: -1, y: -1}\nend: {x: 1, y: -1}\ncontrols: {u: free, w: free}\n"
        "cost: {running: u^2 + w^2}\nconstraints: [y >= -3*abs(x)]"
    )

    def passing_at(time):
        before, after = 1 / time, 1 / (2 - time)
        return examined(problem, [0, time, time, 2], [before, before, after, after], [before, before, -after, -after])

    assert passing_at(1.0).is_solution
    late = passing_at(1.02)
    assert late.gap.value >= late.simulation.cost - 4 > late.allowed


def test_an_infinite_slope_is_not_taken_for_none(stated):
    found = examined(stated(f"{LINE}controls: {{u: [0, 1]}}\ncost: {{running: u - sqrt(x)}}"), [0, 1], [0, 0])
    assert found.gap.value > 0.2


def test_a_short_pulse_of_the_price_is_seen(stated):
    problem = stated(
        f"{LINE}controls: {{u: [0, 1]}}\ncost:\n  running: u*max(1 - 2e4*max(1e-4 - abs(t - 0.6123), 0), -1)"
    )
    assert_tight_bound(examined(problem, [0, 1], [0, 0]), -0.5e-4)


def test_a_control_in_which_the_hamiltonian_is_linear_is_tried_in_a_stated_range(stated):
    found = examined(stated(f"{LINE}controls: {{u: free}}\ncost: {{running: x}}"), [0, 1], [0, 0])
    assert not found.is_solution
    assert not found.gap.is_bound
    assert list(found.gap.reach) == ["u"]


def test_a_miss_within_the_tolerance_counts_for_what_it_is_worth(stated):
    """Only the last millionth of the way costs anything."""
    problem = stated(f"{LINE}controls: {{u: [0, 2]}}\nend: {{x: 1}}\ncost:\n  running: 1e-6*u + max(u - 0.999999, 0)")
    found = examined(problem, [0, 1], [0.9999992] * 2)
    assert found.is_admissible
    assert not found.is_solution


def test_a_constant_in_the_cost_allows_no_larger_gap(stated):
    plain, raised = (stated(f"{LINE}controls: {{u: free}}\ncost: {{running: u^2 + u + {c}}}") for c in (0, 1e6))
    assert examined(raised, [0, 1], [-0.4] * 2).allowed == pytest.approx(examined(plain, [0, 1], [-0.4] * 2).allowed)
