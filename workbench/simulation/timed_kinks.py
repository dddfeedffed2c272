"""The moments at which a formula has a kink or a jump whatever the control, such as the rows of a measured input."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.breaks import is_break, is_jump, table_of
from workbench.calculus.graph import Node, depending_on, in_order, switching_function
from workbench.problem.model import TIME, Problem
from workbench.simulation.passings import SAME_TIME, Passings
from workbench.simulation.scales import inputs_of, rates_of

# So far from a jump, as a share of the horizon, rounding cannot put a time on its other side.
INSET = 10 * SAME_TIME


class TimedKinks(NamedTuple):
    kinks: Floats
    seams: Floats  # the kinks, and the moments at which a table passes from one row to the next


@lru_cache(maxsize=8)
def timed_nodes(problem: Problem) -> list[Node]:
    """The parts of the dynamics, the integrands and the path constraints that read no state and no control."""
    formulas = [*rates_of(problem), *(constraint.formula for constraint in problem.path_constraints)]
    unknown = depending_on(formulas, inputs_of(problem)[:-2])
    return [node for node in in_order(formulas) if node not in unknown]


@lru_cache(maxsize=8)
def jumps_in_time(problem: Problem) -> bool:
    return any(map(is_jump, timed_nodes(problem)))


def timed_kinks(problem: Problem, horizon: float) -> Floats:
    """Rising, and inside the horizon. An integrator could step over a short pulse between two of them unawares."""
    return kinks_and_seams(problem, horizon).kinks


@lru_cache(maxsize=8)
def kinks_and_seams(problem: Problem, horizon: float) -> TimedKinks:
    kinks: list[Floats] = []
    seams: dict[Node, Floats] = {}
    # Inner kinks come first, and between their seams an outer switching function is smooth.
    for node, passings, inner in _searches(problem):
        table = table_of(node)
        if table and table.argument is TIME:
            kinks.append(table.knots)
            seams[node] = np.append(table.knots, table.midpoints)
            continue
        edges = _distinct([seams[kink] for kink in inner], horizon)
        kinks.append(passings.of(table.knots if table else np.zeros(1), edges, horizon))
        seams[node] = np.append(kinks[-1], passings.of(table.midpoints, edges, horizon) if table else [])
    return TimedKinks(_distinct(kinks, horizon), _distinct(list(seams.values()), horizon))


@lru_cache(maxsize=8)
def _searches(problem: Problem) -> list[tuple[Node, Passings, list[Node]]]:
    """Each kink in time, the search for where it lies, and the kinks that its switching function reads."""
    searches = []
    for node in (node for node in timed_nodes(problem) if is_break(node)):
        formula = table.argument if (table := table_of(node)) else switching_function(node)
        searches.append((node, Passings(formula), [inner for inner in in_order([formula]) if is_break(inner)]))
    return searches


def _distinct(groups: list[Floats], horizon: float) -> Floats:
    if not groups:
        return np.empty(0)
    times = np.sort(np.concatenate(groups))
    times = times[times > 0]
    return times[np.minimum(np.diff(times, prepend=0.0), horizon - times) > SAME_TIME * horizon]
