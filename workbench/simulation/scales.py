"""Typical sizes of a problem's quantities, from its data alone. They change with its units as the quantities do."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import Node, substitute, symbol
from workbench.calculus.tape import Tape, record
from workbench.problem.model import HORIZON, TIME, Problem, rate_symbol

_SAMPLES = 16
# The sizes tried for a variable that the data say nothing about.
_LADDER = 10.0 ** np.arange(-15, 15.1, 0.25)
# A bound this many times beyond what the dynamics call for is taken as a mere safeguard, not as a size.
_LOOSE_BOUND = 30.0


@dataclass(frozen=True, eq=False)
class Scales:
    """Positive sizes. `time` is also the horizon to start from where that is free."""

    states: Floats
    controls: Floats
    time: float
    cost: float
    paths: Floats
    integrals: Floats


def inputs_of(problem: Problem) -> list[Node]:
    """The symbols that the true system reads, in the order of every tape over it."""
    return [*map(symbol, problem.states), *map(symbol, problem.controls), TIME, HORIZON]


def rates_of(problem: Problem) -> list[Node]:
    """The dynamics, the running cost and the constrained integrands, with each `dot(x)` replaced by its formula."""
    integrands = [problem.running_cost, *(constraint.formula for constraint in problem.integral_constraints)]
    rates = dict(zip(map(rate_symbol, problem.states), problem.dynamics, strict=True))
    return [*problem.dynamics, *substitute(integrands, rates)]


@lru_cache(maxsize=8)
def scales_of(problem: Problem) -> Scales:
    states, integrals = len(problem.states), len(problem.integral_constraints)
    paths = [constraint.formula for constraint in problem.path_constraints]
    probe = _Probe(problem, record([*rates_of(problem), problem.final_cost, *paths], inputs_of(problem)))
    with np.errstate(all="ignore"):
        sizes = _variable_sizes(problem, probe)
        values = probe.around(sizes)
        spread = _typical(values - probe.at_centre())
        totals = _typical(values[states : states + 1 + integrals]) * probe.horizon
    limits = [_largest_finite(*constraint.allowed) for constraint in problem.integral_constraints]
    return Scales(
        states=sizes[:states],
        controls=sizes[states:],
        time=probe.horizon,
        cost=float(totals[0] + spread[states + 1 + integrals]) or 1.0,
        paths=np.array([size or 1.0 for size in spread[states + 2 + integrals :]]),
        integrals=np.array([limit or total or 1.0 for limit, total in zip(limits, totals[1:], strict=True)]),
    )


class _Probe:
    """The problem's formulas near its start."""

    def __init__(self, problem: Problem, tape: Tape) -> None:
        self.tape = tape
        self.horizon = _starting_horizon(problem)
        self.centre = np.array([*problem.start, *(bound.nearest(0.0) for bound in problem.bounds)])
        # Ranked by name, so that the order of the states changes nothing.
        rank = np.argsort(np.argsort([*problem.states, *problem.controls]))
        self._pattern = np.sin(np.outer(rank + 2.0, np.arange(1, _SAMPLES + 1) ** 2))
        self._times = np.linspace(0, self.horizon, _SAMPLES)
        self._bounds = np.array(problem.bounds).reshape(-1, 2)
        self._ends = np.array([end.nearest(start) for start, end in zip(problem.start, problem.end, strict=True)])

    def __call__(self, variables: Floats, times: Floats) -> Floats:
        return self.tape(np.vstack([variables, times, np.full_like(times, self.horizon)]))

    def at_centre(self) -> Floats:
        return self(np.repeat(self.centre[:, None], _SAMPLES, axis=1), self._times)

    def around(self, sizes: Floats) -> Floats:
        """The formulas between the start and the end; a state with nowhere to go varies by its size."""
        states = len(self._ends)
        travel = self._ends - self.centre[:states]
        points = self.centre[:, None] + sizes[:, None] * self._pattern
        # Towards zero and not across it, where a mass or a radius would make no sense.
        inward = np.where(travel != 0, travel, -self.centre[:states])[:, None] * np.abs(self._pattern[:states])
        nudged = self.centre[:states, None] + np.where(travel != 0, 1.0, 0.01)[:, None] * inward
        points[:states] = np.where(self.centre[:states, None] != 0, nudged, points[:states])
        points[states:] = np.clip(points[states:], self._bounds[:, :1], self._bounds[:, 1:])
        return self(points, self._times)

    def sizes_that_matter(self, sizes: Floats, changes: Floats) -> Floats:
        """How far each variable without a size must move to change one of the first formulas by its entry of `changes`.

        Entries of 0 do not count, and the size of a variable that never does so is 0.
        """
        found, needed = np.zeros(len(sizes)), np.where(changes > 0, changes, np.inf)[:, None]
        near = np.repeat((self.centre + 0.1 * sizes * (self.centre == 0))[:, None], 2 * len(_LADDER) + 1, axis=1)
        for variable in np.flatnonzero(sizes == 0):
            points = near.copy()
            points[variable] = self.centre[variable] + np.concatenate([[0], _LADDER, -_LADDER])
            values = self(points, np.full(points.shape[1], self.horizon / 3))[: len(changes)]
            moved = np.abs(values[:, 1:] - values[:, :1])
            enough = ((moved >= needed) & (needed < np.inf)).any(axis=0).reshape(2, -1).any(axis=0)
            found[variable] = _LADDER[enough.argmax()] * enough.any()
        return found


def _variable_sizes(problem: Problem, probe: _Probe) -> Floats:
    """Sizes spread from the states that have a start or a target: to what drives them, to what they drive, and then
    to what stands beside them in the cost or a constraint."""
    states = len(problem.states)
    given = [max(abs(start), abs(end.nearest(start))) for start, end in zip(problem.start, problem.end, strict=True)]
    sizes = np.array([*given, *[0.0] * len(problem.controls)])
    on_path = {path.formula: size for path in problem.path_constraints if (size := _largest_finite(*path.allowed))}
    limits = np.array(
        [on_path.get(symbol(name)) or on_path.get(abs(symbol(name)), 0.0) for name in problem.states]
        + [_largest_finite(*bound) for bound in problem.bounds]
    )
    while not sizes.all():
        values = probe.around(sizes)
        rates, spreads = _typical(values[:states]), _typical(values - probe.at_centre())
        driving = probe.sizes_that_matter(
            sizes, np.maximum(sizes[:states] / probe.horizon, rates) * (sizes[:states] > 0)
        )
        if driving.any():
            found = np.where(limits > 0, np.minimum(limits, _LOOSE_BOUND * driving), driving)
        elif (limits * (sizes == 0)).any():
            found = limits
        elif (rates * (sizes[:states] == 0)).any():
            found = np.append(rates * probe.horizon, sizes[states:])
        elif not (found := probe.sizes_that_matter(sizes, np.append(0 * rates, spreads[states:]))).any():
            # Nothing is left to go by: the controls first, since the states follow from them.
            found[states if not sizes[states:].all() else 0 :] = 1.0
        sizes = np.where(sizes > 0, sizes, found)
    return sizes


def _starting_horizon(problem: Problem) -> float:
    low, high = problem.horizon
    if HORIZON in problem.guess:
        return problem.horizon.nearest(problem.guess[HORIZON].payload)
    if low == high:
        return low
    if high == math.inf:
        return 10 * low or 1.0
    return math.sqrt(max(low, high / 100) * high)


def _typical(samples: Floats) -> Floats:
    """The mean size of each row, leaving out samples outside a formula's domain."""
    finite = np.isfinite(samples)
    mean: Floats = np.where(finite, np.abs(samples), 0).sum(axis=1) / np.maximum(finite.sum(axis=1), 1)
    return mean


def _largest_finite(*values: float) -> float:
    return max((abs(value) for value in values if math.isfinite(value)), default=0.0)
