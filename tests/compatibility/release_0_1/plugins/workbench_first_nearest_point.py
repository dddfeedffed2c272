"""The nearest_point `first-nearest-point`. Its contract is in help(workbench.NearestPoint)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

import workbench


@dataclass(frozen=True)
class FirstNearestPoint:
    """Nonnegative least squares on the vertices found so far, and one more vertex a round."""

    tolerance: float = 1e-14  # Each field is a setting: nearest_point.tolerance=1e-10
    max_rounds: int = 100

    def nearest(self, polytopes: workbench.Polytopes, targets: np.ndarray) -> np.ndarray:
        """The point of each polytope nearest to its target, (polytopes, dimension)."""
        # Vertices and points are kept as offsets from their targets.
        offsets = polytopes.lowest(polytopes.bases - targets) - targets
        found = [offsets.copy()]
        for _ in range(self.max_rounds):
            found.append(polytopes.lowest(offsets) - targets)
            gaps = np.sum(offsets * (offsets - found[-1]), axis=1)
            unfinished = np.flatnonzero(gaps > self.tolerance * np.sum(found[-1] ** 2, axis=1))
            if not len(unfinished):
                break
            vertices = np.stack(found, axis=1)
            for index in unfinished:
                offsets[index] = _least_in_hull(vertices[index])
        return np.asarray(targets + offsets)


def _least_in_hull(vertices: np.ndarray) -> np.ndarray:
    """The point of least norm in the convex hull of the rows (Lawson and Hanson's least-distance programming)."""
    matrix = np.vstack([vertices.T / np.abs(vertices).max(), np.ones(len(vertices))])
    weights = nnls(matrix, np.eye(len(matrix))[-1], maxiter=30 * len(vertices))[0]
    return np.asarray(weights @ vertices / weights.sum())


@workbench.hookimpl
def workbench_components() -> list[workbench.Component]:
    return [workbench.Component("nearest_point", "first-nearest-point", FirstNearestPoint)]
