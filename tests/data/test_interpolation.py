"""Tables as formulas, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, RectBivariateSpline

from workbench.calculus.graph import symbol
from workbench.calculus.piecewise import Curve
from workbench.calculus.surfaces import Surface
from workbench.calculus.tape import record

RANDOM = np.random.default_rng(0)
X, Y = np.cumsum(RANDOM.uniform(0.2, 2, 7)), np.cumsum(RANDOM.uniform(0.2, 2, 5))
GRID = RANDOM.normal(size=(7, 5))
AT = np.append(RANDOM.uniform(-1, 11, 200), X)


def values_of(table, *arguments):
    symbols = [symbol(name) for name in "ab"[: table.arity]]
    return record([table(*symbols)], symbols)(np.array(arguments, float))[0]


def row_at(knots, at):
    return (knots.searchsorted(at, "right") - 1).clip(0)


@pytest.mark.parametrize(
    ("between", "expected"),
    [
        ("lines", np.interp(AT, X, GRID[:, 0])),
        ("steps", GRID[row_at(X, AT), 0]),
        ("smooth", CubicSpline(X, GRID[:, 0])(AT.clip(X[0], X[-1]))),
    ],
)
def test_a_curve(between, expected):
    assert values_of(Curve(X, GRID[:, 0], between), AT) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("between", "expected"),
    [
        ("lines", [9, 0, 0.5, 5, 4, 3, 7, 7]),
        ("steps", [9, 0, 0, 5, 5, 5, 7, 7]),
        ("smooth", [9, 0, 0.5, 5, 4, 3, 7, 7]),
    ],
)
def test_a_repeated_argument_is_a_jump(between, expected):
    curve = Curve(np.array([0.0, 0, 1, 1, 3, 3]), np.array([9.0, 0, 1, 5, 3, 7]), between)
    assert values_of(curve, [-1, 0, 0.5, 1, 2, 3 - 1e-13, 3, 4]) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("between", ["lines", "smooth", "steps"])
def test_a_surface(between):
    other, degree = RANDOM.permutation(AT), 3 if between == "smooth" else 1
    spline = RectBivariateSpline(X, Y, GRID, kx=degree, ky=degree)
    expected = spline(AT.clip(X[0], X[-1]), other.clip(Y[0], Y[-1]), grid=False)
    expected = GRID[row_at(X, AT), row_at(Y, other)] if between == "steps" else expected
    assert values_of(Surface(X, Y, GRID, between), AT, other) == pytest.approx(expected, abs=1e-11)
