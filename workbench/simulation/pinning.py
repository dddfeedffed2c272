"""A problem with the values that a control's unknowns and start give it."""

from dataclasses import replace
from functools import lru_cache

from workbench.calculus.graph import constant, symbol
from workbench.problem.choices import value_at
from workbench.problem.control import Control
from workbench.problem.model import HORIZON, Interval, Problem
from workbench.problem.rewriting import rewritten


def start_of(problem: Problem, control: Control) -> list[float]:
    """The states at t = 0."""
    unknowns = {symbol(name): value for name, value in control.unknowns.items()}
    start = dict(zip(problem.states, problem.start, strict=True))
    start |= {state: control.start[state] for state in problem._open_start if state in control.start}
    return list((start | {state: value_at(rule, unknowns) for state, rule in problem._start_formulas.items()}).values())


def pinned(problem: Problem, control: Control) -> Problem:
    """With no unknowns and a fixed horizon, so that every time in it is a constant."""
    horizon = float(control.times[-1])
    if not problem.unknowns and problem.horizon.is_point:
        return problem
    return _pinned(problem, tuple(control.unknowns[name] for name in problem.unknowns), horizon)


@lru_cache(maxsize=4)
def _pinned(problem: Problem, unknowns: tuple[float, ...], horizon: float) -> Problem:
    values = dict(zip([*map(symbol, problem.unknowns), HORIZON], [*unknowns, horizon], strict=True))
    start = [
        value_at(problem._start_formulas[state], values) if state in problem._start_formulas else value
        for state, value in zip(problem.states, problem.start, strict=True)
    ]
    return replace(
        rewritten(problem, {key: constant(value) for key, value in values.items()}),
        horizon=Interval(horizon, horizon),
        start=tuple(start),
        guess={},
        unknowns={},
        _start_formulas={},
    )
