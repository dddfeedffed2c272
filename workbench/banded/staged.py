"""The solution of a staged programme in O(stages): scaling and packing it for the interior-point method."""

import math

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.banded.contracts import HIGH, LOW, PRICE, SHARE, Programme, ProgrammeSolution, SolverStart
from workbench.banded.interior import Packed, minimise
from workbench.banded.rows import DUAL, FLOOR, MASS, OFFSET, ROW_COLUMNS, WEIGHT, Sparse
from workbench.compiled import inner_kernel, kernel

# An equality has no interior, so even a hard one has a price.
_HARD_EQUALITY = 1e9


def solve_staged(qp: Programme, start: SolverStart) -> ProgrammeSolution:
    proximal, duals, barrier, tolerance = start
    stages, states, width = qp.transition.shape[0], qp.transition.shape[1], len(qp.sizes)
    widest = max(int(qp.live.sum(axis=1).max()), states)
    hessians, factors = np.empty((2, stages, widest, widest))
    maps, work = np.empty((stages, states, widest)), np.zeros((10, stages, widest))
    counts, columns = np.empty(stages, np.int64), np.empty((stages, widest), np.int64)
    total, entries = _pack_variables(qp, counts, columns, hessians, maps, work[6:])
    stage, origin, first, column = (np.empty(size, np.int64) for size in (total, total, total + 1, entries))
    sparse, rows = (stage, first, column, np.empty(entries)), np.zeros((total, ROW_COLUMNS))
    rows = rows[: _list_rows(qp, duals, counts, columns, sparse, origin, rows)]
    packed = Packed(hessians, work[6], maps, work[7], counts, work[8], work[9], sparse, rows)
    converged, iterations, proximal = minimise(
        packed, proximal, bool(qp.brittle.any()), barrier, tolerance, work, factors
    )
    w, costates, found = np.zeros((stages, width + 1)), np.zeros((stages, states)), np.zeros(duals.shape)
    _spread(counts, columns, qp.sizes, sparse[0], origin, rows, work, w, costates, found)
    return ProgrammeSolution(w, costates, found, proximal, converged, iterations)


@inner_kernel
def _sides(low: float, high: float, price: float) -> int:
    """How many rows of the form value ≤ 0, or value = 0, these limits make."""
    if price == 0:
        return 0
    return 1 if low == high else int(low > -math.inf) + int(high < math.inf)


@kernel
def _pack_variables(
    qp: Programme, counts: Ints, columns: Ints, hessians: Floats, maps: Floats, vectors: Floats
) -> tuple[int, int]:
    """Scale the live variables and pack them to the front of each stage; count the rows and their entries at most.

    `vectors` receives the linear terms, the transitions' constants, and the two diagonals that damp the programme.
    """
    objective, transition, limits, live, sizes = qp.objective, qp.transition, qp.limits, qp.live, qp.sizes
    (stages, width), linear, shifts = live.shape, vectors[0], vectors[1]
    total = entries = 0
    for k in range(stages):
        count = 0
        for j in range(width):
            if live[k, j]:
                columns[k, count] = j
                count += 1
        counts[k] = count
        for a in range(count):
            i = columns[k, a]
            linear[k, a] = objective[k, i, width] * sizes[i]
            vectors[2, k, a], vectors[3, k, a] = qp.ridge[k] * qp.damped[i], qp.brittle[i]
            for b in range(count):
                hessians[k, a, b] = objective[k, i, columns[k, b]] * sizes[i] * sizes[columns[k, b]]
        for s in range(transition.shape[1]):
            shifts[k, s] = transition[k, s, width] / sizes[s]
            for b in range(count):
                maps[k, s, b] = transition[k, s, columns[k, b]] * sizes[columns[k, b]] / sizes[s]
        for r in range(limits.shape[1]):
            sides = _sides(limits[k, r, LOW], limits[k, r, HIGH], limits[k, r, PRICE])
            total += sides
            entries += sides if r < width else sides * count
    return total, entries


@kernel
def _list_rows(
    qp: Programme, duals: Floats, counts: Ints, columns: Ints, sparse: Sparse, origin: Ints, rows: Floats
) -> int:
    """Returns their number. A row's origin is one more than its place in the limits, negative for a lowest value."""
    general, limits, sizes, (stages, width) = qp.rows, qp.limits, qp.sizes, qp.live.shape
    stage, first, column, entry = sparse
    row = n = 0
    for k in range(stages):
        for r in range(limits.shape[1]):
            low, high, price = limits[k, r, LOW], limits[k, r, HIGH], limits[k, r, PRICE]
            price = min(price, _HARD_EQUALITY) if low == high else price
            for side in range(_sides(low, high, price)):
                sign = 1 if side == 0 and high < math.inf else -1
                stage[row], first[row], origin[row] = k, n, sign * (r + 1)
                for a in range(counts[k]):
                    j = columns[k, a]
                    value = general[k, r - width, j] * sizes[j] if r >= width else 1.0 * (j == r)
                    if value != 0:
                        column[n], entry[n] = a, sign * value
                        n += 1
                constant = 0.0 if r < width else general[k, r - width, width]
                rows[row, OFFSET] = constant - high if sign > 0 else low - constant
                rows[row, FLOOR], rows[row, WEIGHT] = -price if low == high else 0.0, price
                rows[row, MASS], rows[row, DUAL] = limits[k, r, SHARE], sign * duals[k, r]
                # One that reads nothing and holds, as a constraint does outside its time, has no interior.
                row += n > first[row] or not low <= constant <= high
    first[row] = n
    return row


@kernel
def _spread(
    counts: Ints,
    columns: Ints,
    sizes: Floats,
    stage: Ints,
    origin: Ints,
    rows: Floats,
    work: Floats,
    w: Floats,
    costates: Floats,
    duals: Floats,
) -> None:
    """Undo the packing on the solution."""
    for k in range(len(w)):
        w[k, len(sizes)] = 1.0
        for a in range(counts[k]):
            w[k, columns[k, a]] = work[0, k, a] * sizes[columns[k, a]]
        for s in range(costates.shape[1] if k else 0):
            costates[k - 1, s] = work[1, k, s] / sizes[s]
    for i in range(len(rows)):
        duals[stage[i], abs(origin[i]) - 1] += rows[i, DUAL] if origin[i] > 0 else -rows[i, DUAL]
