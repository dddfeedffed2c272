"""Plots of problems with unknowns, conditions at a time, jumps and surfaces."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench
from workbench.results.drawing import render

pytestmark = pytest.mark.filterwarnings("error")

BLOCK = """
horizon: 4
measured: {push: {rows: [[0, 0], [1, 0.5]], between: steps}}
unknowns: {t1: [0, 4], cap: [0, 9]}
dynamics: {x: v, v: u + push(t - t1) - sign(v)}
controls: {u: [-1, 1]}
start: {x: free, v: 1}
jumps: {t1: {v: v + 0.5}}
cost: {final: (x(1.5) - 0.7)^2 + abs(2*x(3.5) - 1) + push(x(1.5))}
constraints: ["x(0.5) == 0.25", "1 - x(t1) <= 0", "v(T) == v(0)", "v <= cap while t1 <= t <= t1 + 1"]
"""


@pytest.fixture
def block(result_of, problem_of, tmp_path):
    """It stops at t = 1, is kicked at t1 = 2, and stops again at 2.5."""
    chosen = {"t1": 2.0, "cap": 1.5}, {"x": 0.0}
    result = result_of(problem_of(BLOCK), workbench.Control(("u",), np.array([0.0, 4]), np.zeros((2, 1)), *chosen))
    return workbench.load_result(result.save(tmp_path / "run", plots=False))


def drawn(axes, label):
    points = np.vstack([line.get_xydata() for line in axes.lines if line.get_label() == label])
    return points[np.isfinite(points).all(axis=1)]


def test_the_states_show_times_modes_values_jumps_and_windows(block):
    figure = block.plot("states")
    position, speed = figure.axes
    assert (set(drawn(speed, "chosen time")[:, 0]), set(drawn(speed, "given time")[:, 0])) == ({2, 3}, {0.5})
    assert [(text.get_text().strip(), text.get_position()[0]) for text in speed.texts] == [("t₁", 2)]
    on, above = ([box.get_extents().intervalx for box in shading.get_paths()] for shading in speed.collections)
    assert_allclose(on, [[1, 2], [2.5, 4]], atol=1e-9)
    assert_allclose(above, [[0, 1], [2, 2.5]], atol=1e-9)
    assert_allclose(drawn(position, "waypoint"), [[0.5, 0.25]])
    assert_allclose(drawn(position, "at least"), [[2, 1]])
    assert_allclose(drawn(position, "sample"), [[1.5, 0.7], [3.5, 0.5]])
    assert_allclose(drawn(position, "chosen start"), [[0, 0]])
    assert_allclose(sorted(drawn(speed, "read here").tolist()), [[0, 1], [4, 0]], atol=1e-9)
    assert_allclose(drawn(speed, "jump"), [[2, 0], [2, 0.5]], atol=1e-9)
    assert_allclose(drawn(speed, "varying limit")[[0, -1]], [[2, 1.5], [3, 1.5]])
    assert speed.get_ylim()[1] > 1.5 and position.get_ylim()[1] > 1
    assert render(figure, 30).startswith(b"\x89PNG")


def test_a_table_is_read_at_the_chosen_values(block):
    *_, push = (axes for axes in block.plot("control").axes if axes.get_visible())
    times, values = push.lines[0].get_data()
    assert times[values > 0].min() == pytest.approx(3)
