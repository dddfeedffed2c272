"""A programme without the widths of its anchored cells, each of which follows from one equality.

As rows, thousands of those equalities would hold only at the end of an interior-point method. Until then the product
of a width and a rate leaves the programme far from convex.
"""

import numpy as np

from workbench.banded.contracts import HIGH, LOW, PRICE, Programme, ProgrammeSolution

# A width is eliminated if changing it by the horizon would change the row by this share of its size.
_LEAST_PIVOT = 0.01
# An eliminated width can no longer keep to its limits at any price, so it has this one.
_STRETCH_PRICE = 100.0


class Anchoring:
    """`reduced` is `qp` with the `variable` eliminated by the `limit`, in each stage where that is an equality."""

    def __init__(self, qp: Programme, variable: int, limit: int, horizon: float) -> None:
        width = len(qp.sizes)
        row, (low, high) = qp.rows[:, limit - width].copy(), qp.limits[:, limit, [LOW, HIGH]].T
        self._held = held = (low == high) & qp.live[:, variable] & (np.abs(row[:, variable]) * horizon > _LEAST_PIVOT)
        row[held, -1] -= low[held]
        # What the variable is, less what it was, as a map of the others.
        self._change = change = -row * (held / np.where(held, row[:, variable], 1.0))[:, None]
        self._qp, self._variable, self._limit = qp, variable, limit

        objective, transition, rows = (
            part + part[..., variable, None] * change[:, None] for part in (qp.objective, qp.transition, qp.rows)
        )
        objective += change[:, :-1, None] * objective[:, None, variable]
        limits, live = qp.limits.copy(), qp.live.copy()
        limits[held, limit, PRICE], limits[held, -1, PRICE], live[held, variable] = 0.0, _STRETCH_PRICE, False
        self.reduced = qp._replace(objective=objective, transition=transition, rows=rows, limits=limits, live=live)

    def restored(self, solution: ProgrammeSolution) -> ProgrammeSolution:
        """The solution of `qp`. Each equality's multiplier is what makes its variable stationary."""
        qp, variable, held, width = self._qp, self._variable, self._held, len(self._qp.sizes)
        w, duals = solution.w.copy(), solution.duals.copy()
        w[:, variable] += (self._change * w).sum(axis=1)
        terms = (qp.objective[:, variable] * w, qp.transition[..., variable] * solution.costates)
        slopes = np.hstack([*terms, qp.rows[..., variable] * duals[:, width:]]).sum(axis=1)
        duals[held, self._limit] = -slopes[held] / qp.rows[held, self._limit - width, variable]
        return solution._replace(w=w, duals=duals)
