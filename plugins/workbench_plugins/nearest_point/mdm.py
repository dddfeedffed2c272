"""The algorithm of Mitchell, Demyanov and Malozemov (SIAM Journal on Control 12, 1974), summand by summand."""

from dataclasses import dataclass

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.calculus.polytopes import Polytopes, height, start_at_first_vertices
from workbench.compiled import inner_kernel, kernel
from workbench_plugins.nearest_point.sweeping import Sweeping


@dataclass(frozen=True)
class Mdm(Sweeping):
    """Move weight from the worst vertex in use to the best one. The paper's solver."""

    def sweep(self, polytopes: Polytopes, offsets: Floats, done: Flags) -> None:
        _, vertices, starts, spans = polytopes
        # By vertex: its weight, and how the last two sweeps changed that.
        weights, travel = np.empty((2, len(vertices))), np.empty(offsets.shape[1])
        _solve(vertices, starts, spans, float(self.tolerance), int(self.max_sweeps), weights, travel, offsets, done)


@inner_kernel
def _transfer(vertices: Floats, begin: int, end: int, weights: Floats, offset: Floats) -> float:
    """One step of MDM within the summand with these rows. Return the squared length of the move."""
    best, worst, least, most = begin, begin, np.inf, -np.inf
    for row in range(begin, end):
        value = height(vertices, row, offset)
        if value < least:
            best, least = row, value
        if value > most and weights[0, row] > 0:
            worst, most = row, value
    if not most > least:
        return 0.0
    squared = 0.0
    for i in range(len(offset)):
        squared += (vertices[best, i] - vertices[worst, i]) ** 2
    amount = (most - least) / squared if most - least < weights[0, worst] * squared else weights[0, worst]
    for tally in range(2):
        weights[tally, worst] -= amount
        weights[tally, best] += amount
    for i in range(len(offset)):
        offset[i] += amount * (vertices[best, i] - vertices[worst, i])
    # A step that empties a vertex may be tiny though the point is far from the answer.
    return amount * amount * squared if weights[0, worst] > 0 else np.inf


@inner_kernel
def _extrapolate(vertices: Floats, begin: int, end: int, weights: Floats, travel: Floats, offset: Floats) -> None:
    """Repeat the last changes of the weights as far as pays, which cuts across a zigzag between edges."""
    step = np.inf
    for i in range(len(travel)):
        travel[i] = 0.0
    for row in range(begin, end):
        change = weights[1, row]
        if change != 0:
            if weights[0, row] < -step * change:
                step = -weights[0, row] / change
            for i in range(len(travel)):
                travel[i] += change * vertices[row, i]
    fall = squared = 0.0
    for i in range(len(travel)):
        fall -= travel[i] * offset[i]
        squared += travel[i] * travel[i]
    if fall <= 0:
        return
    if fall < step * squared:
        step = fall / squared
    for row in range(begin, end):
        weights[0, row] += step * weights[1, row]
    for i in range(len(travel)):
        offset[i] += step * travel[i]


@kernel
def _solve(
    vertices: Floats, starts: Ints, spans: Ints, tolerance: float, max_sweeps: int,
    weights: Floats, travel: Floats, offsets: Floats, done: Flags,
) -> None:  # fmt: skip
    for k in range(len(spans)):
        first, last, offset = spans[k, 0], spans[k, 1], offsets[k]
        size = start_at_first_vertices(vertices, starts, first, last, weights[0], offset)
        for sweep in range(max_sweeps):
            if sweep % 2 == 0:
                for row in range(starts[first], starts[last]):
                    weights[1, row] = 0.0
            moved = 0.0
            for s in range(first, last):
                moved += _transfer(vertices, starts[s], starts[s + 1], weights, offset)
            if moved <= (tolerance * size) ** 2:
                done[k] = True
                break
            if sweep % 2 and sweep > 1:
                _extrapolate(vertices, starts[first], starts[last], weights, travel, offset)
