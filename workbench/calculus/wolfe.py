"""Wolfe's nearest-point algorithm (Mathematical Programming 11, 1976), on a sum of polytopes.

The corral holds vertices of the summands, not of the sum: one anchor for each summand, and members whose edges from
their anchors are linearly independent. The algorithm is finite, so the frame checks other solvers against it.
"""

import math
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.calculus.polytopes import Polytopes, height, lowest_row, start_at_first_vertices
from workbench.compiled import inner_kernel, kernel

# Relative to the numbers that went into it, a slope or a length below this is rounding.
_ROUNDING = 1e-14
# Rounding can make the corral cycle; no sound run admits each vertex this often.
_ADMISSIONS_PER_VERTEX = 10


class _Corral(NamedTuple):
    anchors: Ints  # by summand: a row of the vertices
    weights: Floats  # by row of the vertices
    members: Ints  # (dimension + 1, 2): the row and the summand
    basis: Floats  # (dimension + 1, dimension): Q of the members' edges
    triangle: Floats  # (dimension + 1, dimension + 1): their R
    move: Floats  # by member: the change of weight that leads to the nearest point of the affine hull


def nearest_points(polytopes: Polytopes, targets: Floats) -> Floats:
    """The point of each polytope nearest to its target; both are (polytopes, dimension)."""
    most = targets.shape[1] + 1
    corral = _Corral(
        np.empty(len(polytopes.starts), np.int64),
        np.empty(len(polytopes.vertices)),
        np.empty((most, 2), np.int64),
        np.empty((most, most - 1)),
        np.empty((most, most)),
        np.empty(most),
    )
    offsets = polytopes.bases - targets
    _solve(polytopes.vertices, polytopes.starts, polytopes.spans, corral, offsets)
    return offsets + targets


@inner_kernel
def _admit(
    vertices: Floats, starts: Ints, span: Ints, corral: _Corral, place: int, offset: Floats, size: float
) -> bool:
    """Put at `place` the vertex whose edge leads most steeply towards the target, if any edge does."""
    steepest = 0.0
    for s in range(span[0], span[1]):
        row, anchor = lowest_row(vertices, starts[s], starts[s + 1], offset), corral.anchors[s]
        fall = squared = noise = 0.0
        for i in range(len(offset)):
            edge = vertices[row, i] - vertices[anchor, i]
            fall -= edge * offset[i]
            squared += edge * edge
            noise += abs(edge) * (abs(offset[i]) + size)
        if corral.weights[row] == 0 and fall > _ROUNDING * noise and fall > steepest * math.sqrt(squared):
            steepest = fall / math.sqrt(squared)
            corral.members[place, 0], corral.members[place, 1] = row, s
    return steepest > 0


@inner_kernel
def _orthogonalise(vertices: Floats, corral: _Corral, j: int) -> bool:
    """Extend the QR factors by the edge of member j, unless it depends on the earlier ones."""
    edge = corral.basis[j]
    for i in range(len(edge)):
        edge[i] = vertices[corral.members[j, 0], i] - vertices[corral.anchors[corral.members[j, 1]], i]
    length = math.sqrt(height(corral.basis, j, edge))
    for k in range(j):
        corral.triangle[k, j] = 0.0
    for _ in range(2):  # Gram-Schmidt keeps the basis orthogonal only if it is done twice.
        for k in range(j):
            share = height(corral.basis, k, edge)
            corral.triangle[k, j] += share
            for i in range(len(edge)):
                edge[i] -= share * corral.basis[k, i]
    left = corral.triangle[j, j] = math.sqrt(height(corral.basis, j, edge))
    for i in range(len(edge)):
        edge[i] /= left
    return left > _ROUNDING * length


@inner_kernel
def _approach(vertices: Floats, corral: _Corral, count: int, offset: Floats) -> int:
    """Move towards the nearest point of the affine hull. Return the row whose weight ran out first, or -1."""
    members, move, weights = corral.members, corral.move, corral.weights
    for j in range(count - 1, -1, -1):
        total = -height(corral.basis, j, offset)
        for k in range(j + 1, count):
            total -= corral.triangle[j, k] * move[k]
        move[j] = total / corral.triangle[j, j]
    step, spent = 1.0, -1
    for j in range(count):
        row, anchor, drain = members[j, 0], corral.anchors[members[j, 1]], 0.0
        for k in range(count):
            if members[k, 1] == members[j, 1]:
                drain += move[k]
        if weights[row] < -step * move[j]:
            step, spent = -weights[row] / move[j], row
        if weights[anchor] < step * drain:
            step, spent = weights[anchor] / drain, anchor
    for j in range(count):
        row, anchor = members[j, 0], corral.anchors[members[j, 1]]
        weights[row] += step * move[j]
        weights[anchor] -= step * move[j]
        for i in range(len(offset)):
            offset[i] += step * move[j] * (vertices[row, i] - vertices[anchor, i])
    return spent


@inner_kernel
def _expel(corral: _Corral, count: int, row: int) -> None:
    """Take `row` out of the corral; if it is an anchor, the first member of its summand succeeds it."""
    members, triangle, basis = corral.members, corral.triangle, corral.basis
    corral.weights[row] = 0.0
    gone = 0
    while members[gone, 0] != row and corral.anchors[members[gone, 1]] != row:
        gone += 1
    if members[gone, 0] != row:
        corral.anchors[members[gone, 1]] = members[gone, 0]
        for j in range(gone + 1, count):
            if members[j, 1] == members[gone, 1]:
                for k in range(gone + 1):
                    triangle[k, j] -= triangle[k, gone]
    for j in range(gone, count - 1):
        members[j, 0], members[j, 1] = members[j + 1, 0], members[j + 1, 1]
        for k in range(j + 2):
            triangle[k, j] = triangle[k, j + 1]
    for j in range(gone, count - 1):  # Givens rotations make R triangular again.
        length = math.sqrt(triangle[j, j] ** 2 + triangle[j + 1, j] ** 2)
        cos, sin = triangle[j, j] / length, triangle[j + 1, j] / length
        for k in range(j, count - 1):
            upper, lower = triangle[j, k], triangle[j + 1, k]
            triangle[j, k], triangle[j + 1, k] = cos * upper + sin * lower, cos * lower - sin * upper
        for i in range(basis.shape[1]):
            upper, lower = basis[j, i], basis[j + 1, i]
            basis[j, i], basis[j + 1, i] = cos * upper + sin * lower, cos * lower - sin * upper


@kernel
def _solve(vertices: Floats, starts: Ints, spans: Ints, corral: _Corral, offsets: Floats) -> None:
    """Turn each row of `offsets` from base minus target into nearest point minus target."""
    for k in range(len(spans)):
        span, offset = spans[k], offsets[k]
        size = start_at_first_vertices(vertices, starts, span[0], span[1], corral.weights, offset)
        for s in range(span[0], span[1]):
            corral.anchors[s] = starts[s]
        count = span[0] * 0  # Not the literal 0, for which numba would compile every callee a second time.
        for _ in range(_ADMISSIONS_PER_VERTEX * (starts[span[1]] - starts[span[0]])):
            if not _admit(vertices, starts, span, corral, count, offset, size):
                break
            if not _orthogonalise(vertices, corral, count):
                break
            count += 1
            while True:
                spent = _approach(vertices, corral, count, offset)
                if spent < 0:
                    break
                _expel(corral, count, spent)
                count -= 1
