import cProfile
import math
import pickle
import sys

import numpy as np
import pytest

import workbench
from stated import CART, STAGED, meaning, saved, value_at
from workbench import InputError, define_problem, during, integral, maximum, minimum, sign, symbols, where

x, v, u, t, T, mass, friction = symbols("x v u t T mass friction")
q = symbols("q", 3)


def value(expression):
    """Its value at x = 0.5 and q = (1, -2, 3), by way of a problem."""
    start = {x: 0.5, **dict(zip(q, [1, -2, 3], strict=True))}
    problem = define_problem(horizon=1, dynamics=dict.fromkeys(start, 0), start=start, final_cost=expression)
    return value_at(problem.final_cost, **{str(state): number for state, number in start.items()})


def test_python_and_a_file_state_the_same_problem(load, tmp_path):
    problem = define_problem(
        horizon=10,
        parameters={mass: 2, "friction": 1e-3},
        dynamics={x: v, v: (u - friction * v * abs(v)) / mass},
        controls={u: (-0.5, 0.5)},
        start={x: 0, symbols("v"): 0},
        end={x: 1, v: 0},
        running_cost=maximum(u, 0),
        constraints=[x >= 0, "x <= 5", integral(abs(u)) <= 12],
        guess={x: t / T},
    )
    assert meaning(problem) == meaning(load(CART))
    assert vars(workbench.load_problem(saved(problem, tmp_path / "run"))) == vars(problem)


def test_python_and_a_file_state_the_same_phases(load, tmp_path):
    m, cap, t1 = symbols("m cap t1")
    power = m * v
    problem = define_problem(
        horizon=(1, 60),
        unknowns={cap: (0, None), t1: (0.5, T)},
        dynamics={x: v, v: where((t < t1) | (t > 20), u, 0) / m - 0.1 * sign(v), m: -(u**2)},
        controls={u: (-1, cap)},
        start={x: "free", v: (1, 80), m: 3 + cap},
        end={v: v(0)},
        jumps={t1: {m: m - 0.4}},
        final_cost=5 * cap + (x(2.5) - workbench.atan2(v, x)) ** 2,
        constraints=[power(t1) >= 3, during(t >= t1, during(t <= t1 + 1, (v >= 0) & (v <= 2)))],
        guess={cap: 2, t1: T / 4},
    )
    assert meaning(problem) == meaning(load(STAGED))
    assert vars(workbench.load_problem(saved(problem, tmp_path / "run"))) == vars(problem)


def test_states_and_formulas_are_read_at_arrays_of_times():
    zeros = dict.fromkeys(q, 0)
    limits = [q(1) == q(0), (q[0] * q[1])(np.array([0.25, 0.5])) <= [1, 2]]
    problem = define_problem(horizon=1, dynamics=zeros, start=zeros, constraints=limits)
    texts = [constraint.text for constraint in problem.point_constraints]
    assert texts == ["q1(1) == q1(0)", "q2(1) == q2(0)", "q3(1) == q3(0)", "_part1(0.25) <= 1", "_part1(0.5) <= 2"]


def test_the_work_of_loading_a_fit_is_linear_in_its_samples():
    def calls(count):
        times, profile = np.linspace(0, 1, count), cProfile.Profile()
        cost = np.sum(((2 * x)(times) - np.exp(-times)) ** 2)
        fit = {"unknowns": {mass: None}, "dynamics": {x: -mass * x}, "start": {x: "free"}, "final_cost": cost}
        assert len(profile.runcall(define_problem, horizon=1, **fit)._readings) == count
        return sum(entry.callcount for entry in profile.getstats())

    assert calls(1000) < 11 * calls(100)


def test_a_chain_built_in_a_loop_is_the_library_chain():
    position, speed = symbols("q", 10), symbols("v", 10)
    push = dict(zip(range(1, 10, 2), symbols("u2 u4 u6 u8 u10"), strict=True))
    stretch = np.diff(position, prepend=0)
    pull = [*(stretch + 2 * minimum(stretch, 0)), 0]
    dynamics = {}
    for k in range(10):
        dynamics |= {position[k]: speed[k], speed[k]: pull[k + 1] - pull[k] + push.get(k, 0)}
    ours = define_problem(
        horizon=10, dynamics=dynamics, controls=dict.fromkeys(push.values()), start=dict.fromkeys(dynamics, 0)
    )
    library = workbench.load_problem("chain")
    point = dict(zip(library.states + library.controls, np.random.default_rng(0).normal(size=25), strict=True))
    assert ours.states == library.states
    assert [value_at(f, **point) for f in ours.dynamics] == pytest.approx(
        [value_at(f, **point) for f in library.dynamics]
    )


MATRIX = np.arange(9.0).reshape(3, 3)
MODELS = [
    lambda x, q: (-x) ** 2 - -(x**2) + (-2) ** 2 * x - (x - (1 - x)) / (2 * x) + 2**-x + (x**2) ** 3,
    lambda x, q: np.float64(2) * x + np.int64(3) / x + np.float32(0.25) ** x,
    lambda x, q: sum(abs(q)) + np.sum(q**2) + np.linalg.norm(q) + np.mean(q),
    lambda x, q: q @ MATRIX @ q + (MATRIX[0] * x).sum() + np.cross(q, MATRIX[1])[0] + np.dot(q, q),
    lambda x, q: np.sin(x) + np.arctan(q).sum() + np.exp(np.array([x, 2 * x])).sum() + np.hypot(x, 2) + np.log10(x),
    lambda x, q: np.maximum(x, 1) + np.minimum(q, x).sum() + np.max(q) + np.clip(x, 0, 0.25) + np.clip(q, 0, None)[1],
    lambda x, q: maximum(x, q[0], q[2]) + minimum([x, 1], 0.75).sum() + workbench.clip(q, -1, x).sum(),
    lambda x, q: workbench.sqrt([x, 4]).sum() + workbench.asin(x) + workbench.cos(q)[1] + workbench.exp(1),
    lambda x, q: sign(x) + 2 * sign(q)[1] + 4 * np.sign(-x) + workbench.step(q) @ [1, 2, 4] + workbench.step([x, 0])[1],
    lambda x, q: np.heaviside(q, 0) @ [1, 2, 4] + np.heaviside(x, 1) + np.arctan2(q, x)[1] + workbench.atan2(2, -x),
    lambda x, q: where(x > 0, x, 7) + np.where((q > 0) & (q < 2), q, x) @ [1, 2, 4] + np.where(x < 0, 1, q)[1],
    lambda x, q: where(((x < 0) | (x < 1)) & (q[0] > 2), 1, 2) + where((x > 0) & False, 4, 8) + where(1 < 2, x, 0),
]


@pytest.mark.parametrize("model", MODELS)
def test_a_model_has_the_same_value_on_symbols_and_on_numbers(model):
    assert value(model(x, q)) == pytest.approx(model(0.5, np.array([1.0, -2, 3])), rel=1e-7)


def test_an_array_of_comparisons_is_a_list_of_constraints():
    zeros = dict.fromkeys(q, 0)
    problem = define_problem(horizon=1, dynamics=zeros, start=zeros, constraints=[q[:2] <= [1, 2], q[2] == 0])
    assert [constraint.text for constraint in problem.path_constraints] == ["q1 <= 1", "q2 <= 2", "q3 == 0"]


def test_long_deep_and_repeated_expressions_become_definitions():
    assert value(sum(k * x for k in range(20_000))) == 0.5 * sum(range(20_000))
    for step, count in [
        (lambda a: workbench.sin(1 + a), 1000),
        (lambda a: 0.9 ** (-a / 9), 200),
        (lambda a: a / 2 + a * a, 15),
        (lambda a: -where(-a < 1, 1, 0), 150),
    ]:
        expression, number = x, 0.5
        for _ in range(count):
            expression, number = step(expression), step(number)
        assert value(expression) == pytest.approx(number)


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (lambda: 1 if x > 0 else 0, "workbench.maximum"),
        (lambda: 1 if x == 0 else 0, "workbench.where"),
        (lambda: max(x, 0), "workbench.maximum"),
        (lambda: 0 <= x <= 5, "two constraints"),
        (lambda: math.sin(x), "workbench.sin"),
        (lambda: x ^ 2, r"x\*\*2"),
        (lambda: (x > 0) * v, "step"),
        (lambda: np.floor(x), "does not take symbols"),
        (lambda: np.heaviside(x, 0.3), "0, 0.5 or 1"),
        (lambda: t > 1 & t < 2, "brackets"),
        (lambda: ~(t > 1), "Turn its comparisons"),
        (lambda: where(x, 1, 0), "not a comparison"),
        (lambda: where(x > 0, x > 1, 0), "no value"),
        (lambda: during(t < 1, x), "not a comparison"),
        (lambda: value(x(t - 1)), "no delays"),
        (lambda: value(x(2)), r"x\(2\) lies outside"),
        (lambda: define_problem(horizon=1, dynamics={"step": workbench.step(t)}, start={"step": 0}), "hides"),
        (lambda: x % 2, "not continuous"),
        (lambda: symbols("2x"), "not a name"),
        (lambda: workbench.dot(x + v), "one state"),
        (lambda: value(v), "no name 'v'"),
        (lambda: value(x * math.nan), "NaN"),
        (lambda: value(1 < 2), "not a formula"),
        (lambda: value(print), "does not fit"),
        (lambda: define_problem(horizon=1, dynamics={x: 1 / x}, start={x: 0}), "not finite at the start"),
        (lambda: define_problem(horizon=1, dynamics={x: 0, v: 0}, start={x: 0}), "'v' has no start"),
        (lambda: workbench.measured("price", [0, 1], [1, 2, 3]), "one length"),
        (lambda: workbench.measured("price", [1, 0], [1, 2]), "backwards"),
        (lambda: value(sum(workbench.measured("p", [0, 1], [1, k])(x) for k in (2, 3))), "Two measured inputs"),
    ],
)
def test_a_slip_is_explained(slip, advice):
    with pytest.raises(InputError, match=advice):
        slip()


def test_a_measured_input_from_arrays_rows_or_a_file(tmp_path):
    (tmp_path / "p.csv").write_text("day;p;h\n1;1;0\n1;5,5;2\n")
    for price in (
        workbench.measured("price", np.array([0, 2]), [1, 5.5]),
        workbench.measured("price", [(0, 1), (2, 5.5)]),
        workbench.measured("price", tmp_path / "p.csv", columns=("h", "p")),
    ):
        assert value(price(x) + price(q).sum()) == pytest.approx(price(0.5) + 3.25 + 1 + 5.5)
        assert price(0.5) == 2.125


SCRIPT = """\
import workbench
from cart_data import ROWS

x, u, gain = workbench.symbols("x u gain")
slope = workbench.measured("slope", ROWS)
cart = workbench.define_problem(
    horizon=1, parameters={gain: 2}, dynamics={x: gain * u + slope(x)}, controls={u: None}, start={x: 0}
)
if __name__ == "__main__":
    raise SystemExit("only as a program")
"""


def test_a_script_is_a_problem_file_with_parameters(load, tmp_path):
    (tmp_path / "cart_data.py").write_text("ROWS = [(0, 0), (1, 10)]")
    search_path = list(sys.path)
    problem = pickle.loads(pickle.dumps(load(SCRIPT, "cart.py", gain="1 + 2")))
    assert (problem.name, sys.path) == ("cart", search_path)
    for each in (problem, workbench.load_problem(saved(problem, tmp_path / "run"))):
        assert value_at(each.dynamics[0], x=0.5, u=1) == 3 + 5


@pytest.mark.parametrize(
    ("script", "message"),
    {
        "x = 1": " defines no problem",
        "import workbench\na, b = map(workbench.load_problem, ['train', 'chain'])": " defines several problems",
        "x = 1\nx / 0": ", line 2: ZeroDivisionError",
        "x = 1\nx +": ", line 2: SyntaxError",
        "raise SystemExit": ", line 1: SystemExit",
        "import math, workbench\nmath.sin(workbench.symbols('x'))": ", line 2: .*workbench.sin",
    }.items(),
)
def test_a_bad_script_is_refused_with_its_line(load, script, message):
    with pytest.raises(InputError, match=rf"cart\.py{message}"):
        load(script, "cart.py")
