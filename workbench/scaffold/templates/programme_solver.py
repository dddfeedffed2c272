"""The programme_solver `template`. Its contract is in help(workbench.ProgrammeSolver)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

import workbench

# Keeps the Newton system regular where the solution is not unique.
_REGULAR = 1e-11


@dataclass(frozen=True)
class Template:
    """Mehrotra's interior-point method on the sparse standard form, with SciPy's LU factorisation."""

    max_iterations: int = 60  # Each field is a setting: programme_solver.max_iterations=30

    def solve(self, programme: workbench.Programme, start: workbench.SolverStart) -> workbench.ProgrammeSolution:
        """Minimise ½ x'Px + q'x with Ax = b and Gx + s = h, s ≥ 0. See help(workbench.StandardForm)."""
        form = workbench.StandardForm(programme, start)
        # The bounds become further rows of G.
        unit, limits = sparse.identity(len(form.q)), np.concatenate([form.h, form.ub, -form.lb])
        G, h = sparse.vstack([form.G, unit, -unit], "csr")[np.isfinite(limits)], limits[np.isfinite(limits)]
        system = sparse.bmat([[form.P, form.A.T, G.T], [form.A, None, None], [G, None, None]], "csc")
        target, s = np.concatenate([-form.q, form.b, h]), np.maximum(h, 1.0)
        point = np.concatenate([0 * form.q, 0 * form.b, np.abs(form.q).max(initial=1.0) / s])
        x, y, z = np.split(point, [len(form.q), len(form.q) + len(form.b)])  # views, which move with the point
        first, iteration = len(x) + len(y), 0
        while iteration < self.max_iterations:
            residual = target - system @ point - np.pad(s, (first, 0))
            if s @ z <= start.tolerance and np.abs(residual).max(initial=0.0) <= 1e-9 * np.abs(point).max(initial=1.0):
                break
            diagonal = np.concatenate([np.full(len(x), _REGULAR), np.full(len(y), -_REGULAR), -s / z - _REGULAR])
            factors, aim = splu(system + sparse.diags(diagonal)), -s * z
            for _ in ("predictor", "corrector"):
                step = factors.solve(residual - np.pad(aim / z, (first, 0)))
                dz = step[first:]
                ds = (aim - s * dz) / z
                length = 0.99 / np.max(np.append(-ds / s, -dz / z), initial=0.99)
                aim = ((s + length * ds) @ (z + length * dz)) ** 3 / (s @ z) ** 2 / len(s) - s * z - ds * dz
            point += length * step
            s, iteration = s + length * ds, iteration + 1
        return form.solution(x, y, z[: len(form.h)], iteration)


@workbench.hookimpl
def workbench_components() -> list[workbench.Component]:
    return [workbench.Component("programme_solver", "template", Template)]
