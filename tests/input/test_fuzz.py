"""Whatever is read, nothing but `InputError` comes out, and what is accepted is right.

Seeded and quick as it stands. `FUZZ_EXAMPLES=20000 pytest tests/input/test_fuzz.py` searches afresh.
"""

import math
import os
import re
from contextlib import suppress

import numpy as np
import pytest
import yaml
from hypothesis import HealthCheck, assume, given, reject, settings
from hypothesis import strategies as st

import workbench
from stated import CART, STAGED, saved, value_at
from workbench import InputError
from workbench.calculus.graph import in_order, symbol
from workbench.calculus.parser import FUNCTIONS, UNARY_FUNCTIONS, YIELDING, parse
from workbench.calculus.ranges import ranges
from workbench.problem.control_table import read_control
from workbench.reading.spelling import plain

fuzz = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 150)),
    derandomize="FUZZ_EXAMPLES" not in os.environ,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
NAMES = {name: symbol(name) for name in "xu"}

PIECES = [
    *"xuvtT0159.,;:+-*/^()[]{}<>=#&!|'\"\\?%@ \t\n−≤²θ\u00a0\x85",
    *(f"{name}(" for name in (*FUNCTIONS, *YIELDING, "dot", "integral", "x", "u", "power")),
    *(" while ", " and ", " or ", "t1", "cap", "v(T)", "unknowns: ", "jumps: "),
    *("1e308", "1e-320", "inf", "nan", "null", "free", "<=", "==", ": ", "- ", "\n  ", "&a ", "*a", "<<: ", "---\n"),
    *("\\ud800", "\\U00110000", "\\x00", "!!str ", "%YAML 1.1\n", "name: ", "final: ", "mass", "drag", "010", "no"),
]
scraps = st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=5).map("".join)

formulas = st.recursive(
    st.sampled_from(["x", "u", "0.", "1.", "2.", "0.5", "3e0"]),
    lambda inner: (
        st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/", "^"]), inner)
        | st.builds("{}({})".format, st.sampled_from(["", "-", *UNARY_FUNCTIONS]), inner)
        | st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner)
    ),
    max_leaves=8,
)


def jumping_formula(random, depth=3):
    """Of small whole numbers, so that the two sides of a comparison are often equal."""
    if not depth:
        return random.choice("tt012")
    forms = ["where({c}, {}, {})", "where({c} and {c} or {c}, {}, {})", "where(({c} or {c}) and ({c}), {}, {})"]
    forms += ["where({c} <= {}, {}, {})", "sign({})", "step({})", "({} - {})", "{}*{}"]
    form = re.sub("{c}", lambda _: "{} " + random.choice(["<", "<=", ">", ">="]) + " {}", random.choice(forms))
    return form.format(*(jumping_formula(random, random.randrange(depth)) for _ in range(form.count("{}"))))


@st.composite
def damaged(draw, text):
    """`text` with a few of its words and signs replaced."""
    parts = re.findall(r"\w+|.|$", text, re.DOTALL)
    for _ in range(draw(st.integers(1, 3))):
        parts[draw(st.integers(0, len(parts) - 1))] = draw(scraps | formulas)
    return "".join(parts)


@fuzz
@given(scraps | formulas.flatmap(damaged))
def test_any_text_is_a_formula_or_refused(text):
    with suppress(InputError):
        formula = parse(text, NAMES)
        assert parse(plain(text), NAMES) is formula


@fuzz
@given(formulas)
def test_a_formula_has_the_value_that_python_gives_it(text):
    functions = {name: getattr(math, name) for name in UNARY_FUNCTIONS if name != "abs"}
    try:
        expected = float(eval(text.replace("^", "**"), functions | {"x": 0.75, "u": 1.5}))
    except (ArithmeticError, ValueError, TypeError):
        reject()
    # Python goes on with complex numbers where a power leaves its domain, and abs brings it back.
    assume(math.isfinite(expected) and not ("^" in text and "abs" in text))
    assert value_at(parse(text, NAMES), x=0.75, u=1.5) == pytest.approx(expected)


@fuzz
@given(st.randoms(use_true_random=True).map(jumping_formula))
def test_a_formula_that_jumps_has_the_value_that_python_gives_it(load, text):
    functions = {"sign": np.sign, "step": lambda s: np.heaviside(s, 0.5), "where": np.where}
    problem = load(f"horizon: 1\ndynamics: {{x: 0}}\nstart: {{x: 0}}\ncost:\n  final: {text}")
    assert problem.final_cost.payload == eval(text, functions | {"t": 1})


@fuzz
@given(formulas, st.lists(st.sampled_from([-3.0, -1.0, 0.0, 0.5, 1.0, 2.0]), min_size=2, max_size=2).map(sorted))
def test_a_range_holds_every_finite_value(text, bounds):
    with suppress(InputError):
        formula = parse(text, NAMES)
        low, high = ranges(in_order([formula]), {NAMES["x"]: (0.75, 0.75), NAMES["u"]: tuple(bounds)})[formula]
        for u in np.linspace(*bounds, 9):
            *inner, found = (value_at(node, x=0.75, u=u) for node in in_order([formula]))
            if np.isfinite([*inner, found]).all():
                slack = 1e-9 * (1 + abs(found))
                assert low - slack <= found <= high + slack


@pytest.mark.filterwarnings("ignore::workbench.InputWarning")
@fuzz
@given(damaged(STAGED) | damaged(CART + "measured:\n  price: [[0, 1], [2, 3]]\n") | st.binary(max_size=30))
def test_any_file_is_a_problem_that_reloads_or_is_refused(load, tmp_path, content):
    try:
        problem = load(content)
    except InputError as error:
        assert "cart.yaml" in str(error)
        return
    assert workbench.load_problem(saved(problem, tmp_path / "run")).files == problem.files
    assert list(yaml.safe_load(problem.files["problem.yaml"])["dynamics"]) == list(problem.states)


@fuzz
@given(st.sampled_from(["t,u\n0,1\n1.5,2\n3,4\n", 'Title\n;t;"u"\n0;0;1,5\n1;2;3\n', "0 1\n2 3"]).flatmap(damaged))
def test_any_table_is_finite_and_in_order_or_refused(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, "utf-8")
    with suppress(InputError):
        control = read_control(tmp_path / "table.csv", workbench.load_problem("train"))
        assert np.isfinite(control.values).all()
        assert (np.diff(control.times) >= 0).all()
    with suppress(InputError):
        rows = workbench.measured("u", tmp_path / "table.csv").rows.values
        assert np.isfinite(rows).all()
        assert rows.shape[1] == 3 or (np.diff(rows[:, 0]) >= 0).all()


DATED = ['t,u\n2025-10-26T02:00+02:00,1\n2025-10-26 02:00+01,"2"\n', "d;t;u\n30.03.25;1:00;1\n30.03.25;3:00;2,5\n"]


@fuzz
@given(st.sampled_from(DATED).flatmap(damaged), st.sampled_from([None, "Europe/Berlin"]))
def test_any_table_of_dates_is_in_order_or_refused(tmp_path, text, zone):
    (tmp_path / "table.csv").write_text(text, "utf-8")
    with suppress(InputError):
        price = workbench.measured("u", tmp_path / "table.csv", unit="h", zone=zone)
        assert (np.diff(price.rows.values[:, 0]) >= 0).all()
        assert price.copy.text.count("\n") == len(price.rows.values) + 1
