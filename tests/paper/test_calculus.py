import itertools

import numpy as np
import pytest

from workbench import InputError, quasidifferential
from workbench.calculus.deviation import deviation
from workbench.calculus.graph import symbol
from workbench.calculus.kinks import KinkedFormula
from workbench.calculus.parser import parse
from workbench.calculus.tape import record
from workbench.calculus.wolfe import nearest_points

NAMES = ("x", "y", "z")
SYMBOLS = [symbol(name) for name in NAMES]
SMOOTH = ["({} + {})", "({} - {})", "({} * {})", "({} / (2 + ({})^2))", "(sin({}) - 3*tanh({}))", "(exp({}/9) * {})"]


def graph(text):
    return parse(text, dict(zip(NAMES, SYMBOLS, strict=True)))


def value(text, at):
    return float(record([graph(text)], SYMBOLS)(np.array(at)[:, None])[0, 0])


def random_formula(rng, at, depth):
    """Nested at will, with most kinks shifted to pass through the point."""
    if depth == 0:
        return f"({rng.normal():.2f}*{rng.choice(NAMES)})"
    first, second = (random_formula(rng, at, depth - 1 - (depth > 1 and rng.random() < 0.3)) for _ in range(2))
    if rng.random() < 0.4:
        return str(rng.choice(SMOOTH)).format(first, second)
    level = 0.0 if rng.random() < 0.8 else 0.5
    first, second = f"({first} - ({value(first, at)!r}) + {level})", f"({second} - ({value(second, at)!r}))"
    return str(rng.choice(["(abs({}) + {})", "(1 + min({}, {}))", "(max({}, {}) - 2)"])).format(first, second)


def random_case(seed):
    rng = np.random.default_rng(seed)
    at = rng.normal(size=3).round(2)
    text = random_formula(rng, at, 3)
    return rng, at, text, quasidifferential(text, dict(zip(NAMES, at, strict=True)))


@pytest.mark.parametrize("seed", range(60))
def test_the_pair_gives_the_one_sided_difference_quotient(seed):
    rng, at, text, pair = random_case(seed)
    for g in rng.normal(size=(6, 3)):
        quotient = (value(text, at + 1e-8 * g) - pair.value) / 1e-8
        by_vertices = (pair.subdifferential @ g).max() + (pair.superdifferential @ g).min()
        assert by_vertices == pytest.approx(quotient, rel=1e-5, abs=1e-5)
        assert pair.derivative(g) == pytest.approx(by_vertices, abs=1e-10)


@pytest.mark.parametrize("seed", range(30))
def test_no_direction_is_steeper_than_the_steepest(seed):
    rng, _, _, pair = random_case(seed)
    length = np.linalg.norm(pair.steepest_direction)
    assert pair.derivative(pair.steepest_direction) == pytest.approx(-(length**2), abs=1e-10)
    assert all(pair.derivative(g) >= -length * np.linalg.norm(g) - 1e-10 for g in rng.normal(size=(100, 3)))


def test_the_random_formulas_do_sit_on_kinks_of_both_kinds():
    pairs = [random_case(seed)[3] for seed in range(30)]
    assert sum(len(pair.subdifferential) > 2 and len(pair.superdifferential) > 1 for pair in pairs) >= 10


def test_a_saddle_of_two_kinks():
    pair = quasidifferential("abs(x) - abs(y)", {"x": 0, "y": 0})
    assert pair.subdifferential.tolist() == [[-1, 0], [1, 0]]
    assert pair.superdifferential.tolist() == [[0, -1], [0, 1]]
    assert pair.steepest_direction.tolist() == [0, 1]


def test_a_nested_maximum_is_one_hull():
    pair = quasidifferential("max(x, y, z)", dict.fromkeys(NAMES, 1))
    assert pair.subdifferential.tolist() == np.eye(3)[::-1].tolist()
    assert pair.superdifferential.tolist() == [[0, 0, 0]]


def test_a_kink_is_active_within_the_band():
    assert len(quasidifferential("abs(1000*x)", {"x": 0.05}).subdifferential) == 1
    assert len(quasidifferential("abs(1000*x)", {"x": 0.05}, band=0.1).subdifferential) == 2


def test_forty_kinks_stay_forty_segments():
    point = {f"x{i}": 0 for i in range(40)}
    pair = quasidifferential(" + ".join(f"abs({name}) + 3*{name}" for name in point), point)
    assert sum(map(len, pair.sub_summands)) == 81
    assert pair.steepest_direction == pytest.approx(np.full(40, -2))


def test_a_huge_superdifferential_is_searched_and_says_so():
    point = {f"x{i}": 0 for i in range(20)}
    pair = quasidifferential(" - ".join(["0", *(f"abs({name})" for name in point)]), point)
    assert not pair.exhaustive
    assert pair.derivative(pair.steepest_direction) == pytest.approx(-20)


@pytest.mark.parametrize(
    ("formula", "point", "words"),
    [
        ("sign(x)", {"x": 0}, "sign"),
        ("abs(x) + q", {"x": 0}, "q"),
        ("sqrt(x^2)", {"x": 0}, "slope is infinite"),
        ("log(x)", {"x": -1}, "no finite value"),
        ("x", {"x": "one"}, "finite number"),
        ("1", {}, "finite number"),
    ],
)
def test_what_has_no_quasidifferential_is_refused(formula, point, words):
    with pytest.raises(InputError, match=words):
        quasidifferential(formula, point)


PIECEWISE_LINEAR = "abs(z + abs(x - 0.3) - 2*max(y, -x, 0.1)) - 0.5*abs(y + min(x, z)) + 3*max(x, y)"


def test_with_gaps_the_model_of_a_piecewise_linear_formula_is_exact():
    points, moves = np.random.default_rng(0).normal(size=(2, 3, 200))
    kinked, tape = KinkedFormula(graph(PIECEWISE_LINEAR), SYMBOLS), record([graph(PIECEWISE_LINEAR)], SYMBOLS)
    pairs = kinked.at(points, np.full(len(kinked.kinks), np.inf))
    assert pairs.change(moves.T, with_gaps=True) == pytest.approx((tape(points + moves) - tape(points))[0], abs=1e-12)


def test_a_landing_step_minimises_the_model_plus_its_square():
    kinked, tape = KinkedFormula(graph(PIECEWISE_LINEAR), SYMBOLS), record([graph(PIECEWISE_LINEAR)], SYMBOLS)
    points, reach = np.random.default_rng(1).normal(size=(3, 20)) / 3, 0.2
    directions, exhaustive = deviation(kinked.at(points, np.full(len(kinked.kinks), np.inf)), nearest_points, 64, reach)
    grid = np.array(list(itertools.product(np.linspace(-1.5, 1.5, 31), repeat=3))).T
    assert exhaustive
    for point, direction in zip(points.T, directions, strict=True):
        moves = np.column_stack([reach * direction, grid])
        merits = tape(point[:, None] + moves)[0] + (moves**2).sum(axis=0) / (2 * reach)
        assert merits[0] <= merits[1:].min() + 1e-4
