"""The extremes of path constraints between samples, against closed forms and SciPy's dense output."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from workbench.simulation.journey import follow
from workbench.simulation.simulate import TOLERANCE
from workbench.simulation.stepper import Pieces

# x = t²/2 and y = t, which the integrator crosses in a single step.
SPEEDING = "horizon: 10\ndynamics: {x: y, y: 1}\nstart: {x: 0, y: 0}\n"


def highest(problem):
    """Of the first constraint's formula, over one long piece."""
    pieces = Pieces(np.array([0, problem.horizon.low]), np.empty((1, 0)), np.empty((1, 0)))
    return follow(problem, pieces, np.array([[*problem.start, 0.0]]), TOLERANCE).highest[0, 0]


@pytest.mark.parametrize(
    ("formula", "peak"),
    [
        ("0.01*y - x", 5e-5),
        ("3.21*y - x", 3.21**2 / 2),
        ("1 - 100*abs(x - 7.77)", 1),
        ("exp(-((x - 7.77)/1e-4)^2)", 1),
        ("y + 20*exp(-((y - 3.21)/0.01)^2)", 23.21 + 1e-4 / 80),
        ("1/(1 + ((x - 7.77)/1e-4)^2)", 1),
        ("tanh((x - 7.77)/1e-5) - tanh((x - 7.771)/1e-5)", 2),
        ("exp(-((x - 4.5)^2 + (y - 3)^2)/1e-6)", 1),
        ("max(0, 1 - 1e6*((x - 4.5)^2 + (y - 3)^2))", 1),
        ("spike(x)", 2),
    ],
)
def test_finds_a_narrow_peak_inside_a_long_step(stated, formula, peak):
    table = "measured: {spike: [[7, 0], [7.001, 1], [7.002, 0], [7.003, 2], [7.004, 0]]}\n"
    problem = stated(f"{SPEEDING}{table * ('spike' in formula)}constraints:\n  - {formula} <= 0")
    assert highest(problem) == pytest.approx(peak, abs=2e-7)


def test_follows_a_quartic_that_one_step_integrates_exactly(stated):
    problem = stated("horizon: 1\ndynamics: {x: 1 - 4*t^3}\nstart: {x: 0}\nconstraints: [x <= 0]")
    assert highest(problem) == pytest.approx(0.75 * 0.25 ** (1 / 3), abs=1e-12)


def test_finds_the_highest_of_many_waves(stated):
    problem = stated(f"{SPEEDING}constraints:\n  - sin(40*y) - 0.001*abs(y - 1.45326) <= 0")
    assert highest(problem) == pytest.approx(1 - 0.001 * abs(18.5 * math.pi / 40 - 1.45326), abs=1e-7)


def test_finds_the_spike_of_a_relaxation(simulated):
    def rates(_, y):
        return [y[1], 30 * (1 - y[0] ** 2) * y[1] - y[0]]

    theirs = solve_ivp(rates, (0, 30), [2, 0], "DOP853", rtol=1e-13, atol=1e-13, dense_output=True)
    around = theirs.t[theirs.y[1].argmin() + np.array([-1, 1])]
    peak = minimize_scalar(lambda s: theirs.sol(around[0] + s)[1], bounds=(0, np.ptp(around)), options={"xatol": 1e-12})
    ours = simulated("horizon: 30\ndynamics: {x: v, v: 30*(1 - x^2)*v - x}\nstart: {x: 2, v: 0}\nconstraints: [v >= 0]")
    assert ours.path_error == pytest.approx(-peak.fun, abs=1e-8)
