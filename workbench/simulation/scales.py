"""Typical sizes of a problem's quantities, from its data alone.

A state's size is how far it moves, not how far it is from zero. Sizes change with the units as the quantities do, and
not with the origin, the width of a bound that is never reached, or a constant in the cost.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import ONE, Node, substitute, symbol, symbols_in
from workbench.calculus.tape import Tape, record
from workbench.calculus.terms import terms
from workbench.problem.model import HORIZON, TIME, Problem, rate_symbol
from workbench.simulation.response import Response

_SAMPLES = 16
# The moves of a variable that are tried: none, then by rising size to either side.
_LADDER = np.append(0.0, np.outer(10.0 ** np.arange(-15, 15.1, 0.25), [1.0, -1.0]))
# A bound this many times beyond what the dynamics call for is taken as a mere safeguard, not as a size.
_LOOSE_BOUND = 30.0
# A state that has somewhere to go is sized by that, unless the controls move it this many times as far on the way.
_DETOUR = 30.0
# A push that moves a state by this share of its way is enough, lest rounding take it a rung higher.
_NEARLY = 0.999
# A change below this share of a value may be rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Scales:
    """Positive sizes. `time` is also the horizon to start from where that is free."""

    states: Floats
    controls: Floats
    time: float
    cost: float
    paths: Floats
    integrals: Floats
    cheapest_term: float = 1.0  # of the cost; a heavy weight on another term does not change it


def inputs_of(problem: Problem) -> list[Node]:
    """The symbols that the true system reads, in the order of every tape over it."""
    return [*map(symbol, problem.states), *map(symbol, problem.controls), TIME, HORIZON]


def rates_of(problem: Problem) -> list[Node]:
    """The dynamics, the running cost and the constrained integrands, with each `dot(x)` replaced by its formula."""
    integrands = [problem.running_cost, *(constraint.formula for constraint in problem.integral_constraints)]
    rates = dict(zip(map(rate_symbol, problem.states), problem.dynamics, strict=True))
    return [*problem.dynamics, *substitute(integrands, rates)]


@lru_cache(maxsize=8)
@np.errstate(all="ignore")
def scales_of(problem: Problem) -> Scales:
    states, probe = len(problem.states), _Probe(problem)
    known = np.array([problem._sizes.get(name, 0.0) for name in (*problem.states, *problem.controls)])
    sizes = known if known.all() else np.where(known > 0, known, _variable_sizes(problem, probe))
    points, still = probe.around(sizes), probe.at_start
    # A free horizon counts from nothing.
    unbegun = np.vstack([still[:-2], still[-2:] * problem.horizon.is_point])
    final = _typical(probe.final(points) - np.nan_to_num(probe.final(unbegun), posinf=0.0, neginf=0.0))
    running = _typical(probe.running(points)) * probe.horizon
    parts, spreads = np.append(running, final), _typical(probe.paths(points) - probe.paths(still))
    totals = _typical(probe.rates(points)[states:]) * probe.horizon
    limits = [_largest_finite(*constraint.allowed) for constraint in problem.integral_constraints]
    integrals = [
        min(limit or math.inf, _LOOSE_BOUND * total) if limit and total else limit or total or 1.0
        for limit, total in zip(limits, totals, strict=True)
    ]
    return Scales(
        states=sizes[:states],
        controls=sizes[states:],
        time=probe.horizon,
        cost=float(parts.sum()) or 1.0,
        paths=np.where(spreads > 0, spreads, 1.0),
        integrals=np.array(integrals),
        cheapest_term=float(min(parts[parts > 0], default=1.0)),
    )


class _Probe:
    """The problem's formulas near its start. `running` and `final` give the terms of the cost that are not constant."""

    def __init__(self, problem: Problem) -> None:
        inputs, rates, count = inputs_of(problem), rates_of(problem), len(problem.states)
        moving = inputs[:-2] if problem.horizon.is_point else inputs
        at_end = substitute([problem.final_cost], {key: symbol(each.state) for key, each in problem._readings.items()})
        running, final = terms(rates.pop(count), moving), terms(at_end[0], moving)
        final.pop(ONE, None)
        if problem.horizon.is_point:
            running.pop(ONE, None)
        self.running, self.final = (
            record([factor * term for term, factor in part.items()], inputs) for part in (running, final)
        )
        self.rates, self._dynamics, self._inputs = record(rates, inputs), rates[:count], inputs
        self.paths = record([constraint.formula for constraint in problem.path_constraints], inputs)
        self.allowed = np.reshape([constraint.allowed for constraint in problem.path_constraints], (-1, 2)).T
        self.horizon = starting_horizon(problem)
        self.centre = np.array([*problem.start, *(bound.nearest(0.0) for bound in problem.bounds)])
        self.travel = np.array([end.nearest(x) - x for x, end in zip(problem.start, problem.end, strict=True)])
        self.bounds = np.array([*[(-np.inf, np.inf)] * count, *problem.bounds]).T
        judged = symbols_in([*running, *final, *(constraint.formula for constraint in problem.path_constraints)])
        self.is_judged = np.array([variable in judged for variable in inputs[:-2]])
        self.has_target = np.array([not end.is_free for end in problem.end])
        self._clock = np.array([np.linspace(0, self.horizon, _SAMPLES), np.full(_SAMPLES, self.horizon)])
        if problem._flow is not ONE:
            # Conditions at a time count only in the short slots in which the time stands still.
            edges = np.concatenate([[0.0], problem._flow.payload.breaks, [self.horizon]])
            instants = (edges[1:] + edges[:-1])[problem._flow.payload.values == 0] / 2
            picked = np.unique(np.linspace(0, len(instants) - 1, _SAMPLES // 2).astype(int))
            self._clock[0, : 2 * len(picked) : 2] = instants[picked]
        self.at_start = np.vstack([np.repeat(self.centre[:, None], _SAMPLES, axis=1), self._clock])
        # Ranked by name, so that the order of the states changes nothing.
        rank = np.argsort(np.argsort([*problem.states, *problem.controls]))
        self._pattern = np.sin(np.outer(rank + 2.0, np.arange(1, _SAMPLES + 1) ** 2))

    @cached_property
    def response(self) -> Response:
        return Response(self._dynamics, self._inputs)

    def around(self, sizes: Floats) -> Floats:
        """Inputs over the horizon, between the start and the end; a state with nowhere to go varies by its size."""
        count = len(self.travel)
        moves, start = sizes[:, None] * self._pattern, self.centre[:count]
        # Towards zero and not across it, where a mass or a radius would make no sense.
        inward = np.where(self.travel != 0, self.travel, -np.sign(start) * np.minimum(sizes[:count], np.abs(start) / 3))
        moves[:count] = np.where(inward[:, None] != 0, inward[:, None] * np.abs(self._pattern[:count]), moves[:count])
        variables = np.clip(self.centre[:, None] + moves, *self.bounds[..., None])
        return np.vstack([variables, self._clock])

    def along(self, tape: Tape, points: Floats, variable: int) -> Floats:
        """(outputs, ladder, points): at `points`, with one variable on each rung from its centre."""
        inputs = np.repeat(points[:, None], len(_LADDER), axis=1)
        inputs[variable] = np.clip(self.centre[variable] + _LADDER, *self.bounds[:, variable])[:, None]
        return tape(inputs.reshape(len(points), -1)).reshape(len(tape.outputs), *inputs.shape[1:])


def _variable_sizes(problem: Problem, probe: _Probe) -> Floats:
    """A control's size is what it takes to move the states as far as they must go, and a state's is how far it goes.

    In a nonlinear system one variable may act only once another has moved, so this is repeated while it finds more.
    """
    asked = _asked_moves(probe)
    widths = np.ptp(probe.bounds, axis=0)[len(problem.states) :]
    limits = np.minimum([_largest_finite(*bound) for bound in problem.bounds], widths)
    sizes = asked
    found = first = _by_response(probe, sizes, asked, limits, np.full(len(limits), np.inf))
    # What a free control does at the start is surer than what it does at a point that is made up.
    most = np.where((limits == 0) & (first[len(problem.states) :] > 0), first[len(problem.states) :], np.inf)
    while not sizes.all():
        sizes = np.where(sizes > 0, sizes, found if found[sizes == 0].any() else _last_resort(probe, sizes, limits))
        found = _by_response(probe, sizes, asked, limits, most)
    # A point that the sizes have moved may lie where the system never goes, and hardly responds.
    found[: len(problem.states)] = np.maximum(found, first)[: len(problem.states)]
    return np.where(found > 0, found, sizes)


def _asked_moves(probe: _Probe) -> Floats:
    """How far each variable is asked to go: by its target, by a least cost along its axis, or by a constraint."""
    asked, still = np.zeros(len(probe.centre)), probe.at_start[:, ::3]
    asked[: len(probe.travel)] = np.abs(probe.travel)
    for variable in np.flatnonzero(probe.is_judged).tolist():
        for tape in (probe.running, probe.final):
            costs = np.nan_to_num(probe.along(tape, still, variable).sum(axis=0), nan=np.inf)
            least = costs.min(axis=0)
            is_well = costs[[0, -2, -1]].min(axis=0) > least + _ROUNDING * np.abs(least)
            asked[variable] = np.abs(_LADDER[costs.argmin(axis=0)[is_well]]).max(initial=asked[variable])
        paths = probe.along(probe.paths, still, variable)
        sides = np.sign(paths - np.clip(paths, *probe.allowed[..., None, None]))
        # The rungs step over an equality or a narrow band.
        met = sides * sides[:, :1] <= 0
        asked[variable] = np.abs(_LADDER[met.argmax(axis=1)]).max(initial=asked[variable])
    return asked


def _by_response(probe: _Probe, sizes: Floats, asked: Floats, limits: Floats, most: Floats) -> Floats:
    """The sizes by the system's response to pushes up to `most`, at a point that `sizes` have moved; else 0."""
    count, point = len(probe.travel), probe.around(sizes)[:, [_SAMPLES // 3]]
    response = probe.response.at(point[:, 0], probe.horizon)

    def moved(pushes: Floats) -> Floats:
        distances: Floats = np.abs(response @ np.nan_to_num(pushes, posinf=0.0, neginf=0.0)).max(axis=0)
        return distances

    drift = moved(probe.rates(probe.at_start)[:count]).mean(axis=1)
    needs = np.maximum(asked[:count], drift * (probe.is_judged[:count] | probe.has_target))
    found = np.append(np.maximum(asked[:count], drift), np.zeros(len(limits)))
    for control, limit in enumerate(limits, start=count):
        rates = probe.along(probe.rates, point, control)[:count, :, 0]
        distances = moved(np.where(np.abs(rates - rates[:, :1]) > _ROUNDING * np.abs(rates), rates - rates[:, :1], 0))
        # A control that saturates, as an angle does, has done what it can at half its greatest effect.
        enough = np.minimum(_NEARLY * needs, distances.max(axis=1) / 2)
        pushes = np.sort(np.abs(_LADDER[(distances >= enough[:, None]).argmax(axis=1)[enough > 0]]))
        push = max(pushes[len(pushes) // 2] if len(pushes) else 0.0, asked[control])
        push = min(push, most[control - count])
        found[control] = min(limit, _LOOSE_BOUND * push) if limit else push
        reach = distances[:, np.abs(_LADDER) <= (push or sizes[control])].max(axis=1)
        found[:count] = np.maximum(found[:count], reach / np.where(asked[:count] > 0, _DETOUR, 1.0))
    return found


def _last_resort(probe: _Probe, sizes: Floats, limits: Floats) -> Floats:
    """A variable without a size gets that at which it counts beside the others in the cost or a constraint."""
    points, count, found = probe.around(sizes), len(probe.travel), np.zeros(len(sizes))
    spreads = [_typical(tape(points) - tape(probe.at_start)) for tape in (probe.running, probe.final, probe.paths)]
    for variable in np.flatnonzero((sizes == 0) & probe.is_judged).tolist():
        for tape, spread in zip((probe.running, probe.final, probe.paths), spreads, strict=True):
            values = probe.along(tape, points[:, [_SAMPLES // 3]], variable)[..., 0]
            needed = spread[:, None] if tape is probe.paths else spread.sum()
            enough = ((np.abs(values - values[:, :1]) >= needed) & (needed > 0)).any(axis=0)
            found[variable] = found[variable] or abs(_LADDER[enough.argmax()])
    beside = np.where(found[count:] > 0, _LOOSE_BOUND * found[count:], np.inf)
    found[count:] = np.where(limits > 0, np.minimum(limits, beside), found[count:])
    if (found * (sizes == 0))[count:].any():
        found[:count] = 0.0  # The states follow from the controls.
    elif not found[sizes == 0].any():
        found[count if not sizes[count:].all() else 0 :] = 1.0
    return found


def starting_horizon(problem: Problem) -> float:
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
