"""The Riccati recursion: an equality-constrained quadratic programme over stages, in time linear in their number.

Stage k has `counts[k]` variables w, its states first. `maps[k] @ w + gaps[k]` are the states of stage k + 1,
and the first stage's states are zero.
"""

from workbench.arrays import Floats, Ints
from workbench.compiled import summing_kernel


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
                for s in range(states):
                    entry = matrices[k + 1, i, s]
                    if entry != 0:
                        for j in range(count):
                            product[i, j] += entry * maps[k, s, j]
            for i in range(count):
                for s in range(states):
                    entry = maps[k, s, i]
                    if entry != 0:
                        for j in range(i + 1):
                            matrices[k, i, j] += entry * product[s, j]
        for pivot in range(count - 1, states - 1, -1):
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
        for i in range(states):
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
        for pivot in range(count - 1, states - 1, -1):
            entry = slopes[k, pivot] * factors[k, pivot, pivot]
            for j in range(pivot):
                slopes[k, j] -= entry * factors[k, pivot, j]
    for s in range(states):
        w[0, s] = 0.0
    for k in range(stages):
        count = counts[k]
        for pivot in range(states, count):
            total = slopes[k, pivot]
            for j in range(pivot):
                total += factors[k, pivot, j] * w[k, j]
            w[k, pivot] = -total * factors[k, pivot, pivot]
        for s in range(states if k + 1 < stages else 0):
            total = gaps[k, s]
            for j in range(count):
                total += maps[k, s, j] * w[k, j]
            w[k + 1, s] = total
