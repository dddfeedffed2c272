"""How far a point is from the paper's minimum condition, cell by cell.

The condition is -w ∈ ∂φ for every vertex w of the superdifferential, where φ is the Lagrangian with the costates.
The multipliers of a step name one element of each set; the residual is the length of their sum.
"""

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.staged import HIGH, LOW, Solution, Staged

# Multipliers above this size make the residual relative to them, since rounding errors grow with them.
_LARGE_MULTIPLIER = 100.0


def pointwise_residual(qp: Staged, solution: Solution) -> Floats:
    """The residual in each cell at the programme's own point, w = 0. It does not rely on the programme being solved."""
    width, states = len(qp.sizes), qp.transition.shape[1]
    duals, costates = solution.duals, solution.costates
    slope = qp.objective[:, :, -1] + (duals[:, None, width:] @ qp.rows + costates[:, None] @ qp.transition)[:, 0]
    slope[1:, :states] -= costates[:-1]
    slope[0, :states] = 0.0
    slope = (slope[:, :width] * qp.sizes + duals[:, :width]) * qp.live
    # The time of a switch is one number, not a function of time.
    slope[:, qp.brittle] *= np.sqrt(qp.ridge)[:, None]
    # A multiplier belongs to the subdifferential only if its limit is active.
    slack = np.where(duals > 0, qp.limits[..., HIGH], -qp.limits[..., LOW])
    slack[:, width:] -= np.sign(duals[:, width:]) * qp.rows[..., -1]
    misplaced = np.minimum(np.abs(duals) / qp.ridge[:, None], np.maximum(slack, 0.0))
    largest = np.abs(costates * qp.sizes[:states]).max() / _LARGE_MULTIPLIER
    residual: Floats = np.sqrt(
        (slope**2).sum(axis=1) / (qp.ridge * max(largest, 1.0)) ** 2 + (misplaced**2).sum(axis=1)
    )
    return residual


def norm(residual: Floats, qp: Staged) -> float:
    """The L² norm over the horizon."""
    return float(np.sqrt(residual**2 @ qp.ridge))
