"""Formulas read along a trajectory that has been integrated."""

from collections.abc import Iterable, Sequence

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import Node, substitute, symbol
from workbench.calculus.tape import record
from workbench.problem.control import Control
from workbench.problem.model import Problem, rate_symbol
from workbench.simulation.scales import inputs_of

_INSET = 1e-6  # of an interval: its ends are read from inside, so that a jump gets both its values
_MOST_CROSSINGS = 1_000_000


def at_both_ends(
    formulas: Sequence[Node], problem: Problem, control: Control, known: Floats, states: Iterable[Floats], times: Floats
) -> Floats:
    """(formulas, `ends_of` the times). Each of the `states` has its values at the `known` times."""
    at = ends_of(times) + _INSET * np.outer(np.diff(times), [1, -1]).ravel()
    constants = [control.times[-1], *(control.unknowns[name] for name in problem.unknowns)]
    points = [*(np.interp(at, known, state) for state in states), *control(at).T, at]
    rates = dict(zip(map(rate_symbol, problem.states), problem.dynamics, strict=True))
    tape = record(substitute(formulas, rates), [*inputs_of(problem), *map(symbol, problem.unknowns)])
    return tape(np.array([*points, *(np.full_like(at, value) for value in constants)]))


def ends_of(times: Floats) -> Floats:
    """Both ends of each interval between the times."""
    return np.repeat(times, 2)[1:-1]


@np.errstate(invalid="ignore", divide="ignore", over="ignore")
def crossings(times: Floats, first: Floats, last: Floats, levels: Floats) -> Floats:
    """When a value that goes from `first` to `last`, just inside each interval, passes one of the `levels`."""
    below, above = (levels.searchsorted(extreme(first, last)) for extreme in (np.minimum, np.maximum))
    counts = above - below
    if counts.sum() > _MOST_CROSSINGS:
        return np.empty(0)
    interval = np.repeat(np.arange(len(counts)), counts)
    passed = levels[np.arange(len(interval)) + (above - counts.cumsum())[interval]]
    share = _INSET + (1 - 2 * _INSET) * (passed - first[interval]) / (last - first)[interval]
    found: Floats = times[interval] + share * np.diff(times)[interval]
    return found[np.isfinite(found)]
