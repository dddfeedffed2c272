"""Jumps that depend on the state: the true system and the solver, against cases solved by hand."""

import math

import numpy as np
import pytest

import workbench
from workbench.descent.settings import Stop
from workbench.problem.control import Control
from workbench.simulation.simulate import simulate
from workbench.verification.verifier import Verifier

BLOCK = "horizon: {T}\ndynamics: {{x: v, v: 'u - {friction}'}}\ncontrols: {{u: [-5, 5]}}\nstart: {{x: 0, v: {v}}}\n"
TO_REST = "end: {x: 1, v: 0}\ncost: {running: u^2}"
LEAST_EFFORT = 4 * math.sqrt(6) / 3  # the least of 12/d³ + d over the time d for which the block moves


def rows(*pairs):
    times, values = np.array(pairs, float).T
    return Control(("u",), times, values[:, None])


def modes(simulation):
    return [(pytest.approx(change.time, abs=1e-9), change.mode) for change in simulation.changes]


@pytest.mark.parametrize("friction", ["sign(v)", "(2*step(v) - 1)", "where(v < 0, -1, 1)", "(sign(v) - sign(-3*v))/2"])
def test_a_block_stops_sticks_and_breaks_away(friction, stated):
    """It stops at t = 1, and u = t - 2 exceeds the friction from t = 3."""
    found = simulate(stated(BLOCK.format(T=4, friction=friction, v=1)), rows((0, 0), (2, 0), (4, 2)))
    assert modes(found) == [(0, (1,)), (1, (0,)), (3, (1,))]
    assert found.final_state == pytest.approx({"x": 1 / 2 + 1 / 6, "v": 1 / 2}, abs=1e-10)


def test_a_strong_push_crosses_the_surface(stated):
    found = simulate(stated(BLOCK.format(T=2, friction="sign(v)", v=4)), rows((0, -3), (2, -3)))
    assert modes(found) == [(0, (1,)), (1, (-1,))]
    assert found.final_state == pytest.approx({"x": 1, "v": -2}, abs=1e-10)


def test_a_brief_dip_through_a_surface_is_seen(stated):
    """x = (t - 1)² - 1e-6 is below zero for 2e-3."""
    text = "horizon: 2\ndynamics: {x: 2*(t - 1), below: step(-x)}\nstart: {x: 1 - 1e-6, below: 0}"
    found = simulate(stated(text), Control((), np.array([0, 2.0]), np.empty((2, 0))))
    assert found.final_state["below"] == pytest.approx(2e-3, abs=1e-9)


def test_sliding_on_two_surfaces_at_once(stated):
    """On both, 2a + b = u and a = 2b, so the meter gains 2u/5."""
    text = "horizon: 1\ndynamics: {x: u - 2*sign(x) - sign(y), y: sign(x) - 2*sign(y), meter: sign(x)}\n"
    found = simulate(stated(text + "controls: {u: free}\nstart: {x: 0, y: 0, meter: 0}"), rows((0, 0), (1, 2)))
    assert modes(found) == [(0, (0, 0))]
    assert found.final_state["meter"] == pytest.approx(2 / 5, abs=1e-12)


def test_sliding_along_a_curve_that_moves(stated):
    text = "horizon: 3\ndynamics: {x: u - 2*sign(x - sin(t))}\ncontrols: {u: free}\nstart: {x: 0}\n"
    found = simulate(stated(text + "cost: {running: sign(x - sin(t))}"), rows((0, 0), (3, 0)))
    assert (found.final_state["x"], found.cost) == pytest.approx((math.sin(3), -math.sin(3) / 2), abs=1e-10)


def test_a_start_on_a_surface_that_repels_is_noted(stated):
    text = "horizon: 1\ndynamics: {x: u + sign(x)}\ncontrols: {u: free}\nstart: {x: 0}"
    assert simulate(stated(text), rows((0, 0), (1, 0))).changes[0].is_repelling


def test_the_twisting_relay_comes_to_rest_after_endless_turns(stated):
    """The first half turn takes 4√2/3, and each later one 1/√3 of the one before."""
    text = "horizon: 20\ndynamics: {x: v, v: u - 2*sign(x) - sign(v)}\ncontrols: {u: free}\nstart: {x: 1, v: 0}"
    found = simulate(stated(text), rows((0, 0), (20, 0)))
    assert found.changes[-1][:2] == (pytest.approx(4 * math.sqrt(2) / 3 / (1 - 3**-0.5), abs=2e-3), (0, 0))
    assert found.final_state == pytest.approx({"x": 0, "v": 0}, abs=1e-7)


def test_endless_switching_is_a_breakdown(stated, monkeypatch):
    """The swings of a damped relay shorten exponentially, and never end."""
    text = "horizon: 200\ndynamics: {x: v, v: u - sign(x) - v}\ncontrols: {u: free}\nstart: {x: 1, v: 0}"
    monkeypatch.setattr("workbench.simulation.filippov.events._MOST_EVENTS", 100)
    assert "switches without end" in simulate(stated(text), rows((0, 0), (200, 0))).breakdown


@pytest.mark.parametrize("method", ["newton", "dca"])
def test_a_block_with_time_to_spare_rests(method, stated):
    result = workbench.solve(stated(BLOCK.format(T=4, friction="sign(v)", v=0) + TO_REST), method)
    assert (result.status, result.cost) == ("solved", pytest.approx(LEAST_EFFORT, rel=1e-5))


@pytest.mark.parametrize(
    "layer", ["clip(v/1e-6, -1, 1)", "tanh(1e7*v)", "v/sqrt(v^2 + 1e-14)", "(2/(1 + exp(-v/1e-7)) - 1)"]
)
def test_a_thin_layer_is_solved_like_its_jump(layer, stated):
    result = workbench.solve(stated(BLOCK.format(T=4, friction=layer, v=0) + TO_REST))
    assert (result.status, result.cost) == ("solved", pytest.approx(LEAST_EFFORT, rel=1e-4))


def test_never_resting_leaves_a_gap(stated):
    """The best control that moves all the time costs 12/4³ + 4."""
    problem = stated(BLOCK.format(T=4, friction="sign(v)", v=0) + TO_REST)
    found = Verifier(problem, Stop()).examine(rows((0, 1 + 3 / 8), (4, 1 - 3 / 8)))
    assert found.is_admissible and found.simulation.cost == pytest.approx(4.1875)
    assert found.gap.value > 0.3 * (4.1875 - LEAST_EFFORT)


def test_staying_stuck_is_not_taken_for_the_answer(stated):
    """Pushing for the time d to end at speed costs about d + 3/d³, far less than the 100 of staying."""
    text = BLOCK.format(T=4, friction="sign(v)", v=0) + "cost: {running: u^2, final: 100*(x - 1)^2}"
    result = workbench.solve(stated(text))
    assert result.status == "solved" and result.cost < LEAST_EFFORT


def test_the_control_jumps_with_the_costate(stated):
    """With gains of 1 and 2 on a metre each, the least effort is (1 + 1/2)²/T."""
    text = "horizon: 3\ndynamics: {x: 'where(x > 1, 2, 1)*u'}\ncontrols: {u: [0, 9]}\nstart: {x: 0}\nend: {x: 2}\n"
    result = workbench.solve(stated(text + "cost: {running: u^2}"))
    assert (result.status, result.cost) == ("solved", pytest.approx(0.75, rel=1e-5))


def test_a_surface_of_the_control_is_a_kink_in_other_words(stated):
    text = "horizon: 4\ndynamics: {{E: '{}'}}\ncontrols: {{p: [-1, 1]}}\nstart: {{E: 1}}\nend: {{E: 1}}\n"
    text += "cost: {{running: (2 + sin(2*t))*p + 0.5*p^2}}"
    one, other = (workbench.solve(stated(text.format(f))) for f in ("where(p > 0, 0.9*p, p/0.9)", "min(0.9*p, p/0.9)"))
    assert (one.status, one.cost) == ("solved", pytest.approx(other.cost, rel=1e-4))


def test_sliding_on_a_control_is_declined(stated):
    text = "horizon: 1\ndynamics: {v: -sign(v - belt)}\ncontrols: {belt: [-1, 1]}\nstart: {v: 0}\nend: {v: 0.5}"
    with pytest.raises(workbench.InputError, match="Make that control a state"):
        workbench.solve(stated(text))


def test_too_many_modes_are_named_as_the_cause(stated, monkeypatch):
    monkeypatch.setattr("workbench.phases.sequences.MOST_MODES", 2)
    text = "horizon: 12\ndynamics: {x: v, v: u - sign(x)}\ncontrols: {u: [-0.1, 0.1]}\nstart: {x: 1, v: 0}\n"
    result = workbench.solve(stated(text + "cost: {running: u^2}"))
    assert result.status == "stalled" and "changes its mode more than" in result.message


def test_two_relays_whose_path_leaves_a_surface_between_checks(stated):
    text = """
    horizon: 3.8
    dynamics: {p: u1 - 0.767*p + 0.466*q - 1.32*sign(p), q: u2 - 0.472*q - 0.796*sign(q - 0.483*p)}
    controls: {u1: [-4.1, 4.1], u2: [-2.4, 2.4]}
    start: {p: 0.643, q: 0.678}
    end: {p: -1.12239341139}
    cost: {running: u1^2 + u2^2}
    """
    assert workbench.solve(stated(text), stop={"max_iterations": 150}).status == "solved"
