"""The moments at which a formula has a kink whatever the control, such as the rows of a measured input."""

from functools import lru_cache

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import KINKS, Op, depending_on, in_order, switching_function
from workbench.calculus.tape import record
from workbench.problem.model import HORIZON, TIME, Problem
from workbench.simulation.scales import inputs_of, rates_of

_SAMPLES = 1001
_SECANT_STEPS = 4
# Tables are sampled this share of the horizon to either side of where they pass from one row to the next.
_BESIDE = 1e-12


@lru_cache(maxsize=8)
def timed_kinks(problem: Problem, horizon: float) -> Floats:
    """Rising, and inside the horizon. An integrator could step over a short pulse between two of them unawares."""
    formulas = [*rates_of(problem), *(constraint.formula for constraint in problem.path_constraints)]
    unknown = depending_on(formulas, inputs_of(problem)[:-2])
    nodes = [node for node in in_order(formulas) if node.op in KINKS or node.op is Op.LOOKUP]
    switches = [switching_function(node) for node in nodes if node.op in KINKS and node not in unknown]
    if not switches:
        return np.empty(0)
    grid = np.linspace(0.0, horizon, _SAMPLES)
    samples = [grid]
    for table in (node for node in nodes if node.op is Op.LOOKUP and node not in unknown):
        argument = record(table.args, [TIME, HORIZON])(_at(grid, horizon))[0]
        order = np.argsort(argument)
        leaps = np.interp(table.payload.breaks, argument[order], grid[order])
        samples += [leaps - _BESIDE * horizon, leaps + _BESIDE * horizon]
    times, tape = np.unique(np.concatenate(samples)), record(switches, [TIME, HORIZON])
    values = tape(_at(times, horizon))
    changes = ((values[:, :-1] > 0) != (values[:, 1:] > 0)) & (np.diff(times) > 4 * _BESIDE * horizon)
    kinks, places = np.nonzero(changes)
    left, right, at_left, at_right = times[places], times[places + 1], values[kinks, places], values[kinks, places + 1]
    for _ in range(_SECANT_STEPS):
        roots = left + (right - left) * at_left / (at_left - at_right)
        at_root = tape(_at(roots, horizon))[kinks, np.arange(len(roots))]
        passed = (at_root > 0) != (at_left > 0)
        left, at_left = np.where(passed, left, roots), np.where(passed, at_left, at_root)
        right, at_right = np.where(passed, roots, right), np.where(passed, at_root, at_right)
    return np.unique(roots[(roots > 0) & (roots < horizon)])


def _at(times: Floats, horizon: float) -> Floats:
    return np.stack([times, np.full_like(times, horizon)])
