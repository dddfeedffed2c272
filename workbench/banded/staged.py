"""The solution of a staged programme in O(stages): scaling and packing it for the interior-point method."""

import math

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.banded.contracts import HIGH, LOW, PRICE, SHARE, Programme, ProgrammeSolution, SolverStart
from workbench.banded.interior import BROAD, CONSTANTS, COSTATES, LINEAR, NARROW, PLANES, SOLUTION, VECTORS, minimise
from workbench.banded.riccati import Stages
from workbench.banded.rows import DUAL, ENTRIES, FLOOR, MASS, OFFSET, SIGN, WEIGHT, Rows
from workbench.compiled import inlined_kernel, kernel
from workbench.compiled.lanes import padded

# An equality has no interior, so even a hard one has a price.
_HARD_EQUALITY = 1e9
# The value of the rows that pad the table.
_FAR_INSIDE = -1e6
# To keep to the central path, no step aims below this share of the barrier.
_CENTRAL = 0.3


def solve_staged(qp: Programme, start: SolverStart, is_central: bool = False) -> ProgrammeSolution:
    """Of many solutions or multipliers, one that `is_central` lies well inside. It takes more iterations."""
    columns, stages, room, most_rows = _pack_variables(qp)
    origins, rows = _pack_rows(qp, start.duals, columns, stages, room[1].shape[2], most_rows)
    converged, iterations, damping = minimise(
        stages, rows, room, start.damping, True in qp.brittle, start.barrier, start.tolerance, _CENTRAL * is_central
    )
    found = _unpacked(qp, columns, stages.counts, origins, rows, room[0][COSTATES], room[1][SOLUTION])
    return ProgrammeSolution(*found, damping, converged, iterations)


@inlined_kernel
def _sides(limits: Floats) -> int:
    """How many rows of the form value ≤ 0, or value = 0, these limits make."""
    if limits[PRICE] == 0:
        return 0
    return 1 if limits[LOW] == limits[HIGH] else (limits[LOW] > -math.inf) + (limits[HIGH] < math.inf)


@kernel
def _pack_variables(qp: Programme) -> tuple[Ints, Stages, tuple[Floats, Floats, Floats, Floats], int]:
    """Scale the live variables and pack them to the front of each stage.

    Returns their places in the programme, the stages without their rows, the room to work in, and the most rows.
    """
    objective, transition, _, limits, live, sizes, ridge, damped, brittle = qp
    (length, width), states = live.shape, transition.shape[1]
    counts, heights = np.empty(length, np.int64), np.empty(length, np.int64)
    columns, widest, highest, most_rows = np.empty((length, width), np.int64), states, 0, 0
    for k in range(length):
        count = height = 0
        for j in range(width):
            columns[k, count] = j
            count += live[k, j]
        for r in range(limits.shape[1]):
            sides = _sides(limits[k, r])
            most_rows, height = most_rows + sides, height + (sides > 0 and r >= width)
        counts[k], widest, highest = count, max(widest, count), max(highest, height)
    tall, wide, high = (widest + 3) & -4, padded(widest), padded(states + highest)
    hessians, forms = np.zeros((length, tall, wide)), np.zeros((length, states + highest, wide))
    vectors, planes = np.zeros((VECTORS, length, wide)), np.zeros((PLANES, length, wide + high))
    for k in range(length):
        for a in range(counts[k]):
            i = columns[k, a]
            vectors[LINEAR, k, a] = objective[k, i, width] * sizes[i]
            vectors[BROAD, k, a], vectors[NARROW, k, a] = ridge[k] * damped[i], brittle[i]
            for b in range(a + 1):
                hessians[k, a, b] = hessians[k, b, a] = objective[k, i, columns[k, b]] * sizes[i] * sizes[columns[k, b]]
        for s in range(states):
            per_size = 1 / sizes[s]
            vectors[CONSTANTS, k, s] = transition[k, s, width] * per_size
            for b in range(counts[k]):
                forms[k, s, b] = transition[k, s, columns[k, b]] * sizes[columns[k, b]] * per_size
    room = vectors, planes, np.zeros((length, tall, wide)), np.zeros((2, high, wide))
    return columns, Stages(hessians, forms, counts, heights, states), room, most_rows


@kernel
def _pack_rows(
    qp: Programme, duals: Floats, columns: Ints, stages: Stages, plane: int, most_rows: int
) -> tuple[Ints, Rows]:
    """Add the rows' forms to the `stages`. Returns the stage and the limit that each row comes from, and the rows."""
    general, limits, sizes, live = qp.rows, qp.limits, qp.sizes, qp.live
    forms, width, size = stages.forms, len(sizes), padded(most_rows)
    table, places, origins = np.empty((ENTRIES, size)), np.empty(size, np.int64), np.empty((size, 2), np.int64)
    row = 0
    for k in range(len(limits)):
        height, packed = stages.states, 0
        for r in range(limits.shape[1]):
            low, high, sides = limits[k, r, LOW], limits[k, r, HIGH], _sides(limits[k, r])
            if r < width:
                place, constant, reads = packed, 0.0, live[k, r]
                packed += reads
            else:
                place, constant, reads = forms.shape[2] + height, general[k, r - width, width], False
                for a in range(stages.counts[k] if sides else 0):
                    forms[k, height, a] = entry = general[k, r - width, columns[k, a]] * sizes[columns[k, a]]
                    reads |= entry != 0
            # One that reads nothing and holds, as a constraint does outside its time, has no interior.
            if not sides or (not reads and low <= constant <= high):
                continue
            if r >= width:
                height += 1
            elif not reads:
                continue
            price = min(limits[k, r, PRICE], _HARD_EQUALITY) if low == high else limits[k, r, PRICE]
            for side in range(sides):
                sign = 1.0 if side == 0 and high < math.inf else -1.0
                places[row], origins[row, 0], origins[row, 1] = k * plane + place, k, r
                table[OFFSET, row], table[SIGN, row] = constant - high if sign > 0 else low - constant, sign
                table[FLOOR, row], table[WEIGHT, row] = -price if low == high else 0.0, price
                table[MASS, row], table[DUAL, row] = limits[k, r, SHARE], sign * duals[k, r]
                row += 1
        stages.heights[k] = height
    for i in range(row, size):
        places[i], table[OFFSET, i], table[WEIGHT, i], table[MASS, i] = 0, _FAR_INSIDE, math.inf, 1.0
        table[SIGN, i] = table[FLOOR, i] = table[DUAL, i] = 0.0
    return origins, Rows(table, places, row)


@kernel
def _unpacked(
    qp: Programme, columns: Ints, counts: Ints, origins: Ints, rows: Rows, packed_costates: Floats, packed_w: Floats
) -> tuple[Floats, Floats, Floats]:
    (length, states, width), sizes = qp.transition.shape, qp.sizes
    w, costates, duals = np.zeros((length, width)), np.zeros((length, states)), np.zeros((length, qp.limits.shape[1]))
    for k in range(length):
        w[k, width - 1] = 1.0
        for a in range(counts[k]):
            w[k, columns[k, a]] = packed_w[k, a] * sizes[columns[k, a]]
        for s in range(states if k else 0):
            costates[k - 1, s] = packed_costates[k, s] / sizes[s]
    for i in range(rows.number):
        duals[origins[i, 0], origins[i, 1]] += rows.table[SIGN, i] * rows.table[DUAL, i]
    return w, costates, duals
