"""What the solvers that sweep over the summands have in common."""

from dataclasses import dataclass

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.calculus.polytopes import Polytopes
from workbench.calculus.wolfe import nearest_points
from workbench.descent.settings import require


@dataclass(frozen=True)
class Sweeping:
    """Sweeps crawl on a long thin polytope, so one that is not done after `max_sweeps` goes to Wolfe's algorithm."""

    tolerance: float = 1e-14  # the last sweep's move, relative to the size of the polytope
    max_sweeps: int = 100

    def __post_init__(self) -> None:
        require(self.tolerance > 0, "nearest_point.tolerance", self.tolerance, "positive")
        require(self.max_sweeps >= 1, "nearest_point.max_sweeps", self.max_sweeps, "1 or more")

    def nearest(self, polytopes: Polytopes, targets: Floats) -> Floats:
        points, done = polytopes.bases - targets, np.zeros(len(targets), bool)
        self.sweep(polytopes, points, done)
        points += targets
        if not done.all():
            rest = np.flatnonzero(~done)
            points[rest] = nearest_points(polytopes.take(rest), targets[rest])
        return points

    def sweep(self, polytopes: Polytopes, offsets: Floats, done: Flags) -> None:
        """Turn each row of `offsets` from base minus target into nearest point minus target, and mark it done."""
        raise NotImplementedError
