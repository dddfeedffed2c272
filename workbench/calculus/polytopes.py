"""Many polytopes at once, each kept as a Minkowski sum, so that n kinks take 2n vertices and not 2ⁿ."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from workbench.arrays import Floats, Ints
from workbench.compiled import inner_kernel, kernel


class Polytopes(NamedTuple):
    """Polytope i is the point `bases[i]` plus the sum of the convex hulls of `summands(i)`.

    A polytope may have no summand, and vertices may repeat or lie inside their hull. Plain NumPy needs only `bases`
    and `lowest` or `summands`; the other arrays, all C-contiguous, are there for compiled code.
    """

    bases: Floats  # (polytopes, dimension)
    vertices: Floats  # (rows, dimension)
    starts: Ints  # summand s has the rows from starts[s] up to starts[s + 1]
    spans: Ints  # (polytopes, 2): polytope i has the summands from spans[i, 0] up to spans[i, 1]

    @classmethod
    def of(cls, sums: Sequence[Sequence[ArrayLike]]) -> "Polytopes":
        """From a list of summands for each polytope; a summand is its vertices, (vertices, dimension)."""
        summands = [np.asarray(summand, float) for polytope in sums for summand in polytope]
        vertices = np.ascontiguousarray(np.concatenate(summands))
        ends = np.cumsum([0, *map(len, sums)])
        starts = np.cumsum([0, *map(len, summands)])
        return cls(np.zeros((len(sums), vertices.shape[1])), vertices, starts, np.column_stack([ends[:-1], ends[1:]]))

    def summands(self, index: int) -> list[Floats]:
        """The vertices, (vertices, dimension), of each summand of one polytope."""
        return [self.vertices[self.starts[s] : self.starts[s + 1]] for s in range(*self.spans[index])]

    def lowest(self, directions: Floats) -> Floats:
        """The vertex v of each polytope with the least ⟨v, direction⟩. Both arrays are (polytopes, dimension)."""
        points = self.bases.copy()
        aims = np.array(np.broadcast_to(directions, points.shape), float, order="C")
        _add_lowest(self.vertices, self.starts, self.spans, aims, points)
        return points

    def take(self, indices: Ints) -> "Polytopes":
        """The polytopes with these indices, which may repeat."""
        return Polytopes(self.bases.take(indices, 0), self.vertices, self.starts, self.spans.take(indices, 0))


@inner_kernel
def height(vertices: Floats, row: int, direction: Floats) -> float:
    """⟨vertices[row], direction⟩."""
    total = 0.0
    for i in range(len(direction)):
        total += vertices[row, i] * direction[i]
    return total


@inner_kernel
def lowest_row(vertices: Floats, begin: int, end: int, direction: Floats) -> int:
    """The first row from `begin` up to `end` with the least height."""
    best, least = begin, np.inf
    for row in range(begin, end):
        value = height(vertices, row, direction)
        if value < least:
            best, least = row, value
    return best


@inner_kernel
def start_at_first_vertices(
    vertices: Floats, starts: Ints, begin: int, end: int, weights: Floats, point: Floats
) -> float:
    """Give the first vertex of each summand from `begin` up to `end` all the weight, and add it to `point`.

    Return the largest coordinate in these summands.
    """
    size = 0.0
    for s in range(begin, end):
        for row in range(starts[s], starts[s + 1]):
            weights[row] = 1.0 if row == starts[s] else 0.0
        for i in range(len(point)):
            point[i] += vertices[starts[s], i]
    for row in range(starts[begin], starts[end]):
        for i in range(len(point)):
            if abs(vertices[row, i]) > size:
                size = abs(vertices[row, i])
    return size


@kernel
def _add_lowest(vertices: Floats, starts: Ints, spans: Ints, directions: Floats, points: Floats) -> None:
    for k in range(len(spans)):
        for s in range(spans[k, 0], spans[k, 1]):
            row = lowest_row(vertices, starts[s], starts[s + 1], directions[k])
            for i in range(points.shape[1]):
                points[k, i] += vertices[row, i]
