"""Plots of problems with tables."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench
from workbench.results.curves.crowding import band
from workbench.results.curves.readings import Series
from workbench.results.drawing import render

pytestmark = pytest.mark.filterwarnings("error")

CART = """
horizon: 10
measured:
  price: {rows: [[0, 3], [1.234, 5], [7, 2]], between: steps}
  limit: {rows: [[0, 36], [12.34, 18]], between: steps}
  plugged: {rows: [[0, 1], [4, 0]], between: steps}
dynamics: {s: v, v: u}
controls: {u: [-1, 1]}
start: {s: 0, v: 2}
cost: {running: price(t)*u}
constraints: ["3.6*v <= limit(s)", "abs(u) <= 0.5*plugged(t)"]
"""
STORE = """
horizon: {horizon}
measured: {{price: {{file: prices.csv, columns: [when, price], unit: h, between: steps}}}}
dynamics: {{E: u}}
controls: {{u: [-1, 1]}}
start: {{E: 0}}
cost: {{running: price(t)*u}}
"""


def held(values):
    """The control u with one value for each unit of time."""
    times = np.repeat(np.arange(len(values) + 1.0), 2)[1:-1]
    return workbench.Control(("u",), times, np.repeat(np.array(values, float), 2)[:, None])


def limits(axes):
    return [line for line in axes.lines if line.get_label() == "varying limit"]


def jumps(line):
    """The time, the value before and the value after of each change, which must be upright."""
    times, values = line.get_data()
    rows = np.flatnonzero(np.diff(values))
    assert_allclose(times[rows], times[rows + 1], atol=1e-9)
    return np.column_stack([times[rows], values[rows], values[rows + 1]])


@pytest.fixture
def store(result_of, problem_of, tmp_path):
    def result(values, zone=""):
        hours = np.datetime64("2025-03-03T06:00") + np.arange(len(values)) * np.timedelta64(1, "h")
        rows = "".join(f"{hour}{zone},{index % 7}\n" for index, hour in enumerate(hours))
        (tmp_path / "prices.csv").write_text(f"when,price\n{rows}")
        return result_of(problem_of(STORE.format(horizon=len(values))), held(values))

    return result


def test_a_stored_run_shows_its_inputs_and_its_limits_as_steps(result_of, problem_of, tmp_path):
    result = workbench.load_result(result_of(problem_of(CART), held([0] * 10)).save(tmp_path / "run", plots=False))
    control, _, price = (axes for axes in result.plot("control").axes if axes.get_visible())
    assert price.get_ylabel() == "price(t)"
    assert_allclose(jumps(price.lines[0]), [[1.234, 3, 5], [7, 5, 2]])
    assert_allclose([jumps(line) for line in limits(control)], [[[4, -0.5, 0]], [[4, 0.5, 0]]])
    position, speed = result.plot("states").axes
    assert not limits(position)
    assert_allclose(jumps(*limits(speed)), [[12.34 / 2, 10, 5]])
    assert speed.get_ylim()[1] > 10


def test_a_limit_of_a_control_and_a_state_goes_to_the_control_and_breaks_at_its_pole(result_of, problem_of):
    problem = problem_of(
        "horizon: 3\ndynamics: {v: u}\ncontrols: {u: free}\nstart: {v: -1.001}\nconstraints: [u*v <= 2]"
    )
    result = result_of(problem, held([1, 1, 1]))
    times, values = limits(result.plot("control").axes[0])[0].get_data()
    assert values[-1] == pytest.approx(2 / 1.999)
    assert times[np.isnan(values)] == pytest.approx([1], abs=0.01)
    assert not limits(result.plot("states").axes[0])


@pytest.mark.parametrize(("zone", "name"), [("", ""), ("+05:30", " UTC+05:30")])
def test_the_axis_has_the_dates_of_the_table(store, zone, name):
    (axes,) = store([1] * 48, zone).plot("states").axes
    ticks = {text.get_text(): text.get_position()[0] for text in axes.get_xticklabels()}
    assert (ticks["04 Mar"], ticks["05 Mar"]) == pytest.approx((18, 42))
    assert axes.get_xlabel() == f"from 2025-03-03 06:00{name}"


def test_a_crowded_control_becomes_a_band_with_a_close_up_where_it_switches(store):
    figure = store([0.5] * 300 + [1, -1] * 150).plot("control")
    whole, near, _, near_price = figure.axes
    times, mean = whole.lines[0].get_data()
    assert len(times) < 200
    assert_allclose(mean[times < 280], 0.5)
    assert_allclose(mean[times > 320], 0, atol=0.05)
    start, end = near.get_xlim()
    assert 298 < start < end < start + 50
    assert near_price.get_xlim() == (start, end)
    assert len(near.lines[0].get_xdata()) == 1200
    assert render(figure, 30).startswith(b"\x89PNG")


def test_a_band_keeps_a_spike_and_weighs_by_time():
    _, low, high, mean = band(Series(np.array([0, 50.2, 50.2, 50.3, 50.3, 120]), np.array([1.0, 1, 9, 9, 1, 1])))
    assert (np.flatnonzero(high > 1).tolist(), high.max(), low.min(), low.max()) == ([50], 9, 1, 1)
    assert mean.sum() == pytest.approx(120.8)


def test_a_run_that_broke_down_at_once_is_drawn_with_its_tables(result_of, problem_of):
    result = result_of(problem_of(CART), held([0] * 10))
    start = {name: values[:1] for name, values in result._trajectory.items()}
    assert render(dataclasses.replace(result, _trajectory=start).plot("control"), 30).startswith(b"\x89PNG")
