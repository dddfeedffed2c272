"""What the plots mark: the times at which something happens, the modes, and where a state is read."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from workbench.calculus.graph import ONE, ZERO, Node, Op, in_order, symbol, symbols_in
from workbench.calculus.terms import terms
from workbench.phases.moments import END, moments_in
from workbench.problem.model import HORIZON, Problem
from workbench.results.modes import SurfaceModes, surface_steps
from workbench.results.record import Record
from workbench.simulation.pinning import pinned

_MOST_TIMES = 24  # More lines would hide the curves.
_MOST_SURFACES = 4

Kind = Literal["waypoint", "at least", "at most", "sample", "read here"]


class Timeline(NamedTuple):
    """`chosen` has the times that the solver placed, each with the name of its unknown if it is one."""

    chosen: list[tuple[float, str]]
    given: list[float]
    shaded: list[SurfaceModes]


class Spot(NamedTuple):
    """The value is NaN where the problem reads the state without naming a value for it."""

    state: str
    kind: Kind
    time: float
    value: float


def timeline_of(result: Record) -> Timeline:
    problem, horizon = result.problem, float(result.control.times[-1])
    if problem._is_plain and not result.modes:
        return Timeline([], [], [])
    moments, names = moments_in(problem), {symbol(name): name for name in problem.unknowns}
    times = moments.times({key: result.unknowns[name] for key, name in names.items()} | {HORIZON: horizon}).tolist()
    # The samples of a fit get no lines.
    demanded = symbols_in(constraint.formula for constraint in problem.point_constraints)
    marked = {*moments.of_jumps, *(switch.moment for switch in moments.switches.values())}
    marked |= {own for key, own in moments.of_readings.items() if key in demanded or not moments.is_fixed[own]}
    chosen, given = [], []
    for moment in sorted(moment for moment in marked if moment > END and 0 <= times[moment] <= horizon):
        formula = moments.formula(moments.factors[moment])
        if symbols_in([formula]).isdisjoint(names):
            given.append(times[moment])
        else:
            chosen.append((times[moment], names.get(formula, "")))
    lined = {text for text, step in surface_steps(problem).items() if step in moments.switches}
    shaded = [each for each in result.modes if each["surface"] not in lined]
    return Timeline(chosen[:_MOST_TIMES], given * (len(given) <= _MOST_TIMES), shaded[:_MOST_SURFACES])


def spots_of(result: Record) -> list[Spot]:
    problem = pinned(result.problem, result.control)
    if not problem._readings:
        return []
    named = list(_named_values(problem))
    readings, valued, horizon = problem._readings, {key for key, _, _ in named}, float(result.control.times[-1])
    rest: list[tuple[Node, Kind, float]] = [(key, "read here", math.nan) for key in readings if key not in valued]
    return [
        Spot(readings[key].state, kind, float(np.clip(readings[key].time.payload, 0.0, horizon)), value)
        for key, kind, value in (*named, *rest)
    ]


def _named_values(problem: Problem) -> Iterator[tuple[Node, Kind, float]]:
    """The values that a condition asks of one reading, and those from which the final cost counts its distance."""
    for _, formula, (low, high) in problem.point_constraints:
        if line := _line(problem, formula):
            key, slope, rest = line
            if low == high:
                yield key, "waypoint", (low - rest) / slope
            for side, sign in ((low, 1), (high, -1)) if low < high else ():
                if math.isfinite(side):
                    yield key, "at least" if sign * slope > 0 else "at most", (side - rest) / slope
    for node in in_order([problem.final_cost]):
        is_square = (node.op is Op.POW and node.args[1].payload == 2) or (node.op is Op.MUL and len({*node.args}) == 1)
        if (is_square or node.op is Op.ABS) and (line := _line(problem, node.args[0])):
            yield line[0], "sample", -line[2] / line[1]


def _line(problem: Problem, formula: Node) -> tuple[Node, float, float] | None:
    """The reading, its factor and the rest, if the formula is affine in one reading and reads nothing else."""
    read = list(symbols_in([formula]))
    if len(read) != 1 or read[0] not in problem._readings:
        return None
    parts = terms(formula, read)
    rest = parts.pop(ONE, ZERO)
    return (read[0], parts[read[0]].payload, rest.payload) if list(parts) == read and parts[read[0]].payload else None
