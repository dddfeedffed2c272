import math

import pytest

from stated import value_at
from workbench import InputError
from workbench.calculus.graph import symbol
from workbench.calculus.parser import MAX_DEPTH, MAX_LENGTH, UNARY_FUNCTIONS, parse

NAMES = {name: symbol(name) for name in ("x", "y", "x1", "θ", "μ", "lambda", "dot(x)")}


def value(text):
    return value_at(parse(text, NAMES), x=3, y=2, x1=5, θ=7, μ=11, **{"lambda": 13, "dot(x)": 17})


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "-x^2": -9,
        "2*x^2": 18,
        "y^x^y": 512,
        "y**-1*x": 1.5,
        "x - y - 1": 0,
        "x/y/2": 0.75,
        "x*-y": -6,
        "+x - -y": 5,
        "1e-3 + .5 + 2. + 1_000": 1002.501,
        "010 + 1e-010 + 1.05": 11.0500000001,
        "max(x, y, 4) + min(x, y)": 6,
        "max(0,5*x)": 15,
        "clip(x,0,1)": 1,
        "clip(x, -inf, y)": 2,
        "lambda + dot( x )": 30,
        "−x × y · θ ÷ 2": -21,
        "x² + y⁻¹ + x₁": 14.5,
        "𝑥\u00a0+\u2009µ\u200b": 14,
        "2*π": 2 * math.pi,
        "x\n  + y": 5,
    }.items(),
)
def test_a_formula_has_its_mathematical_value(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-15)


@pytest.mark.parametrize("name", UNARY_FUNCTIONS)
def test_each_function_is_the_one_of_its_name(name):
    assert value(f"{name}(1/x)") == getattr(math, name, abs)(1 / 3)


@pytest.mark.parametrize(
    ("text", "advice"),
    {
        "2x": "2*x",
        "2(x + 1)": "2*(",
        "x(t)": "not a function",
        "(x + 1": "never closed",
        "x + 1)": "closes no bracket",
        "x +": "missing at the end",
        "x * / y": "missing before '/'",
        "": "empty",
        "0,5*x": "with a point",
        "sin(0,5)": "with a point",
        "max(x, 0,5)": "one number or two",
        "max(x,0,5)": "one number or two",
        "1:30": "90",
        "max(x)": "two or more",
        "clip(x, 1, -1)": "crossed",
        "sin x": "sin(...)",
        "sine(x)": "Did you mean 'sin'",
        "lamda": "Did you mean 'lambda'",
        "ln(x)": "log(x)",
        "np.sin(x)": "name alone",
        "|x|": "abs(x)",
        "dot(x + y)": "name of a state",
        "sign(x)": "needs a continuous formula",
        "1 if x > 0 else 0": "where(a > b, then, otherwise)",
        "x*(y > 0)": "step(s)",
        "9^9^9^9": "not a finite number",
        "1e308*10": "not a finite number",
        "1e999": "too large",
        "x + sqrt(-1)": "sqrt(-1) is not a finite number",
        "x/(2 - 2)": "division by zero",
        "NaN": "not a number",
        "x/½": "no name",
        "__import__('os')": "no function",
        "x.real": "Unexpected '.'",
    }.items(),
)
def test_a_slip_is_explained(text, advice):
    with pytest.raises(InputError) as error:
        parse(text, NAMES)
    assert advice in str(error.value)


def test_long_sums_and_lists_of_arguments_use_no_stack():
    assert value(" + ".join(f"{k}*x" for k in range(2000))) == 3 * sum(range(2000))
    assert value(f"max({', '.join(f'{k}*x' for k in range(2000))})") == 3 * 1999


@pytest.mark.parametrize(("opening", "closing"), [("(", ")"), ("abs(", ")"), ("max(1, ", ")"), ("+", ""), ("x^", "")])
def test_depth_is_limited(opening, closing):
    parse(opening * MAX_DEPTH + "x" + closing * MAX_DEPTH, NAMES)
    with pytest.raises(InputError, match="deeper than the limit"):
        parse(opening * (MAX_DEPTH + 1) + "x" + closing * (MAX_DEPTH + 1), NAMES)


def test_length_is_limited_and_messages_stay_short():
    with pytest.raises(InputError, match="the limit is"):
        parse("x+" * MAX_LENGTH + "x", NAMES)
    with pytest.raises(InputError, match=r"x\+2y\+x") as error:
        parse("x+" * 5000 + "2y" + "+x" * 5000, NAMES)
    assert len(str(error.value)) < 250
