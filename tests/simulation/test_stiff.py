"""Stiff systems, against closed forms, published values and SciPy."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag, expm

import workbench
from workbench.descent.settings import Stop
from workbench.simulation.journey import follow
from workbench.simulation.march import FINISHED, NOT_FINITE, TOO_STIFF
from workbench.simulation.simulate import TOLERANCE, simulate
from workbench.simulation.stepper import Pieces

LAG = "horizon: 1\ndynamics: {x: 1e7*(u - x), y: x}\ncontrols: {u: free}\nstart: {x: 0, y: 0}\ncost: {running: x^2}\n"


def held(times, values):
    """A control that is constant on each piece."""
    levels = np.reshape(values, (len(times) - 1, len(values) // (len(times) - 1))).astype(float)
    return Pieces(np.asarray(times, float), levels, levels)


def followed(problem, pieces):
    return follow(problem, pieces, np.array([[*problem.start, 0.0]]), TOLERANCE)


def test_follows_the_fast_mode_after_each_jump_of_the_control(stated):
    passage = followed(stated(LAG), held([0, 0.25, 0.5, 1], [1, -1, 2]))
    assert passage.was_stiff
    # After a jump from a to b, the integral of x² gains (2b(a - b) + (a - b)²/2) / rate.
    transients = sum(2 * b * (a - b) + (a - b) ** 2 / 2 for a, b in [(0, 1), (1, -1), (-1, 2)])
    assert passage.ends[-1] == pytest.approx([2, 1 - 2e-7, 2.5 + 1e-7 * transients], abs=1e-11)


def test_each_run_begins_at_its_own_start(stated):
    starts = np.array([[0, 0, 0], [5, 1, 0], [-3, 2, 0]])
    passage = follow(stated(LAG), held(np.linspace(0, 1, 7), np.ones(6)), starts, TOLERANCE)
    assert passage.ends[1::2, 1] == pytest.approx(starts[:, 1] + 1 / 3 + 1e-7 * (starts[:, 0] - 1), abs=1e-11)


def test_a_result_does_not_depend_on_earlier_calls(stated):
    problem, pieces = stated(LAG), held([0, 1e-6, 2e-6], [1, 2])
    first = followed(problem, pieces)
    assert followed(problem, held([0, 1], [1])).was_stiff
    assert np.array_equal(followed(problem, pieces).ends, first.ends)


def test_an_ordinary_system_never_needs_the_implicit_method(stated):
    problem = stated("horizon: 2000\ndynamics: {x: v, v: -x - 0.01*v*abs(v)}\nstart: {x: 1, v: 0}")
    assert not followed(problem, held([0, 2000], [])).was_stiff


def test_robertsons_reaction(simulated):
    def rates(_, y):
        made, used = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return [-made, made - used, used]

    text = "dynamics: {a: -0.04*a + 1e4*b*c, b: 0.04*a - 1e4*b*c - 3e7*b^2, c: 3e7*b^2}\nstart: {a: 1, b: 0, c: 0}"
    theirs = solve_ivp(rates, (0, 1e5), [1, 0, 0], "LSODA", rtol=1e-12, atol=1e-18).y[:, -1]
    assert simulated(f"horizon: 1e5\n{text}").states[-1] == pytest.approx(theirs, rel=1e-9)


def test_van_der_pols_relaxations(simulated):
    theirs = solve_ivp(
        lambda _, y: [y[1], 1e6 * ((1 - y[0] ** 2) * y[1] - y[0])], (0, 2), [2, 0], "LSODA", rtol=1e-12, atol=1e-12
    )
    ours = simulated("horizon: 2\ndynamics: {x: v, v: 1e6*((1 - x^2)*v - x)}\nstart: {x: 2, v: 0}")
    assert ours.states[-1] == pytest.approx(theirs.y[:, -1], abs=1e-8)


@pytest.mark.parametrize("slip", [1e-6, 1e-9])
def test_sticks_and_slips_on_a_steep_kink(simulated, slip):
    """It creeps at the speed slip·(t - slip) until t = 1 + slip, and then speeds up at the rate t - 1."""
    ours = simulated(f"horizon: 2\ndynamics:\n  x: v\n  v: t - clip(v/{slip}, -1, 1)\nstart: {{x: 0, v: 0}}")
    assert ours.states[-1] == pytest.approx([1 / 6 + 1.5 * slip, 0.5 + slip], abs=1e-11)


def test_a_rod_of_many_nodes(stated):
    nodes, rate = 30, 1e6
    names = ["u", *(f"y{i}" for i in range(nodes)), f"y{nodes - 1}"]
    rows = "".join(f"  {b}: {rate}*({a} - 2*{b} + {c})\n" for a, b, c in zip(names, names[1:], names[2:], strict=False))
    start = ", ".join(f"{name}: 0" for name in names[1:-1])
    problem = stated(f"horizon: 0.01\ndynamics:\n{rows}controls: {{u: free}}\nstart: {{{start}}}")
    matrix = rate * (np.eye(nodes, k=1) + np.eye(nodes, k=-1) - 2 * np.eye(nodes))
    matrix[-1, -1] = -rate
    passage = followed(problem, held([0, 0.01], [1]))
    assert passage.was_stiff
    assert passage.ends[-1, :-1] == pytest.approx(1 - expm(0.01 * matrix).sum(axis=1), abs=1e-11)


def test_finds_a_peak_inside_a_fast_transient(stated):
    """After the jump, y = s·exp(-s) with s = 1e7 (t - 0.5)."""
    text = "horizon: 1\ndynamics: {x: 1e7*(u - x), y: 1e7*(u - x - y)}\ncontrols: {u: free}\nstart: {x: 0, y: 0}\n"
    problem = stated(f"{text}constraints: [y <= 0]")
    control = workbench.Control(("u",), np.array([0, 0.5, 0.5, 1]), np.array([[-1.0], [-1], [0], [0]]))
    assert simulate(problem, control).path_error == pytest.approx(1 / math.e, abs=1e-10)


def test_reports_a_formula_without_a_value(stated):
    problem = stated("horizon: 2\ndynamics: {x: 1e7*(sqrt(y) - x), y: -1}\nstart: {x: 1, y: 1}")
    passage = followed(problem, held([0, 0.9, 2], []))
    assert (passage.outcome, passage.was_stiff) == (NOT_FINITE, True)
    assert np.isfinite(passage.ends[:, 0]).tolist() == [True, False]


def test_gives_up_on_endless_work(stated, monkeypatch):
    monkeypatch.setattr("workbench.simulation.stepper._WORK_LIMIT", 1e6)
    problem = stated("horizon: 1\ndynamics: {x: 1e9*(sin(1e5*t) - x)}\nstart: {x: 0}")
    assert followed(problem, held([0, 1e-5], [])).outcome == FINISHED
    assert followed(problem, held([0, 1], [])).outcome == TOO_STIFF


def test_doubts_a_stiff_system_that_magnifies_its_errors(simulated):
    """The solution is x = sin(t), but every error grows by exp(30)."""
    text = "horizon: 30\ndynamics: {x: y - sin(t) + cos(t), y: 1e8*(x - y) + cos(t)}\nstart: {x: 0, y: 0}\n"
    reached = simulated(text).final_state["x"]
    simulation = simulated(f"{text}end: {{x: {reached!r}}}")
    assert not simulation.meets(Stop())
    assert simulation.misses[0].doubt >= abs(reached - math.sin(30))


def test_a_dense_system_with_fast_oscillations(stated):
    """Its matrix is far from diagonal, so the elimination has to pivot."""
    blocks = block_diag([[-1e5, 3e5], [-3e5, -1e5]], [[0, 2], [-2, 0]], [[-1e4]])
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]
    sums = (" + ".join(f"({a!r})*y{j}" for j, a in enumerate(row)) for row in (turn @ blocks @ turn.T).tolist())
    rows = "".join(f"  y{i}: {formula}\n" for i, formula in enumerate(sums))
    problem = stated(f"horizon: 3\ndynamics:\n{rows}start: {{y0: 1, y1: 0, y2: 0, y3: 0, y4: 0}}")
    passage = followed(problem, held([0, 3], []))
    assert passage.was_stiff
    assert passage.ends[-1, :-1] == pytest.approx(turn @ expm(3 * blocks) @ turn[0], abs=1e-9)


def test_a_system_that_blows_up_is_not_taken_for_stiff(stated):
    problem = stated("horizon: 2\ndynamics: {x: x^3}\nstart: {x: 1}")
    passage = follow(problem, held([0, 2], []), np.array([[1.0, 0]]), 1e-4)
    assert (passage.outcome, passage.was_stiff) == (NOT_FINITE, False)
