"""Short features of the data in time are found, and never stepped over."""

import math

import numpy as np
import pytest

from workbench.calculus.tape import record
from workbench.problem.model import HORIZON, TIME
from workbench.simulation.enclosures import Enclosures
from workbench.simulation.time_marks import time_marks
from workbench.simulation.timed_kinks import timed_kinks

CAP = math.acos(0.999999)
# Each with its integral from 0 to 10, and its peak.
PULSES = {
    "exp(-((t - 6.123)/0.001)^2)": (1e-3 * math.sqrt(math.pi), 1),
    "exp(-((t - 6.123)/1e-7)^2)": (1e-7 * math.sqrt(math.pi), 1),
    "exp(-1e6*(t*t - 12.246*t + 6.123^2))": (1e-3 * math.sqrt(math.pi), 1),
    "1/(1 + ((t - 6.123)/1e-5)^2)": (1e-5 * (math.atan(6.123e5) + math.atan(3.877e5)), 1),
    "tanh((t - 6.123)/1e-5) - tanh((t - 6.124)/1e-5)": (2e-3, 2),
    "1/cosh((t - 5)/0.001)": (1e-3 * math.pi, 1),
    "max(0, 1 - abs(t - 6.123)/0.001)": (1e-3, 1),
    "max(0, 1 - ((t - 6.123)/1e-4)^2)": (4e-4 / 3, 1),
    "1e6*max(0, sin(t) - 0.999999)": (4e6 * (math.sin(CAP) - 0.999999 * CAP), 1),
}


def driven_by(formula, more=""):
    return f"horizon: 10\n{more}dynamics:\n  x: {formula}\nstart: {{x: 0}}\n"


@pytest.mark.parametrize("pulse", PULSES)
def test_a_pulse_counts_wherever_it_stands(simulated, pulse):
    area, peak = PULSES[pulse]
    assert simulated(driven_by(pulse)).final_state["x"] == pytest.approx(area, rel=1e-6)
    assert simulated(driven_by(1) + f"cost:\n  running: {pulse}").cost == pytest.approx(area, rel=1e-6)
    assert simulated(driven_by(0) + f"constraints:\n  - x >= {pulse}").path_error == pytest.approx(peak, abs=1e-7)


@pytest.mark.parametrize("pulse", PULSES)
def test_gauss_points_between_few_marks_see_the_pulse(stated, pulse):
    problem = stated(driven_by(pulse))
    marks = time_marks(problem, 10.0)
    edges = np.unique([*np.linspace(0, 10, 21), *timed_kinks(problem, 10.0), *marks])
    points, weights = np.polynomial.legendre.leggauss(3)
    times = edges[:-1, None] + np.diff(edges)[:, None] * (points + 1) / 2
    values = record(problem.dynamics, [TIME]).by_rows(times[..., None])[..., 0]
    assert np.diff(edges) @ values @ weights / 2 == pytest.approx(PULSES[pulse][0], rel=0.05)
    assert len(marks) <= 24


def test_a_small_pulse_on_a_large_wave(simulated):
    final = simulated(driven_by("100*cos(t) + 0.01*exp(-((t - 6.123)/1e-4)^2)")).final_state["x"]
    assert final - 100 * math.sin(10) == pytest.approx(1e-6 * math.sqrt(math.pi), abs=1e-8)


def test_a_long_train_of_pulses(simulated):
    final = simulated(driven_by("exp(-(cos(10*pi*t)/0.001)^2)")).final_state["x"]
    assert final == pytest.approx(1e-2 / math.sqrt(math.pi), rel=1e-6)


@pytest.mark.parametrize("formula", ["1", "sin(pi*t/12)", "t^2 - 3*t", "exp(-t/3)*cos(t)", "abs(t - 3)", "1/(t + 2)"])
def test_mild_data_need_no_marks(stated, formula):
    assert not len(time_marks(stated(driven_by(formula)), 24.0))


@pytest.mark.parametrize("rate", [300, 1e6])
def test_a_fast_wave_leaves_the_marks_to_the_pulse(stated, rate):
    marks = time_marks(stated(driven_by(f"sin({rate}*t) + exp(-((t - 6.123)/0.001)^2)")), 10.0)
    assert 0 < len(marks) < 20
    assert np.abs(marks - 6.123).min() < 1e-3


def test_finds_close_pairs_of_kinks(stated):
    kinks = timed_kinks(stated(driven_by("max(0, sin(t) - 0.999999)")), 10.0)
    assert kinks == pytest.approx([k * math.pi / 2 + side * CAP for k in (1, 5) for side in (-1, 1)], abs=1e-11)


def test_finds_every_row_of_a_table_and_every_kink_on_it(stated):
    knots = np.sort(np.random.default_rng(0).uniform(0, 10, 500))
    rows = [[knot, (-1) ** row] for row, knot in enumerate(knots.tolist())]
    problem = stated(driven_by(0, f"measured: {{roof: {rows}}}\n") + "constraints:\n  - x <= max(roof(t), 0.5)")
    crossings = knots[:-1] + np.diff(knots) * np.resize([0.25, 0.75], len(knots) - 1)
    assert timed_kinks(problem, 10.0) == pytest.approx(np.sort([*knots, *crossings]), abs=1e-11)


def test_finds_the_rows_of_a_table_that_is_read_to_and_fro(stated):
    problem = stated(driven_by("gain(sin(t))", "measured: {gain: [[0.5, 0], [0.5001, 1]]}\n"))
    rising = np.arcsin([0.5, 0.5001])
    expected = np.sort(np.append(rising, math.pi - rising) + np.array([[0], [2 * math.pi]]), axis=None)
    assert timed_kinks(problem, 10.0) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(
    "formula",
    [
        "sin(3*t)*cos(t) - tan(t)",
        "asin(t/10) + acos(t/20)*atan(t - 5)",
        "sinh(t - 5)/cosh(t - 4) + tanh(2 - t)",
        "log(t + 1)*sqrt(t) + 2^t + t^0.3",
        "(t - 5.01)^-3 + (t - 3)^3 - (t - 4)^4 + 1/(t - 2.01)",
        "min(t, 3 - t)*max(1, abs(t - 6))",
    ],
)
def test_enclosures_hold_every_value(stated, formula):
    formulas = stated(driven_by(formula)).dynamics
    begins, ends = np.sort(np.random.default_rng(0).uniform(0, 10, (2, 200)), axis=0)
    ends = begins + (ends - begins) * np.logspace(-4, 0, 200)
    times = np.linspace(begins, ends, 50)
    values = record(formulas, [TIME, HORIZON]).by_rows(np.stack([times, times], axis=-1))[..., 0]
    (low,), (high,) = Enclosures(formulas).over(begins, ends, 10.0)
    rounding = 1e-12 * (1 + np.abs(values))
    assert ((low - rounding <= values) & (values <= high + rounding)).all()
    assert np.median((high - low) / np.ptp(values, axis=0)) < 10


def test_rounding_makes_no_kinks(stated):
    assert not len(timed_kinks(stated(driven_by("max(sin(t)^2 + cos(t)^2, 1)")), 10.0))
