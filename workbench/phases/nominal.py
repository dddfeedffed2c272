"""The values of the unknowns and the horizon that a run starts from, and the sizes of all variables."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import permutations

import numpy as np

from workbench.calculus.graph import ZERO, Node, constant, symbol, symbols_in
from workbench.calculus.tape import record
from workbench.phases.moments import END, moments_in
from workbench.problem.choices import first_guess, value_at
from workbench.problem.model import HORIZON, Interval, Problem
from workbench.problem.rewriting import rewritten
from workbench.simulation.scales import scales_of, starting_horizon

# A first guess keeps this share of its size clear of a constraint, so that no phase starts with no length.
_CLEARANCE = 0.05
# An unknown is as large as this share of its guess or its range at least, whichever is less.
_LEAST_SIZE = 0.3
# The size of an unknown that cannot move, so small that it sizes nothing else.
_PINNED = 1e-12
_FEW_TIMES = 3


@lru_cache(maxsize=16)
def nominal_values(problem: Problem) -> dict[Node, float]:
    """The guesses. Times without one are spread over the horizon in the order in which they are listed."""
    horizon, open_times = starting_horizon(problem), _open_times(problem)
    values = {symbol(name): first_guess(limits) for name, limits in problem.unknowns.items()} | {HORIZON: horizon}
    for number, name in enumerate(open_times, 1):
        low, high = map(problem.unknowns[name].nearest, (0.0, horizon))
        values[symbol(name)] = low + (high - low) * number / (len(open_times) + 1)
    values |= {key: problem.guess[key].payload for key in values if key in problem.guess}
    return _made_consistent(problem, values)


def in_other_orders(problem: Problem) -> Iterator[Problem]:
    """The problem with guesses that put its few times without one in each other order that its constraints allow."""
    names, values = _open_times(problem), nominal_values(problem)
    # The times of switches may come in any order, but then they mostly mean something else.
    read = symbols_in(reading.time for reading in problem._readings.values())
    times = [symbol(name) for name in names if symbol(name) in read]
    limited = [*_among_values(problem), *((symbol(name), problem.unknowns[name]) for name in names)]
    for order in list(permutations(times if len(times) <= _FEW_TIMES else []))[1:]:
        other = values | {time: values[source] for time, source in zip(times, order, strict=True)}
        if all(low <= value_at(formula, other) <= high for formula, (low, high) in limited):
            yield replace(problem, guess={**problem.guess, **{key: constant(value) for key, value in other.items()}})


def _open_times(problem: Problem) -> list[str]:
    times = symbols_in(moments_in(problem).parts)
    return [name for name in problem.unknowns if symbol(name) in times and symbol(name) not in problem.guess]


def _among_values(problem: Problem) -> list[tuple[Node, Interval]]:
    """The constraints that read only the unknowns and the horizon."""
    chosen = set(moments_in(problem).chosen)
    return [(formula, allowed) for _, formula, allowed in problem.point_constraints if symbols_in([formula]) <= chosen]


def _made_consistent(problem: Problem, values: dict[Node, float]) -> dict[Node, float]:
    """The nearest values that meet the constraints among themselves, such as the order of two times."""
    moments, keys = moments_in(problem), list(values)
    limited = _among_values(problem)
    for moment in (moment for moment in moments.bound if moment > END):
        own, end = map(moments.formula, moments.factors[[moment, END]])
        limited += [(formula, Interval(low=0.0)) for formula in (own, end - own) if symbols_in([formula])]
    if not limited:
        return values
    tape, (low, high) = record([formula for formula, _ in limited], keys), np.array([own for _, own in limited]).T
    first = np.array(list(values.values()))
    if ((low < (now := tape.by_rows(first))) & (now < high) | (low == high)).all() and np.allclose(
        now[low == high], low[low == high]
    ):
        return values
    # SciPy's optimisers take a third of a second to import.
    from scipy.optimize import NonlinearConstraint, minimize

    sizes = np.where(first != 0, np.abs(first), 1.0)
    spread = np.abs(tape.by_rows(first + 1e-3 * np.diag(sizes)) - now).max(axis=0) * 1e3
    clear = np.minimum(_CLEARANCE * np.nan_to_num(spread), (high - low) / 2)
    limits = np.array([*problem.unknowns.values(), problem.horizon])
    within = NonlinearConstraint(lambda moves: tape.by_rows(first + moves * sizes), low + clear, high - clear)
    bounds = (limits - first[:, None]) / sizes[:, None]
    found = minimize(lambda moves: moves @ moves, 0 * first, bounds=bounds, constraints=within, method="SLSQP")
    moved = np.clip(first + found.x * sizes, *limits.T)
    return dict(zip(keys, moved.tolist(), strict=True)) if np.isfinite(moved).all() else values


def nominal_start(problem: Problem) -> list[float]:
    formulas, values = problem._start_formulas, nominal_values(problem)
    return [
        value_at(formulas[state], values) if state in formulas else start
        for state, start in zip(problem.states, problem.start, strict=True)
    ]


@lru_cache(maxsize=16)
def sizes_of(problem: Problem) -> dict[str, float]:
    """By name, those of the states, the controls and the unknowns.

    They come from a plain problem in which an unknown is a control, and a condition at a time holds at every moment.
    """
    if problem._sizes:
        return dict(problem._sizes)
    values, times = nominal_values(problem), symbols_in(moments_in(problem).parts)
    free = {name: own for name, own in problem.unknowns.items() if symbol(name) not in times and not own.is_point}
    moved = {key: constant(value) + (key if key.payload in free else ZERO) for key, value in values.items()}
    start = dict(zip(problem.states, nominal_start(problem), strict=True))
    for key, (state, time, _) in problem._readings.items():
        moved[key] = constant(start[state]) if time is ZERO else symbol(state)
    plain = rewritten(problem, moved)
    plain = replace(
        plain,
        horizon=Interval(values[HORIZON], values[HORIZON]),
        start=tuple(start.values()),
        controls=(*problem.controls, *free),
        bounds=(*problem.bounds, *(Interval(*np.subtract(own, values[symbol(name)])) for name, own in free.items())),
        path_constraints=(*plain.path_constraints, *plain.point_constraints),
        guess={},
        _readings={},
    )
    scales = scales_of(plain)
    sizes = dict(
        zip((*plain.states, *plain.controls), [*scales.states.tolist(), *scales.controls.tolist()], strict=True)
    )
    for name, (low, high) in (*free.items(), *problem._open_start.items()):
        value = abs(start[name] if name in start else values[symbol(name)])
        if name in free and symbol(name) not in problem.guess:
            # A constraint may have pushed the first value next to zero.
            value = max(value, abs(first_guess(free[name])))
        sizes[name] = max(sizes[name], _LEAST_SIZE * min(value, high - low))
    for name, (low, high) in problem.unknowns.items():
        sizes.setdefault(name, min(values[HORIZON], high - low) or _PINNED)
    return sizes
