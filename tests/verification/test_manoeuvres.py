"""Targets in a direction that no control moves to first order. All of them can be reached."""

import math

import pytest

import workbench

BROCKETT = """
horizon: 1
dynamics: {x: u, y: v, z: x*v - y*u}
controls: {u: [-10, 10], v: [-10, 10]}
start: {x: 0, y: 0, z: 0}
end: {x: 0, y: 0, z: 1}
cost: {running: u^2 + v^2}
"""
CAR = """
horizon: 15
dynamics: {x: v*cos(heading), y: v*sin(heading), heading: v*tan(steer)/3, v: a}
controls: {a: [-1, 1], steer: [-0.5, 0.5]}
start: {x: 0, y: 1, heading: 0, v: 0}
end: {x: 0, y: 0, heading: 0, v: 0}
cost: {running: abs(v) + a^2 + 0.1*steer^2}
constraints: [abs(x) <= 5]
"""
SATELLITE = """
horizon: 20
dynamics: {p: u, q: v, r: 0.3*p*q}
controls: {u: [-1, 1], v: [-1, 1]}
start: {p: 0, q: 0, r: 0.5}
end: {p: 0, q: 0, r: 0}
cost: {running: abs(u) + abs(v)}
"""


def test_the_shortest_way_round_an_area_is_a_circle(stated):
    result = workbench.solve(stated(BROCKETT))
    assert (result.status, result.cost) == ("solved", pytest.approx(2 * math.pi, rel=1e-4))


def test_bolder_starts_park_a_car(stated):
    result = workbench.solve(stated(CAR))
    assert result.status == "solved", result.message


@pytest.mark.parametrize("method", ["newton", "dca"])
@pytest.mark.parametrize("text", [BROCKETT, CAR, SATELLITE], ids=["brockett", "car", "satellite"])
def test_a_descent_that_stays_at_rest_is_not_infeasible(stated, text, method):
    options = {"direction": {"starts": 1}} if method == "newton" else {}
    assert workbench.solve(stated(text), method, **options).status in ("stalled", "limit", "solved")
