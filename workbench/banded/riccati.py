"""The Riccati recursion: an equality-constrained quadratic programme over stages, in time linear in their number.

Stage k has `counts[k]` variables w, its states first. `maps[k] @ w + gaps[k]` are the states of stage k + 1,
and the first stage's states are as free as its controls.
"""

from workbench.arrays import Floats, Ints
from workbench.compiled import summing_kernel


@summing_kernel
def _add_rows(target: Floats, i: int, length: int, factors: Floats, k: int, rows: Floats) -> None:
    """Add `factors[k, s, i] * rows[s]`, for every s, to the first `length` entries of `target[i]`.

    Four rows at a time, since these loops are short and bound by their stores.
    """
    blocked = len(rows) - len(rows) % 4
    for s in range(0, blocked, 4):
        a, b, c, d = factors[k, s, i], factors[k, s + 1, i], factors[k, s + 2, i], factors[k, s + 3, i]
        for j in range(length):
            target[i, j] += a * rows[s, j] + b * rows[s + 1, j] + c * rows[s + 2, j] + d * rows[s + 3, j]
    for s in range(blocked, len(rows)):
        a = factors[k, s, i]
        for j in range(length):
            target[i, j] += a * rows[s, j]


@summing_kernel
def factorise(matrices: Floats, maps: Floats, counts: Ints, product: Floats) -> bool:
    """Eliminate each stage's controls from the lower triangle of its Hessian, in place and from the last stage back.

    That leaves the Hessian of the cost to go in the states' block. False if the programme is not strictly convex
    along the dynamics.
    """
    stages, states = maps.shape[0], maps.shape[1]
    for k in range(stages - 1, -1, -1):
        count = counts[k]
        if k + 1 < stages:
            for i in range(states):
                for j in range(count):
                    product[i, j] = 0.0
                _add_rows(product, i, count, matrices, k + 1, maps[k])
            for i in range(count):
                _add_rows(matrices[k], i, i + 1, maps, k, product)
        for pivot in range(count - 1, (states if k else 0) - 1, -1):
            if not matrices[k, pivot, pivot] > 0:
                return False
            inverse = 1 / matrices[k, pivot, pivot]
            matrices[k, pivot, pivot] = inverse
            for j in range(pivot):
                product[0, j] = matrices[k, pivot, j]
            for i in range(pivot):
                entry = product[0, i] * inverse
                if entry != 0:
                    for j in range(i + 1):
                        matrices[k, i, j] -= entry * product[0, j]
        for i in range(states if k else 0):
            for j in range(i):
                matrices[k, j, i] = matrices[k, i, j]
    return True


@summing_kernel
def sweep(factors: Floats, maps: Floats, counts: Ints, gaps: Floats, slopes: Floats, w: Floats) -> None:
    """The minimiser `w` for the linear terms `slopes`, whose states' part becomes that of the cost to go."""
    stages, states = maps.shape[0], maps.shape[1]
    for k in range(stages - 1, -1, -1):
        count = counts[k]
        for s in range(states if k + 1 < stages else 0):
            ahead = slopes[k + 1, s]
            for j in range(states):
                ahead += factors[k + 1, s, j] * gaps[k, j]
            for j in range(count):
                slopes[k, j] += ahead * maps[k, s, j]
        for pivot in range(count - 1, (states if k else 0) - 1, -1):
            entry = slopes[k, pivot] * factors[k, pivot, pivot]
            for j in range(pivot):
                slopes[k, j] -= entry * factors[k, pivot, j]
    for k in range(stages):
        count = counts[k]
        for pivot in range(states if k else 0, count):
            total = slopes[k, pivot]
            for j in range(pivot):
                total += factors[k, pivot, j] * w[k, j]
            w[k, pivot] = -total * factors[k, pivot, pivot]
        for s in range(states if k + 1 < stages else 0):
            total = gaps[k, s]
            for j in range(count):
                total += maps[k, s, j] * w[k, j]
            w[k + 1, s] = total
