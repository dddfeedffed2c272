"""How far a point is from the paper's minimum condition, cell by cell.

The condition is -w ∈ ∂φ for every vertex w of the superdifferential, where φ is the Lagrangian with the costates.
The multipliers of a step name one element of each set; the residual is the length of their sum.
"""

import math

import numpy as np

from workbench.arrays import Floats
from workbench.banded.contracts import HIGH, LOW, Programme, ProgrammeSolution
from workbench.compiled import kernel

# Multipliers above this size make the residual relative to them, since rounding errors grow with them.
_LARGE_MULTIPLIER = 100.0


@kernel
def pointwise_residual(qp: Programme, solution: ProgrammeSolution) -> tuple[Floats, float]:
    """The residual in each cell at the programme's own point, w = 0, and its L² norm.

    It holds for any multipliers, so it does not rely on the programme being solved.
    """
    (cells, width), states = qp.live.shape, qp.transition.shape[1]
    residual, total, largest = np.empty(cells), 0.0, 1.0
    for k in range(cells):
        for i in range(states):
            largest = max(largest, abs(solution.costates[k, i]) * qp.sizes[i] / _LARGE_MULTIPLIER)
    for k in range(cells):
        squares = 0.0
        for j in range(width):
            if not qp.live[k, j]:
                continue
            slope = qp.objective[k, j, width] - (solution.costates[k - 1, j] if k and j < states else 0.0)
            for i in range(states):
                slope += solution.costates[k, i] * qp.transition[k, i, j]
            for r in range(qp.rows.shape[1]):
                slope += solution.duals[k, width + r] * qp.rows[k, r, j]
            # The time of a switch, or a free start, is one number and not a function of time.
            share = math.sqrt(qp.ridge[k]) if qp.brittle[j] or (not k and j < states) else qp.ridge[k]
            squares += ((slope * qp.sizes[j] + solution.duals[k, j]) / (share * largest)) ** 2
        for r in range(qp.limits.shape[1]):
            # A multiplier belongs to the subdifferential only if its limit is active.
            dual, value = solution.duals[k, r], qp.rows[k, r - width, width] if r >= width else 0.0
            slack = qp.limits[k, r, HIGH] - value if dual > 0 else value - qp.limits[k, r, LOW]
            squares += min(abs(dual) / qp.ridge[k], max(slack, 0.0)) ** 2
        residual[k] = math.sqrt(squares)
        total += squares * qp.ridge[k]
    return residual, math.sqrt(total)
