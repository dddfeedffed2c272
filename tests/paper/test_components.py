import itertools
import math

import numpy as np
import pytest

from workbench import Polytopes, Ray, Violations
from workbench.components.registry import registry

SOLVERS = ["mdm", "wolfe", "gilbert", "nnls"]
SCHEMES = ["linear", "constant", "gauss"]
MESH = np.array([0, 0.1, 0.45, 0.5, 1.2, 2])


def create(kind, name, **settings):
    return registry().create(kind, name, settings)


def random_sums(rng, dimension, shape):
    def summand():
        size = (rng.integers(1, 6), dimension)
        if shape == "lattice":  # repeated and collinear vertices, and parallel edges
            return rng.integers(-1, 2, size)
        return rng.normal(size=size) if shape == "ordinary" else rng.normal(size=(size[0], 1)) * np.ones(dimension)

    return [[summand() for _ in range(rng.integers(count == 0, 5))] for count in range(60)]


@pytest.mark.parametrize("shape", ["ordinary", "lattice", "flat"])
@pytest.mark.parametrize(("dimension", "size"), [(1, 1), (2, 1e-8), (3, 1), (6, 1e8)])
def test_the_solvers_agree_and_meet_the_optimality_condition(shape, dimension, size):
    rng = np.random.default_rng(dimension)
    polytopes = Polytopes.of(random_sums(rng, dimension, shape))
    polytopes = polytopes._replace(vertices=size * polytopes.vertices)
    targets = size * rng.normal(size=(60, dimension)) * rng.choice([0, 1, 5], (60, 1))
    targets[:5] = polytopes.lowest(targets)[:5]
    # With so many sweeps, neither of the first two hands anything over to Wolfe's algorithm.
    settings = {"mdm": {"max_sweeps": 10**6}, "gilbert": {"max_sweeps": 10**6}}
    answers = [create("nearest_point", name, **settings.get(name, {})).nearest(polytopes, targets) for name in SOLVERS]
    for points in answers:
        away = points - targets
        assert ((points - polytopes.lowest(away)) * away).sum(axis=1).max() <= 1e-9 * size**2
        assert np.abs(points - answers[-1]).max() <= 1e-8 * size


@pytest.mark.parametrize("name", ["mdm", "gilbert"])
def test_what_the_sweeps_leave_unfinished_is_still_exact(name):
    rng = np.random.default_rng(0)
    polytopes, targets = Polytopes.of(random_sums(rng, 4, "ordinary")), rng.normal(size=(60, 4))
    hasty = create("nearest_point", name, max_sweeps=1).nearest(polytopes, targets)
    assert hasty == pytest.approx(create("nearest_point", "nnls").nearest(polytopes, targets), abs=1e-9)


def test_the_lowest_vertex_of_a_sum_is_that_of_all_its_vertices():
    rng = np.random.default_rng(0)
    sums, directions = random_sums(rng, 3, "ordinary"), rng.normal(size=(60, 3))
    for summands, direction, lowest in zip(sums, directions, Polytopes.of(sums).lowest(directions), strict=True):
        vertices = np.array([sum(choice, np.zeros(3)) for choice in itertools.product(*summands)])
        assert lowest == pytest.approx(vertices[(vertices @ direction).argmin()])


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("mesh", [MESH, MESH[:2]])
def test_the_adjoint_is_the_adjoint(name, mesh):
    scheme = create("interpolation", name)
    a, b = np.random.default_rng(0).normal(size=(2, len(scheme.nodes(mesh)), 3))
    assert (scheme.integral(mesh, a) * b).sum() == pytest.approx((a * scheme.integral_transpose(mesh, b)).sum())


@pytest.mark.parametrize("name", SCHEMES)
def test_the_integrals_are_those_of_the_interpolated_function(name):
    scheme, times = create("interpolation", name), (np.arange(200_000) + 0.5) * 1e-5
    nodes = scheme.nodes(MESH)
    values = np.random.default_rng(0).normal(size=(len(nodes), 1))
    running = np.append(0, scheme.evaluate(MESH, values, times).cumsum() * 1e-5)
    assert scheme.evaluate(MESH, values, nodes) == pytest.approx(values)
    assert scheme.integral(MESH, values)[:, 0] == pytest.approx(running[np.rint(nodes * 1e5).astype(int)], abs=1e-4)
    assert scheme.weights(MESH) @ values == pytest.approx([running[-1]])


@pytest.mark.parametrize(("name", "order"), [("linear", 2), ("constant", 2), ("gauss", 4)])
def test_the_order_of_the_quadrature(name, order):
    scheme, meshes = create("interpolation", name), (np.linspace(0, 1, 5), np.linspace(0, 1, 9))
    coarse, fine = (scheme.weights(mesh) @ np.exp(scheme.nodes(mesh)) - (math.e - 1) for mesh in meshes)
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.05)


def ray_of(function, slope=-1.0):
    return Ray(function, function(0.0), slope, 1.0)


@pytest.mark.parametrize("name", ["brent", "golden"])
@pytest.mark.parametrize("best", [1e-9, 0.25, 0.99, 7])
@pytest.mark.parametrize("shape", [abs, lambda x: x * x, lambda x: -x if x <= 0 else math.inf])
def test_the_exact_searches_find_the_minimum(name, best, shape):
    step = create("line_search", name).search(ray_of(lambda step: shape(step - best)), {})
    assert step == (1 if best > 1 else pytest.approx(best, rel=2e-3))


def test_brent_needs_fewer_values_than_golden_on_a_smooth_ray():
    def count(name):
        steps = []
        create("line_search", name).search(ray_of(lambda step: steps.append(step) or math.cosh(step - 0.6)), {})
        return len(steps)

    assert count("brent") < 0.7 * count("golden")


def test_armijo_takes_the_longest_step_that_gains_enough():
    armijo = create("line_search", "armijo")
    assert armijo.search(ray_of(lambda step: -0.01 * step), {}) == 1
    assert armijo.search(ray_of(lambda step: -step if step < 0.2 else math.inf), {}) == 0.125


@pytest.mark.parametrize("name", ["brent", "golden", "armijo"])
def test_a_rising_ray_gets_no_step(name):
    assert create("line_search", name).search(ray_of(lambda step: step), {}) == 0


def weights_after(name, iterations, settled, predicted=None):
    current = {"dynamics": 1e-3, "endpoint": 1e-4 / 2, "coupling": 0.0}
    rule, memory, weights = create("penalty", name), {}, dict.fromkeys(current, 1.0)
    for iteration in range(iterations):
        seen = Violations(iteration, weights, current, dict.fromkeys(current, 1e-9), settled, lambda _: predicted)
        weights = rule.update(seen, memory).weights
    return list(weights.values())


def test_each_rule_raises_the_weights_that_it_should():
    assert weights_after("fixed", 3, True) == [1, 1, 1]
    assert weights_after("schedule", 1000, False) == [4, 4, 4]
    assert weights_after("adaptive", 1000, False) == [1, 1, 1]
    assert weights_after("adaptive", 3, True) == [8, 1, 1]
    assert weights_after("adaptive", 100, True) == [1e7, 1, 1]
    assert weights_after("multipliers", 3, False, {"dynamics": 1e-3}) == [2, 1, 1]
    assert weights_after("multipliers", 100, False, {"dynamics": 0}) == [1, 1, 1]
    assert weights_after("multipliers", 100, True, {"dynamics": 0}) == [1, 2, 2]
