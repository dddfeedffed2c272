"""Unknowns, open starts, conditions at a time, jumps and `while`, as a file states them."""

import math
from pathlib import Path

import pytest
import yaml

import workbench
from stated import CART, STAGED, edited, meaning, saved, value_at
from workbench import InputError
from workbench.calculus.graph import ZERO, constant, symbol
from workbench.calculus.parser import MAX_DEPTH
from workbench.problem.model import HORIZON

cap, t1, m = map(symbol, ["cap", "t1", "m"])


def test_every_section_is_read(load):
    problem = load(STAGED)
    assert problem.unknowns == {"cap": (0, math.inf), "t1": (0.5, math.inf)}
    assert problem._open_start == {"x": (-math.inf, math.inf), "v": (1, 80)}
    assert (problem._start_formulas, problem.start[2]) == ({"m": 3 + cap}, 5)
    assert problem._jumps == ((t1, "t1", {"m": m - 0.4}),)
    assert [each.text for each in problem.point_constraints] == ["t1 <= T", "power(t1) >= 3", "v(T) == v(0)"]
    read = {(each.state, each.time) for each in problem._readings.values()}
    assert read == {("x", constant(2.5)), ("m", t1), ("v", t1), ("v", ZERO), ("v", HORIZON)}
    assert [value_at(problem.dynamics[1], t=t, t1=4, u=6, m=2, v=-1) for t in (3, 5, 21)] == [3.1, 0.1, 3.1]
    _, ceiling, drive = problem.path_constraints
    assert [value_at(ceiling.formula, t=t, t1=4, v=7) for t in (3.9, 4.5, 5.1)] == [0, 5, 0]
    assert (drive.text, problem.bounds) == ("u <= cap", ((-1, math.inf),))


SAVED_OTHERWISE = {
    "as it is": STAGED,
    "pasted signs": STAGED.replace("<=", "≤").replace(">=", "≥").replace("t1", "t₁").replace("m - ", "m − "),
    "letter case": STAGED.replace("unknowns", "Unknowns").replace("jumps", "JUMPS").replace("free", "Free"),
    "brackets": edited(" while t >= t1 and t <= t1 + 1", " while(t >= t1)and(t <= t1 + 1)", STAGED),
    "block": edited("t1: {m: m - 0.4}", '"t1":\n    m: max(m - 0.4, -inf)', STAGED),
    "the present time": edited("x: v\n", "x: v(t)\n", STAGED),
}


@pytest.mark.parametrize("text", SAVED_OTHERWISE.values(), ids=SAVED_OTHERWISE)
def test_a_file_saved_otherwise_is_the_same_problem_and_reloads(load, tmp_path, text):
    problem = load(text)
    assert meaning(problem) == meaning(load(STAGED))
    assert vars(workbench.load_problem(saved(problem, tmp_path / "run"))) == vars(problem)
    assert yaml.safe_load(problem.files["problem.yaml"])["start"] == {"x": "free", "v": [1, 80], "m": "3 + cap"}


# What is replaced, by what, the line that the message names, and what else it says.
SLIPS = [
    ("x(2.5)", "x(61)", 15, "x(61) lies outside the horizon, which runs from 0 to at most 60"),
    ("x(2.5)", "x(-1 - cap)", 15, "x(-1 - cap) lies outside"),
    ("x(2.5)", "x(inf)", 15, "write x(T)"),
    ("x(2.5)", "x(2,5)", 15, "with a point"),
    ("x(2.5)", "u(2.5)", 15, "'u' is a control, which has no value at one time"),
    ("x(2.5)", "cap(2.5)", 15, "Write cap alone"),
    ("x(2.5)", "max(x)", 15, "'- x <= peak'"),
    ("m*v", "u*v", 17, "'power' reads a control"),
    ("m*v", "dot(v)", 17, "reads a rate"),
    ("x: v\n", "x: v(t - 1)\n", 6, "no delays"),
    ("x: v\n", "x: v(0)\n", 6, "'x(0) == x0'"),
    ("x: v\n", "x:\n", 6, "move 'x' under unknowns"),
    ("t1: {m", "60: {m", 13, "not inside the horizon"),
    ("t1: {m", "T: {m", 13, "not inside the horizon"),
    ("t1: {m", "t1 + 60: {m", 13, "not inside the horizon"),
    ("t1: {m", "2: {v: 0}\n  4/2: {m", 14, "coincide"),
    ("t1: {m", "x == 0: {m", 13, "'x(t1) == 0'"),
    ("t1: {m", "x: {m", 13, "only the unknowns and T"),
    ("t1: {m", "t1: {cap", 13, "is an unknown"),
    ("{m: m - 0.4}", "{}", 13, "Nothing jumps"),
    ("m - 0.4", "m - u", 13, "depends on u"),
    ("power(t1) >= 3", "t1 <= 0.25", 17, "break 't1 <= 0.25' by 0.25"),
    ("power(t1) >= 3", "v(0) == 0", 17, "break 'v(0) == 0' by 1"),
    ("power(t1) >= 3", "x(t1) >= v", 17, "depends on v"),
    ("power(t1) >= 3", "x(t1) >= 3 while t < 1", 17, "takes no 'while'"),
    ("power(t1) >= 3", "x >= 3 and v <= 2", 17, "a line of its own"),
    ("power(t1) >= 3", "v <= 2 if t <= 1", 17, "'v <= 2 while t <= 1'"),
    ("power(t1) >= 3", "v <= 2 while", 17, "one condition"),
    ("power(t1) >= 3", "v <= 2 while x <= 1", 17, "may read only t, T"),
    ("power(t1) >= 3", "v <= 2 while t == 1", 17, "'x(1) <= 2'"),
    ("t < t1 or", "t == t1 or", 7, "compares by <"),
    ("t < t1 or", "t < t1 |", 7, "'and' or 'or'"),
    ("u, 0)", "u)", 7, "a condition and two values"),
    ("sign(v)", "sign(v, x)", 7, "one argument"),
    ("x: free", "x: free, cap: 1", 10, "first value under guess"),
    ("x: free", "x: free, k: free", 10, "goes under unknowns"),
    ("v: v(0)", "v: x", 11, "such as x(0) or x(T)"),
    ("[-1, cap]", "[-1, v]", 9, "goes under constraints"),
    ("horizon: [1, 60]", "horizon: 10\nparameters: {k: 2*cap}", 2, "move this under define"),
]


@pytest.mark.parametrize(("old", "new", "line", "advice"), SLIPS, ids=[slip[1] for slip in SLIPS])
def test_a_slip_is_refused_with_its_line_and_remedy(load, old, new, line, advice):
    with pytest.raises(InputError, match=rf"cart\.yaml, line {line}\b") as error:
        load(edited(old, new, STAGED))
    assert advice in str(error.value)


def with_unknowns(unknowns, old, new):
    return edited(old, new) + f"unknowns: {unknowns}\n"


def test_phases_whose_limits_put_them_out_of_order_are_refused(load):
    with pytest.raises(InputError, match="break 't1 <= t2' by 3"):
        load(with_unknowns("{t1: [5, 6], t2: [1, 2]}", "x >= 0", "t1 <= t2"))


def test_the_limits_and_the_guess_of_an_unknown_may_read_a_fixed_horizon(load):
    problem = load(with_unknowns("{t1: [0, T]}", "x: t/T", "t1: T/4"))
    assert (problem.unknowns, problem.guess, problem.point_constraints) == ({"t1": (0, 10)}, {t1: constant(2.5)}, ())


def test_a_horizon_may_be_a_formula_of_unknowns(load):
    text = with_unknowns("{t1: [1, 4], t2: [9, 16]}", "horizon: 10", "horizon: t1 + t2")
    (tie,) = load(text).point_constraints
    assert value_at(tie.formula, t1=1, t2=9, **{"<horizon>": 12}) == 2
    with pytest.raises(InputError, match="the horizon is -10, and it must be positive"):
        load(edited("t1 + t2", "t1 - t2", text))


def test_an_unknown_that_cannot_move_gets_a_warning(load):
    with pytest.warns(workbench.InputWarning, match="'k' is held at 3.*first value under guess"):
        load(CART + "unknowns: {k: 3}")


@pytest.mark.parametrize(
    ("text", "cost"),
    {
        # x is constant, and best at the mean of t.
        "dynamics: {x: 0}\nstart: {x: free}\ncost: {running: (x - t)^2}": 1 / 12,
        # The mean of u must cancel the drift.
        "dynamics: {x: u + 2}\nstart: {x: free}\nend: {x: x(0)}\ncontrols: {u: free}\ncost: {running: u^2}": 4,
        "dynamics: {x: u + 2}\nstart: {x: x(T)}\ncontrols: {u: free}\ncost: {running: u^2}": 4,
    }.items(),
)
def test_what_people_try_first_is_solved(load, text, cost):
    result = workbench.solve(load(f"horizon: 1\n{text}"))
    assert (result.status, result.cost) == ("solved", pytest.approx(cost, rel=1e-4))


@pytest.mark.parametrize("time", ["2", "t1"])
@pytest.mark.parametrize(("sign", "expected"), [("<", 7), ("<=", 5), (">", 7), (">=", 5)])
def test_a_condition_that_is_read_at_its_own_time_holds_as_written(load, time, sign, expected):
    text = with_unknowns("{t1: [1, 4]}", "define:", f"define:\n  gear: where(t {sign} {time}, 5, 7)")
    assert load(edited("running: max(u, 0)", f"final: gear({time})", text)).final_cost is constant(expected)


def test_only_a_condition_of_time_spares_its_idle_branch(load):
    assert value_at(load(edited("x: v\n", "x: where(t > 1, log(v), 3)\n")).dynamics[0], t=0.5, v=-1) == 3
    with pytest.raises(InputError, match=r"takes log\(0\).*both branches"):
        load(edited("x: v\n", "x: where(v > 1, log(v), 3)\n"))


@pytest.mark.parametrize(
    ("opening", "closing", "levels"),
    [("where(v > 0, 1, ", ")", 1), ("where(t > 1, ", ", 0)", 1), ("where(", " > 0, 1, 0)", 2), ("sign(", ")", 1)],
)
def test_the_depth_of_jumps_is_limited(load, opening, closing, levels):
    def nested(depth):
        return edited("x: v\n", f"x: {opening * depth}v{closing * depth}\n")

    load(nested((MAX_DEPTH - 1) // levels))
    with pytest.raises(InputError, match="deeper than the limit"):
        load(nested(2000))


@pytest.mark.parametrize(
    "formula", ["where(" + "(" * 999 + "v > 0" + ")" * 999 + ", 1, 0)", "v(" * 999 + "t" + ")" * 999]
)
def test_the_depth_of_conditions_and_times_is_limited(load, formula):
    with pytest.raises(InputError, match="deeper than the limit"):
        load(edited("x: v\n", f"x: {formula}\n"))


@pytest.mark.parametrize("name", ["step", "sign", "where", "atan2", "while", "and", "or", "if"])
def test_a_name_of_the_users_own_wins(load, name):
    problem = load(edited("x >= 0", "x >= -mass while mass <= t and t <= 2*mass").replace("mass", name))
    assert problem.dynamics == load(CART).dynamics
    assert [value_at(problem.path_constraints[0].formula, t=t, x=1) for t in (1, 3, 5)] == [0, 3, 0]
    text = f"horizon: 1\nmeasured: {{{name}: [[0, 0], [1, 4]]}}\ndynamics: {{x: {name}(t)}}\nstart: {{x: 0}}\n"
    problem = load(text + f"constraints:\n  - 0 <= {name} (t) + x <= 2 * {name} (1)")
    assert (value_at(problem.dynamics[0], t=0.25), problem.path_constraints[1].allowed.high) == (1, 8)


@pytest.mark.parametrize("run", ["six_tanks", "sweep/line_search=brent"])
def test_a_file_that_the_release_wrote_is_written_the_same_again(run):
    path = Path(__file__).parents[1] / "compatibility" / "release_0_1" / run / "problem.yaml"
    assert workbench.load_problem(path).files["problem.yaml"] == path.read_text("utf-8")
