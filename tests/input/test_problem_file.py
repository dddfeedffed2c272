import json
import math

import pytest
import yaml

import workbench
from stated import CART, edited, meaning, saved, value_at
from workbench.calculus.graph import ZERO, constant, symbol
from workbench.components.registry import registry
from workbench.problem import document
from workbench.problem.model import HORIZON, TIME, Interval, rate_symbol

x, v, u = map(symbol, "xvu")


def test_every_section_is_read(load):
    problem = load(CART)
    assert (problem.name, problem.description, problem.horizon) == ("cart", "Move a cart.", (10, 10))
    assert (problem.states, problem.start, problem.end) == (("x", "v"), (0, 0), ((1, 1), (0, 0)))
    assert (problem.controls, problem.bounds) == (("u",), ((-0.5, 0.5),))
    assert problem.dynamics == (v, (u - 0.001 * v * abs(v)) / 2)
    assert (value_at(problem.running_cost, u=3), problem.final_cost) == (3, ZERO)
    assert problem.path_constraints == (("x >= 0", x, Interval(low=0)), ("x <= 5", x, Interval(high=5)))
    assert problem.integral_constraints == (("integral(abs(u)) <= 12", abs(u), Interval(high=12)),)
    assert problem.guess == {x: TIME / 10}
    assert problem.parameters == {"mass": 2, "friction": 0.001}


SAVED_OTHERWISE = {
    "byte-order mark": CART.encode("utf-8-sig"),
    "utf-16": CART.encode("utf-16"),
    "utf-16 without a mark": CART.encode("utf-16-be"),
    "utf-32": CART.encode("utf-32"),
    "windows-1252": ("# durée – 10 °C…\n" + CART).encode("cp1252"),
    "two encodings": "# é\n".encode("cp1252") + edited("(u - drag)", "(u − drag)").encode(),
    "crlf": CART.replace("\n", "\r\n"),
    "cr": CART.replace("\n", "\r"),
    "tabs": CART.replace("  ", "\t"),
    "no-break spaces": CART.replace(" ", "\u00a0"),
    "stray spaces": CART.replace(":", "  : ").replace("\n", "  \n"),
    "json": json.dumps(yaml.safe_load(CART) | {"description": "🛒"}, indent="\t"),
    "letter case": CART.replace("dynamics", "Dynamics").replace("cost", "COST").replace("running", "Running"),
    "document marks": f"---\n{CART}---\n",
    "empty sections": edited("cost:\n", "measured: []\ncost:\n  final:\n"),
    "numbers": CART.replace("0.001", "1e-3").replace("0.5", ".5").replace("10", "010").replace("2,", '"4/2",'),
    "pasted signs": CART.replace("*", "×").replace("<=", "≤").replace(">=", "≥").replace("-0.5", "−0.5"),
    "two-sided": edited("x >= 0\n  - x <= 5", "0 <= x <= 5"),
    "mirrored": edited("integral(abs(u)) <= 12", "12 >= integral(abs(u))", edited("x >= 0", "0 <= x")),
    "no limit": edited("x >= 0", "x >= 0\n  - v <= inf"),
    "aliases": edited("start: {x: 0, v: 0}\nend: {x: 1, v: 0}", "start: &a {x: 0, v: 0}\nend: {<<: *a, x: 1}"),
    "folded formula": edited("(u - drag)/mass", ">\n    (u - drag)\n    / mass"),
    "definition as a number": edited("horizon: 10", "horizon: 2*half", edited("define:", "define:\n  half: 5")),
    "horizon as a number": edited("mass: 2", "mass: T/5"),
}


@pytest.mark.parametrize("content", SAVED_OTHERWISE.values(), ids=SAVED_OTHERWISE)
def test_a_file_saved_otherwise_is_the_same_problem(load, tmp_path, content):
    problem = load(content)
    assert meaning(problem) == meaning(load(CART))
    assert vars(workbench.load_problem(saved(problem, tmp_path / "run"))) == vars(problem)


def test_yaml_without_libyaml_reads_the_same(load, monkeypatch):
    expected = vars(load(CART))
    monkeypatch.setattr(document, "_LOADER", yaml.BaseLoader)
    assert vars(load(CART)) == expected


@pytest.mark.parametrize("name", ["y", "n", "on", "no", "true", "lambda", "I", "E", "θ", "T", "sign"])
def test_a_state_may_have_an_awkward_name(load, name):
    problem = load(f"horizon: 2\ndynamics:\n  {name}: -{name}\nstart: {{{name}: 1}}\nguess: {{{name}: t}}")
    assert (problem.states, problem.dynamics, problem.controls) == ((name,), (-symbol(name),), ())
    assert problem.guess == {symbol(name): TIME}
    assert yaml.safe_load(problem.files["problem.yaml"])["start"] == {name: 1}


@pytest.mark.parametrize("bounds", ["[0, null]", "[0, inf]", "[0, .inf]", "[0, ∞]", "[0, Infinity]", "[0, free]"])
def test_an_open_side(load, bounds):
    problem = load(edited("[-0.5, 0.5]", bounds))
    assert problem.bounds == ((0, math.inf),)
    assert yaml.safe_load(problem.files["problem.yaml"])["controls"] == {"u": [0, None]}


def test_a_free_horizon(load):
    text = edited("running: max(u, 0)", "running: dot(v)^2\n  final: t + x", edited("horizon: 10", "horizon: [1, 9]"))
    problem = load(edited("{x: t/T}", "{x: t/T, dot(x): 1, T: 4}", text))
    assert problem.horizon == (1, 9)
    assert (problem.running_cost, problem.final_cost) == (rate_symbol("v") ** 2, HORIZON + x)
    assert problem.guess == {x: TIME / HORIZON, rate_symbol("x"): constant(1), HORIZON: constant(4)}
    assert load(edited("[1, 9]", "[3, null]", text)).guess[HORIZON] is constant(6)


def test_a_constraint_between_formulas(load):
    (constraint, _) = load(edited("x >= 0", "u == x*t")).path_constraints
    assert (constraint.formula, constraint.allowed) == (u - x * TIME, (0, 0))


@pytest.mark.parametrize(
    "cost", ["log(u)", "1/u", "sqrt(u - 0.4999)", "asin(u + 1.4)", "1/(1 + exp(1000 - x))", "u^-1", "log(x + u^2)"]
)
def test_a_formula_that_some_control_keeps_finite_is_accepted(load, cost):
    assert load(edited("max(u, 0)", cost)).has_cost


def test_a_final_cost_need_not_be_finite_at_the_start(load):
    assert value_at(load(edited("running: max(u, 0)", "final: -log(x)")).final_cost, x=math.e) == -1


def test_parameters_take_numbers_and_formulas_and_are_kept(load, tmp_path):
    text = edited("friction: 0.001", "friction: mass/8")
    assert load(text, mass=4).parameters == {"mass": 4, "friction": 0.5}
    problem = load(text, mass="2^3", friction="max(mass, 1)")
    assert problem.parameters == {"mass": 8, "friction": 8}
    assert vars(workbench.load_problem(saved(problem, tmp_path / "run"))) == vars(problem)


def test_nothing_is_interpolated(load, monkeypatch):
    monkeypatch.setenv("SECRET", "1")
    assert load(edited("Move a cart.", "${oc.env:SECRET}")).description == "${oc.env:SECRET}"


@pytest.mark.parametrize("name", ["données (1), [b].yml", "cart.JSON", "cart"])
def test_any_file_name_will_do(load, tmp_path, monkeypatch, name):
    expected = meaning(load(CART, name))
    monkeypatch.setenv("HOME", str(tmp_path))
    assert meaning(workbench.load_problem(f"~/{name}")) == expected


@pytest.mark.parametrize("name", [component.name for component in registry().of_kind("problem")])
def test_a_library_problem_reloads_from_its_own_text(name, tmp_path):
    problem = workbench.load_problem(name)
    assert vars(workbench.load_problem(saved(problem, tmp_path))) == vars(problem)
