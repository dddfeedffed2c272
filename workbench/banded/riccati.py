"""The Riccati recursion: an equality-constrained quadratic programme over stages, in time linear in their number.

Stage k has `counts[k]` variables w, its states first, and the first stage's states are as free as its controls. It has
`heights[k]` linear forms in them: those that give the next stage's states, and then those of its rows.
A *plane* has a number for each variable of each stage, and after their padding one for each form.
"""

from typing import NamedTuple

from workbench.arrays import Floats, Ints
from workbench.banded.dense import dot, multiply
from workbench.compiled import inlined_kernel, inner_kernel
from workbench.compiled.lanes import LANES, Lanes, filled, leading, load, store


class Stages(NamedTuple):
    hessians: Floats  # (stages, variables, variables)
    forms: Floats  # (stages, forms, variables)
    counts: Ints
    heights: Ints
    states: int


@inlined_kernel
def combined(matrix: Floats, column: int, weights: Floats, first: int, count: int) -> Lanes:
    """Lanes of the first `count` rows of `matrix`, summed with the weights from `first` on."""
    sums = filled(0.0)
    for row in range(count - 1, -1, -1):  # The first weights are the last to become known.
        sums += weights[first + row] * load(matrix, row, column)
    return sums


@inner_kernel
def factorise(stages: Stages, stiffness: Floats, factors: Floats, inverses: Floats, scratch: Floats) -> bool:
    """Eliminate each stage's controls, from the last stage back. False unless the programme is strictly convex.

    The plane `stiffness` adds the square of each variable and row to the Hessians. `factors` gets the Hessian of the
    cost to go in the states' block and each control's gains in its row, and `inverses` gets one over each pivot.
    `scratch` has two matrices like a stage's forms, of which the second is zero.
    """
    hessians, forms, counts, heights, states = stages
    last, width, product = len(counts) - 1, forms.shape[2], scratch[0]
    for k in range(last, -1, -1):
        count, own = counts[k], factors[k]
        multiply(product, scratch[1], factors[min(k + 1, last)], forms[k], states, states * (k < last), width)
        for row in range(states, heights[k]):
            for j in range(0, count, LANES):
                store(stiffness[k, width + row] * load(forms, k, row, j), product, row, j)
        multiply(own, hessians[k], forms[k], product, count, heights[k], 0)
        kept = states if k else 0
        for pivot in range(count - 1, kept - 1, -1):
            diagonal = own[pivot, pivot] + stiffness[k, pivot]
            if not diagonal > 0:
                return False
            inverses[k, pivot] = inverse = 1 / diagonal
            for j in range(0, pivot, LANES):
                gains = leading(inverse * load(own, pivot, j), pivot - j)
                for i in range(j, pivot):
                    store(load(own, i, j) - own[pivot, i] * gains, own, i, j)
                store(gains, own, pivot, j)
        for i in range(kept):
            own[i, i] += stiffness[k, i]
            for j in range(i):
                own[j, i] = own[i, j]
    return True


@inner_kernel
def sweep(stages: Stages, factors: Floats, inverses: Floats, gaps: Floats, slopes: Floats, step: Floats) -> None:
    """Fill the plane `step` with the minimiser for the plane of linear terms `slopes`, closing any `gaps`.

    The states' part of the slopes becomes that of the cost to go.
    """
    _, forms, counts, heights, states = stages
    last, width = len(counts) - 1, forms.shape[2]
    for k in range(last, -1, -1):
        count, own = counts[k], slopes[k]
        for j in range(0, states if k < last else 0, LANES):
            ahead = load(slopes, k + 1, j)
            if len(gaps):
                ahead += combined(factors[k + 1], j, gaps[k], 0, states)
            store(load(own, width + j) + leading(ahead, states - j), own, width + j)
        for j in range(0, count, LANES):
            store(load(own, j) + combined(forms[k], j, own, width, heights[k]), own, j)
        for pivot in range(count - 1, (states if k else 0) - 1, -1):
            slope = own[pivot]
            for j in range(0, pivot, LANES):
                store(load(own, j) - slope * load(factors, k, pivot, j), own, j)
    for k in range(last + 1):
        count, own = counts[k], step[k]
        for pivot in range(states if k else 0, count):
            own[pivot] = -slopes[k, pivot] * inverses[k, pivot] - dot(factors[k, pivot], own, pivot)
        for row in range(heights[k]):
            own[width + row] = dot(forms[k, row], own, count)
        for j in range(0, states if k < last else 0, LANES):
            reached = load(own, width + j) + (load(gaps, k, j) if len(gaps) else filled(0.0))
            store(leading(reached, states - j), step, k + 1, j)
