"""Gilbert's algorithm (SIAM Journal on Control 4, 1966), summand by summand.

Alone, its error falls only as 1 / steps where the answer lies inside a face. The away steps of Guélat and Marcotte
(Mathematical Programming 35, 1986) make it fall geometrically.
"""

from dataclasses import dataclass

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.calculus.polytopes import Polytopes, height, start_at_first_vertices
from workbench.compiled import inner_kernel, kernel
from workbench_plugins.nearest_point.sweeping import Sweeping


@dataclass(frozen=True)
class Gilbert(Sweeping):
    """Move straight towards the best vertex, or away from the worst one in use."""

    max_sweeps: int = 1000

    def sweep(self, polytopes: Polytopes, offsets: Floats, done: Flags) -> None:
        _, vertices, starts, spans = polytopes
        weights, chord = np.empty(len(vertices)), np.empty(offsets.shape[1])
        _solve(vertices, starts, spans, float(self.tolerance), int(self.max_sweeps), weights, chord, offsets, done)


@inner_kernel
def _step(vertices: Floats, begin: int, end: int, weights: Floats, chord: Floats, offset: Floats) -> float:
    """Move the part of the point that the summand with these rows gives. Return the squared length of the move."""
    level = 0.0
    for row in range(begin, end):
        level += weights[row] * height(vertices, row, offset)
    pivot, largest = begin, 0.0
    for row in range(begin, end):
        drop = level - height(vertices, row, offset)
        if abs(drop) > largest and (drop > 0 or weights[row] > 0):
            pivot, largest = row, abs(drop)
    # Summed over the other vertices, the chord to the pivot stays accurate when the point is almost there.
    others = fall = squared = 0.0
    for row in range(begin, end):
        others += weights[row] if row != pivot else 0.0
    for i in range(len(chord)):
        chord[i] = 0.0
        for row in range(begin, end):
            chord[i] += weights[row] * (vertices[pivot, i] - vertices[row, i])
        fall -= chord[i] * offset[i]
        squared += chord[i] * chord[i]
    if fall == 0 or squared == 0:
        return 0.0
    emptying = -weights[pivot] / others
    share = min(max(fall / squared, emptying), 1.0)
    gained = 0.0 if share == emptying else weights[pivot] + share * others
    for row in range(begin, end):
        weights[row] = gained if row == pivot else weights[row] * (1 - share)
    for i in range(len(chord)):
        offset[i] += share * chord[i]
    # A step that empties a vertex may be tiny though the point is far from the answer.
    return np.inf if share == emptying < 0 else share * share * squared


@kernel
def _solve(
    vertices: Floats, starts: Ints, spans: Ints, tolerance: float, max_sweeps: int,
    weights: Floats, chord: Floats, offsets: Floats, done: Flags,
) -> None:  # fmt: skip
    for k in range(len(spans)):
        first, last, offset = spans[k, 0], spans[k, 1], offsets[k]
        size = start_at_first_vertices(vertices, starts, first, last, weights, offset)
        for _ in range(max_sweeps):
            moved = 0.0
            for s in range(first, last):
                moved += _step(vertices, starts[s], starts[s + 1], weights, chord, offset)
            if moved <= (tolerance * size) ** 2:
                done[k] = True
                break
