"""By how much the system magnifies a small error in its states, from its linear part along a trajectory."""

import math

import numpy as np

from workbench.arrays import Floats
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.simulation.scales import scales_of
from workbench.simulation.system import system_of


@np.errstate(all="ignore")
def magnification_of(problem: Problem, control: Control, times: Floats, states: Floats) -> float:
    """The largest factor from any of the `times` to the last, with each state measured in its typical size."""
    # SciPy's linear algebra is slow to import, and only a run that has failed asks for this figure.
    from scipy.linalg import expm

    (tape, places), sizes, count = system_of(problem).jacobian, scales_of(problem).states, len(problem.states)
    middles = (times[:-1] + times[1:]) / 2
    inputs = [(states[:-1] + states[1:]) / 2, control(middles), middles, np.full_like(middles, control.times[-1])]
    own = places[:, 0] < count
    entries, (rows, columns) = tape.by_rows(np.column_stack(inputs))[:, own], places[own].T
    entries = np.where(np.isfinite(entries), entries, 0.0) * sizes[columns] / sizes[rows]
    onward, slopes, largest = np.eye(count), np.zeros((count, count)), 1.0
    for values, width in zip(entries[::-1], np.diff(times)[::-1], strict=True):
        slopes[rows, columns] = values
        onward = onward @ expm(width * slopes)
        if not np.isfinite(onward).all():
            return math.inf
        largest = max(largest, float(np.abs(onward).sum(axis=1).max()))
    return largest
