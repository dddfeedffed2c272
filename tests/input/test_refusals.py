import os

import pytest

import workbench
from stated import CART, edited
from workbench import InputError
from workbench.problem import limits

# What is replaced, by what, the line that the message names, and what else it says.
SLIPS = [
    ("dynamics", "dynamcs", 6, "Did you mean 'dynamics'?"),
    ("running", "runing", 14, "Did you mean 'running'?"),
    ("u - drag", "u - darg", 8, "Did you mean 'drag'?"),
    ("end: {x: 1", "end: {X: 1", 12, "Did you mean 'x'?"),
    ("{x: t/T}", "{dot(xx): 1}", 19, "Did you mean 'dot(x)'?"),
    ("  x: v\n", "  x: v\n  x: u\n", 8, "given twice, first on line 7"),
    ("horizon: 10", "horizon: 10\nHorizon: 5", 3, "given twice"),
    ("mass: 2", "mass: 2, v: 1", 8, "both a parameter (line 3) and a state"),
    ("  u: [", "  t: [", 10, "'t' is the time"),
    ("  u: [", "  max: [", 10, "a function"),
    ("  x: v", "  x': v", 7, "not a name"),
    ("horizon: 10\nparameters: {", "horizon: [1, 2]\nparameters: {T: 300, ", 3, "'T' is the free horizon"),
    ("friction*v", "drag*v", 5, "refers to itself"),
    ("mass: 2", "mass: 2*friction", 3, "defined further down"),
    ("mass: 2", "mass: x", 3, "state 'x' cannot be read here"),
    ("mass: 2", "mass: t", 3, "not a constant"),
    ("{x: 0, v: 0}", "{x: 0}", 11, "'v' has no start"),
    ("{x: 0, v: 0}", "{x: [1, 0], v: 0}", 11, "crossed"),
    ("{x: 0, v: 0}", "{x: 0,5, v: 0,5}", 11, "with a point"),
    ("{x: 0, v: 0}", "{x:0, v:0}", 11, "'x: 0'"),
    ("{x: 0, v: 0}", "{x: .nan, v: 0}", 11, "NaN is not a number"),
    ("{x: 0, v: 0}", "{x: inf, v: 0}", 11, "not finite"),
    ("{x: 0, v: 0}", "{x: 0, v: 0", 11, "Close every"),
    ("{x: 0, v: 0}", "{x: 6, v: 0}", 17, "The start breaks 'x <= 5' by 1"),
    ("x >= 0", "u^2 >= 1", 16, "whatever the control"),
    ("  x: v", "  x: 2v", 7, "2*v"),
    ("  x: v", "  x:", 7, "missing"),
    ("  x: v", "  x: sgn(v)", 7, "Write sign(x)"),
    ("  x: v", "  x: v > 0", 7, "where(a > b"),
    ("  x: v", "  x: dot(v)", 7, "rates are for the running cost"),
    ("  x: v", "  x: v*inf", 7, "not finite"),
    ("  x: v", "  x: u + log(x)", 7, "where it takes log(0)"),
    ("  x: v", "  x: u/v", 7, "where it takes 0.5/0"),
    ("  x: v", "  x: sqrt(u - 1)", 7, "not finite at the start"),
    ("  x: v", "  x: ${oc.env:HOME}", 7, "Nothing is substituted"),
    ("  x: v", "  x: !!python/object/apply:os.getcwd []", 7, "plain data"),
    ("  x: v", "  x: *v", 7, "no finished anchor"),
    ("  v: (u", "   v: (u", 8, "indentation"),
    ("cost:\n  running: max(u, 0)", "cost: {running: max(u, 0)}", 13, "in quotes"),
    ("cost:\n  running: max(u, 0)", "cost: u^2", 13, "running: u^2"),
    ("running: max(u, 0)", "final: u", 14, "depends on u"),
    ("{x: t/T}", "{u: -x}", 19, "only t and T"),
    ("horizon: 10", "horizon: 1:30", 2, "90"),
    ("horizon: 10", "horizon: 0", 2, "must be positive"),
    ("horizon: 10", "horizon: [0, 10]", 2, "must be positive"),
    ("horizon: 10", "horizon: 9^9^9^9", 2, "not a finite number"),
    ("horizon: 10", "horizon:", 2, "missing or empty"),
    ("[-0.5, 0.5]", "[0.5, -0.5]", 10, "crossed"),
    ("[-0.5, 0.5]", "[-0,5, 0,5]", 10, "with a point"),
    ("x >= 0", "x >= 6", 17, "crossed"),
    ("x >= 0", "x != 0", 16, "not one comparison"),
    ("x >= 0", "0 <= x >= 1", 16, "one way"),
    ("x >= 0", "abs(x >= 0", 16, "not closed"),
    ("x >= 0", "2*integral(x) >= 0", 16, "stands alone"),
    ("- x >= 0\n  - x <= 5\n  - integral(abs(u)) <= 12", "-x <= 5", 15, "a dash and a space"),
    ("<= 12", "<= x", 18, "must be a constant"),
    ("guess:", "---\nguess:", 20, "second document"),
]


@pytest.mark.parametrize(("old", "new", "line", "advice"), SLIPS, ids=[slip[1] for slip in SLIPS])
def test_a_slip_is_refused_with_its_file_line_and_remedy(load, old, new, line, advice):
    with pytest.raises(InputError, match=rf"cart\.yaml, line {line}\b") as error:
        load(edited(old, new))
    assert advice in str(error.value)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("parameters", "advice"),
    [({"mas": 1}, "Did you mean 'mass'"), ({"mass": "2 kg"}, "leave units out"), ({"mass": float("nan")}, "NaN")],
)
def test_a_bad_override_is_refused(load, parameters, advice):
    with pytest.raises(InputError, match=advice):
        load(CART, **parameters)


def test_what_is_no_problem_file_is_refused(load, tmp_path, monkeypatch):
    load(CART)
    monkeypatch.chdir(tmp_path)
    os.mkfifo("pipe.yaml")
    (tmp_path / "sheet.xlsx").write_bytes(b"PK\x03\x04\x00\x00\xff")
    advice = {
        "cart": "write 'cart.yaml'",
        "cart.yml": "Did you mean 'cart.yaml'",
        "trian": "Did you mean 'train'",
        ".": "a folder",
        "pipe.yaml": "a pipe",
        "sheet.xlsx": "not a text file",
        "a" * 5000: "cannot be read",
        "~nobody-at-all/a.yaml": "does not exist",
    }
    for source, expected in advice.items():
        with pytest.raises(InputError, match=expected):
            workbench.load_problem(source)


def with_lines(section, lines):
    return edited(f"{section}:\n", f"{section}:\n" + "".join(f"  {line}\n" for line in lines))


def sum_of(term, count):
    return " + ".join(term.format(k) for k in range(1, count + 1))


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(60))
PAST_A_LIMIT = {
    "bytes": CART + "#" * limits.FILE_BYTES,
    "Aliases": ALIASES,
    "nesting": "horizon: " + "[" * 100_000,
    "states": with_lines("dynamics", (f"x{k}: 0" for k in range(limits.STATES))),
    "controls": with_lines("controls", (f"u{k}: free" for k in range(limits.CONTROLS))),
    "constraints": with_lines("constraints", ["- x <= 5"] * limits.CONSTRAINTS),
    "kinks": edited("max(u, 0)", sum_of("abs(u-{})", limits.KINKS)),
    "written out": with_lines("define", ["d0: x", *(f"d{k + 1}: d{k} + d{k}" for k in range(100))]),
    "operations": with_lines("define", (f"d{k}: {k + 2}" + "*x" * 70_000 for k in range(3))),
}


@pytest.mark.parametrize(("what", "text"), PAST_A_LIMIT.items(), ids=PAST_A_LIMIT)
def test_a_problem_past_a_limit_is_refused(load, what, text):
    with pytest.raises(InputError, match=f"{what}.* limit"):
        load(text)


def test_a_mesh_past_the_limit_is_refused():
    with pytest.raises(InputError, match="the limit of 1,000,000"):
        workbench.solve("train", mesh={"cells": 10**9})


def test_a_sum_of_2000_kinks_and_a_long_chain_of_definitions_are_ordinary(load):
    text = with_lines("define", [f"d0: {sum_of('abs(u - {})', 2000)}", *(f"d{k + 1}: d{k} + x" for k in range(2000))])
    assert load(edited("max(u, 0)", "d2000", text)).has_cost
