"""A miss counts against how far its quantity moves, whatever the units and the origin."""

import math

import pytest

from workbench.descent.settings import Stop


def carried(start, distance, more=""):
    """Under u = 1 the state moves by `distance`."""
    return f"horizon: 1\ndynamics: {{x: {distance}*u}}\ncontrols: {{u: [-2, 2]}}\nstart: {{x: {start!r}}}\n{more}"


@pytest.mark.parametrize(("start", "distance"), [(5.4e6, 5), (1e9, 1), (0, 1e-8), (1, 1e-7)])
def test_a_state_has_to_travel(simulated, start, distance):
    text = carried(start, distance, f"end: {{x: {start + distance!r}}}")
    assert simulated(text, 1.0).meets(Stop())
    assert not simulated(text, 0.9999).meets(Stop())
    idle = simulated(text, 0.0)
    assert idle.endpoint_error < Stop.endpoint_error
    assert "on a way of" in idle.unmet(Stop())[0].text


def test_no_more_is_asked_than_rounding_allows(simulated):
    text = carried(1e12, 1, "end: {x: 1000000000001}")
    assert simulated(text, 1.0002).meets(Stop())
    assert not simulated(text, 1.01).meets(Stop())


def test_a_state_may_rest_at_its_target(simulated):
    text = carried(3, 1, "end: {x: 3}")
    assert simulated(text, 0.0).meets(Stop())
    assert simulated(text, 1e-10).meets(Stop())
    assert not simulated(text, 1e-5).meets(Stop())


@pytest.mark.parametrize("constraint", ["x <= 1e-7", "integral(1e-6*u) <= 1e-7"])
def test_a_constraint_in_tiny_units_still_binds(simulated, constraint):
    text = carried(0, 1e-6, f"constraints: [{constraint}]")
    assert simulated(text, 0.1000001).meets(Stop())
    assert not simulated(text, 0.101).meets(Stop())


@pytest.mark.parametrize("origin", [5.4e6, 1e9])
def test_a_small_move_far_from_zero_keeps_its_digits(simulated, origin):
    text = f"horizon: 20\ndynamics: {{x: v, v: {origin} - x}}\nstart: {{x: {origin}, v: 1}}"
    final = simulated(text).final_state
    assert [final["x"] - origin, final["v"]] == pytest.approx([math.sin(20), math.cos(20)], abs=4 * math.ulp(origin))


def test_doubts_a_path_constraint_on_a_system_that_magnifies_its_errors(simulated):
    """The solution is x = sin(t), but every error grows by exp(25)."""
    simulation = simulated("horizon: 25\ndynamics: {x: x - sin(t) + cos(t)}\nstart: {x: 0}\nconstraints: [x <= sin(t)]")
    assert simulation.misses[0].doubt > Stop.constraint_error


def test_a_rough_tolerance_lets_a_resting_state_drift(simulated):
    assert simulated(carried(0, 1, "end: {x: 0}"), 1e-3).meets(Stop(endpoint_error=6e-3))
    assert not simulated(carried(5.4e6, 5, "end: {x: 5400005}"), 0.9).meets(Stop(endpoint_error=6e-3))
