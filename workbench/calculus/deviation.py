"""The steepest direction at each point: the Hausdorff deviation of Section 6 of the paper,

    max over w in the superdifferential of min over v in the subdifferential of |v + w|.

The distance to a convex set is convex, so only vertices w need to be tried.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.calculus.kinks import Quasidifferentials
from workbench.calculus.polytopes import Polytopes
from workbench.compiled import kernel

Solver = Callable[[Polytopes, Floats], Floats]

# A later vertex must beat an earlier one by this share, so that rounding breaks no tie and neighbours choose alike.
_TIE = 1e-6
# The target lies this many polytope sizes below the gaps, which makes its distance linear in them to about 1%.
_DEPTH = 10.0


class Deviation(NamedTuple):
    directions: Floats  # (points, variables): -(v + w), not normalised
    exhaustive: bool  # whether every vertex of every superdifferential was tried


def deviation(pairs: Quasidifferentials, nearest: Solver, most_candidates: int, reach: float = np.inf) -> Deviation:
    """The paper's direction, for which an active kink is as good as reached.

    A superdifferential with more than `most_candidates` vertices is searched: that many are tried, namely the present
    piece and the nearest pieces that differ from it in one summand.

    With a finite `reach`, a step of that length along the direction minimises the piecewise linear model plus
    |move|² / (2 reach), and so lands on the kinks that hold it. For that, v minimises |v + w|² / 2 + gap(v) / reach,
    which is again a nearest point: the gaps are one more coordinate, with the target far below them.
    """
    sub, over = pairs.sub, pairs.super
    counts = np.empty(len(over.spans), np.int64)
    exhaustive = _count_candidates(over.starts, over.spans, most_candidates, counts)
    owners = np.repeat(np.arange(len(counts)), np.abs(counts))
    targets = np.zeros((len(owners), sub.bases.shape[1]))
    _subtract_candidates(over.vertices, over.starts, over.spans, counts, targets)
    tolls = targets[:, -1] / -reach
    slopes = sub.vertices[:, :-1]
    depth = 0.0 if reach == np.inf else _DEPTH * max(slopes.max(initial=0), -slopes.min(initial=0))
    lifted = sub.vertices.copy()
    lifted[:, -1] *= 1 / (reach * depth) if depth else 0.0
    targets[:, -1] = -depth
    points = nearest(sub._replace(vertices=lifted).take(owners), targets)
    directions = np.empty((len(counts), targets.shape[1] - 1))
    _choose(points, targets, tolls, counts, directions)
    return Deviation(directions, exhaustive and pairs.complete)


@kernel
def _count_candidates(starts: Ints, spans: Ints, most: int, counts: Ints) -> bool:
    """How many vertices to try at each point; negative where those are not all."""
    exhaustive = True
    for k in range(len(spans)):
        every, neighbours = 1, 1
        for s in range(spans[k, 0], spans[k, 1]):
            neighbours += starts[s + 1] - starts[s] - 1
            if every <= most:
                every *= starts[s + 1] - starts[s]
        counts[k] = every if every <= most else -neighbours if neighbours < most else -most
        exhaustive = exhaustive and every <= most
    return exhaustive


@kernel
def _subtract_candidates(vertices: Floats, starts: Ints, spans: Ints, counts: Ints, targets: Floats) -> None:
    place, last = 0, targets.shape[1] - 1
    for k in range(len(spans)):
        for candidate in range(counts[k]):
            rest = candidate
            for s in range(spans[k, 0], spans[k, 1]):
                size = starts[s + 1] - starts[s]
                for i in range(last + 1):
                    targets[place + candidate, i] -= vertices[starts[s] + rest % size, i]
                rest //= size
        # A search goes through the vertices by rising gap. The first of each summand is zero, and so is candidate 0.
        gap, chosen = -np.inf, -1
        for candidate in range(1, -counts[k]):
            floor, after, gap = gap, chosen, np.inf
            for s in range(spans[k, 0], spans[k, 1]):
                for row in range(starts[s] + 1, starts[s + 1]):
                    its = vertices[row, last]
                    if its < gap and (its > floor or (its == floor and row > after)):
                        gap, chosen = its, row
            for i in range(last + 1):
                targets[place + candidate, i] -= vertices[chosen, i]
        place += abs(counts[k])


@kernel
def _choose(points: Floats, targets: Floats, tolls: Floats, counts: Ints, directions: Floats) -> None:
    """Keep the candidate that promises most, after the toll of crossing the gaps to its piece."""
    first, last = 0, directions.shape[1]
    for k in range(len(counts)):
        best, most = first, 0.0
        for place in range(first, first + abs(counts[k])):
            gain = -targets[place, last] * points[place, last] - tolls[place]
            for i in range(last):
                gain += (targets[place, i] - points[place, i]) ** 2 / 2
            if place == first or gain > most * (1 + _TIE):
                best, most = place, gain
        for i in range(last):
            directions[k, i] = targets[best, i] - points[best, i]
        first += abs(counts[k])
