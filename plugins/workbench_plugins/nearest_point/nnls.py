"""The nearest point by nonnegative least squares (Lawson and Hanson, Solving Least Squares Problems, Chapter 23)."""

from dataclasses import dataclass

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.polytopes import Polytopes

# The rows that make each summand's weights add up to 1 count this many times the others: the error is 1 / its square.
_INSISTENCE = 1e6


@dataclass(frozen=True)
class Nnls:
    """One call of SciPy's nnls for each polytope: the plain reference."""

    def nearest(self, polytopes: Polytopes, targets: Floats) -> Floats:
        points = polytopes.bases.copy()
        for index, target in enumerate(targets):
            if summands := polytopes.summands(index):
                points[index] += _nearest(summands, target - points[index])
        return points


def _nearest(summands: list[Floats], target: Floats) -> Floats:
    from scipy.optimize import nnls

    vertices = np.concatenate(summands)
    size = max(np.abs(vertices).max(), np.abs(target).max()) or 1.0
    belongs = np.repeat(np.eye(len(summands)), list(map(len, summands)), axis=1)
    matrix = np.vstack([_INSISTENCE * belongs, vertices.T / size])
    weights = nnls(matrix, np.append(np.full(len(summands), _INSISTENCE), target / size), maxiter=30 * len(vertices))[0]
    point: Floats = (weights / (belongs @ weights @ belongs)) @ vertices
    return point
