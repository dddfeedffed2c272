"""A staged programme as general solvers take it, and their answer as the frame takes it."""

import numpy as np
from scipy import sparse

from workbench.arrays import Floats
from workbench.banded.contracts import Programme, ProgrammeSolution, SolverStart
from workbench.banded.convexifying import convexified
from workbench.banded.flat import flattened

# An answer that meets the optimality conditions so closely, relative to their terms, has converged.
_SOLVED = 1e-6


class StandardForm:
    """Minimise ½ x'Px + q'x subject to Ax = b, Gx ≤ h and lb ≤ x ≤ ub: a programme, damped until it is convex.

    P, A and G are SciPy's sparse matrices in CSC format. P is whole and semidefinite, and lb and ub may be infinite.
    x has each stage's live variables in units of their sizes, and then the violations of its soft rows, so all three
    matrices are banded. `damping` is what P includes.
    """

    def __init__(self, programme: Programme, start: SolverStart) -> None:
        self._programme, self._flat = programme, (flat := flattened(programme))
        hessian, linear, self.damping = convexified(programme, flat, start)
        (stage, place), soft, count = np.nonzero(flat.limited), np.isfinite(flat.prices), len(linear)
        has_high, has_low = np.isfinite(flat.high), np.isfinite(flat.low)
        over, under = np.flatnonzero(soft & has_high), np.flatnonzero(soft & has_low)
        violated, signs = np.append(over, under), np.repeat([-1.0, 1.0], [len(over), len(under)])

        order = np.argsort(np.append(np.nonzero(flat.unknown)[0], stage[violated]), kind="stable")
        self._own, slacks = np.split(np.argsort(order), [count])
        spread = sparse.csr_array((np.ones(count), (np.arange(count), self._own)), (count, len(order)))
        rows = flat.rows @ spread + sparse.csr_array((signs, (violated, slacks)), (len(soft), len(order)))
        self.P, self.q = sparse.csc_matrix(spread.T @ hessian @ spread), np.append(linear, flat.prices[violated])[order]

        self._boxed = box = (place < programme.live.shape[1]) & ~soft & (flat.low < flat.high)
        self._bounded = self._own[flat.rows[np.flatnonzero(box)].indices]
        self.lb, self.ub = np.full(len(order), -np.inf), np.full(len(order), np.inf)
        self.lb[slacks], self.lb[self._bounded], self.ub[self._bounded] = 0.0, flat.low[box], flat.high[box]

        equal = flat.low == flat.high
        self._equal, self._upper, self._lower = map(
            np.flatnonzero, (equal, has_high & ~equal & ~box, has_low & ~equal & ~box)
        )
        self.A = sparse.csc_matrix(sparse.vstack([flat.transitions @ spread, rows[self._equal]]))
        self.G = sparse.csc_matrix(sparse.vstack([rows[self._upper], -rows[self._lower]]))
        self.b = np.append(flat.shifts, flat.low[self._equal])
        self.h = np.append(flat.high[self._upper], -flat.low[self._lower])

    def solution(self, x: Floats, y: Floats, z: Floats, iterations: int = 0) -> ProgrammeSolution:
        """The answer to the programme, from x and the multipliers y of A and z ≥ 0 of G.

        Their signs make Px + q + A'y + G'z zero where x is off its bounds. It counts as converged if the optimality
        conditions hold to 1e-6, so hand in the last iterate whatever became of the solver. Aim for 1e-9.
        """
        for name, given, due in (("x", x, self.q), ("y", y, self.b), ("z", z, self.h)):
            if np.shape(given) != due.shape:
                raise ValueError(f"{name} has the shape {np.shape(given)} where {due.shape} is due")
        qp, flat, (stages, states, width) = self._programme, self._flat, self._programme.transition.shape
        on_bounds = -(self.P @ x + self.q + self.A.T @ y + self.G.T @ z)
        w, costates, duals = np.ones((stages, width)), np.zeros((stages, states)), np.zeros(flat.limited.shape)
        w[:, :-1] = 0.0
        w[:, :-1][flat.unknown] = x[self._own]
        w[:, :-1] *= qp.sizes
        costates[:-1] = y[: len(flat.shifts)].reshape(stages - 1, states) / qp.sizes[:states]
        own = np.zeros(len(flat.prices))
        own[self._equal], own[self._upper] = y[len(flat.shifts) :], z[: len(self._upper)]
        own[self._lower] -= z[len(self._upper) :]
        own[self._boxed] = on_bounds[self._bounded]
        duals[flat.limited] = own
        converged = bool(self._error(x, y, z, on_bounds) <= _SOLVED)
        return ProgrammeSolution(w, costates, duals, self.damping, converged, iterations)

    def _error(self, x: Floats, y: Floats, z: Floats, on_bounds: Floats) -> float:
        """The largest miss of an equation, a limit or a multiplier's sign, or else the duality gap."""
        reach, force = (np.abs(part).max(initial=1.0) for part in (x, np.append(y, z)))
        slacks = np.concatenate([self.h - self.G @ x, self.ub - x, x - self.lb]) / reach
        forces = np.concatenate([z, np.maximum(on_bounds, 0.0), np.maximum(-on_bounds, 0.0)]) / force
        misses = [np.abs(self.A @ x - self.b) / reach, -slacks, -forces, [forces @ np.minimum(slacks, 1.0)]]
        return float(np.concatenate(misses).max(initial=0.0))
