"""The one judge of both sides. It shares only the loaded problem with the workbench, and integrates with SciPy."""

import argparse
import csv
import math
import operator
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from workbench.arrays import Floats
from workbench.calculus.graph import Node, Op, in_order, symbol
from workbench.problem.control import Control
from workbench.problem.model import HORIZON, TIME, Constraint, Problem

COSTS = Path(__file__).parents[2] / "tests" / "newton" / "library_costs.csv"
ENDPOINT_ERROR, CONSTRAINT_ERROR = 1e-6, 1e-5
_PATH_SAMPLES = 9  # between two rows of a control
_PLAIN: dict[Op, Callable[..., float]] = {Op.DIV: operator.truediv, Op.ABS: abs, Op.MIN: min, Op.MAX: max}


class Expected(NamedTuple):
    cost: float
    tolerance: float  # relative
    is_exact: bool  # otherwise the best known, and a lower cost is welcome


class Score(NamedTuple):
    cost: float
    endpoint_error: float
    path_error: float
    integral_error: float


class Misses(NamedTuple):
    """Errors in units of their tolerances."""

    cost: float = math.inf
    endpoint: float = math.inf
    constraints: float = math.inf

    @property
    def accepted(self) -> bool:
        return all(miss <= 1 for miss in self)

    def __str__(self) -> str:
        faults = (f"{name} {miss:.2g} × tolerance" for name, miss in self._asdict().items() if not miss <= 1)
        return "yes" if self.accepted else f"no: {', '.join(faults)}"


@cache
def expected_costs() -> dict[str, Expected]:
    rows = csv.DictReader(COSTS.read_text().splitlines())
    return {r["problem"]: Expected(float(r["cost"]), float(r["tolerance"]), r["kind"] == "exact") for r in rows}


def add_problem_names(parser: argparse.ArgumentParser) -> None:
    def known(name: str) -> str:
        if name not in expected_costs():
            raise argparse.ArgumentTypeError(f"{name} is not one of {', '.join(expected_costs())}")
        return name

    parser.add_argument("problems", nargs="*", type=known, default=list(expected_costs()), help="by default, all")


def misses(name: str, score: Score) -> Misses:
    expected = expected_costs()[name]
    excess = (score.cost - expected.cost) / (expected.tolerance * abs(expected.cost)) if expected.tolerance else 0.0
    return Misses(
        abs(excess) if expected.is_exact else max(excess, 0.0),
        score.endpoint_error / ENDPOINT_ERROR,
        max(score.path_error, score.integral_error) / CONSTRAINT_ERROR,
    )


def judge(problem: Problem, control: Control) -> Misses:
    """A control that leaves its bounds or the horizon misses without measure."""
    low, high = np.transpose(problem.bounds)
    start, end = control.times[[0, -1]]
    inside = ((low <= control.values) & (control.values <= high)).all()
    if not (inside and start == 0 and problem.horizon.nearest(end) == end and (np.diff(control.times) >= 0).all()):
        return Misses()
    return misses(problem.name, integrate(problem, control))


def integrate(problem: Problem, control: Control) -> Score:
    """What the true system does under `control`."""
    count, horizon = len(problem.states), control.times[-1]
    inputs = [TIME, HORIZON, *map(symbol, problem.states + problem.controls)]
    integrands = [problem.running_cost, *(each.formula for each in problem.integral_constraints)]
    rates = _evaluator([*problem.dynamics, *integrands], inputs)
    paths = _evaluator([each.formula for each in problem.path_constraints], inputs)

    def at(t: float, y: Floats, row: int) -> list[float]:
        (t0, t1), (u0, u1) = control.times[row : row + 2], control.values[row : row + 2]
        return [t, horizon, *y[:count].tolist(), *(u0 + (u1 - u0) * (t - t0) / (t1 - t0)).tolist()]

    y, path_error = np.append(problem.start, np.zeros(len(integrands))), 0.0
    accuracy = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-13, "dense_output": bool(problem.path_constraints)}
    for row in np.flatnonzero(np.diff(control.times)).tolist():
        span = control.times[row : row + 2]
        piece = solve_ivp(lambda t, y, row: rates(at(t, y, row)), span, y, args=(row,), **accuracy)
        if not piece.success:
            return Score(math.inf, math.inf, math.inf, math.inf)
        y = piece.y[:, -1]
        for t in np.linspace(span[0], span[1], _PATH_SAMPLES if problem.path_constraints else 0):
            path_error = max(path_error, _violation(problem.path_constraints, paths(at(t, piece.sol(t), row))))
    (final_cost,) = _evaluator([problem.final_cost], inputs)([horizon, horizon, *y[:count], *control.values[-1]])
    targets = np.clip(y[:count], *np.transpose(problem.end))
    return Score(
        float(y[count] + final_cost),
        float(np.max(np.abs(y[:count] - targets) / np.maximum(np.abs(targets), 1))),
        path_error,
        _violation(problem.integral_constraints, y[count + 1 :].tolist()),
    )


def _violation(constraints: Sequence[Constraint], values: list[float]) -> float:
    pairs = zip(constraints, values, strict=True)
    return max((abs(value - each.allowed.nearest(value)) for each, value in pairs), default=0.0)


def _evaluator(formulas: list[Node], inputs: list[Node]) -> Callable[[list[float]], list[float]]:
    """The formulas as a function of the inputs' values, in Python's own arithmetic."""
    nodes = in_order(formulas)
    constants = {node: node.payload for node in nodes if node.op is Op.CONSTANT}
    steps = [(node, _function(node.op)) for node in nodes if node.args]

    def evaluate(point: list[float]) -> list[float]:
        values = constants | dict(zip(inputs, point, strict=True))
        for node, function in steps:
            values[node] = function(*map(values.__getitem__, node.args))
        return [values[formula] for formula in formulas]

    return evaluate


def _function(op: Op) -> Callable[..., float]:
    name = op.name.lower()
    return _PLAIN.get(op) or getattr(math, name, None) or getattr(operator, name)
