"""The rows of a staged quadratic programme, as an interior-point method sees them.

A row's value r = p - q is split into its violation p ≥ 0 and its slack q ≥ 0. Its multiplier lies between a floor
(0, or minus the weight for an equality) and the weight; `over` is its distance from the floor and `under` that from
the weight. The optimality conditions are p·under = 0 and q·over = 0. A hard row has no p.
"""

import math

from workbench.arrays import Floats, Ints
from workbench.compiled import inner_kernel

# The columns of the table of rows. The first five are given, and DUAL holds a guess on entry.
OFFSET, FLOOR, WEIGHT, MASS, DUAL = range(5)
_P, _Q, _OVER, _UNDER, _RESIDUAL, _STIFFNESS, _DP, _DQ, _DDUAL = range(5, 14)
ROW_COLUMNS = 14

# Keeps a row's stiffness finite, so that the Riccati recursion loses at most about nine digits to it.
_COMPLIANCE = 1e-9

# For each row its stage and its first entry; for each entry its column and its value.
Sparse = tuple[Ints, Ints, Ints, Floats]


@inner_kernel
def _dot(sparse: Sparse, row: int, w: Floats) -> float:
    stage, first, column, entry = sparse
    total = 0.0
    for n in range(first[row], first[row + 1]):
        total += entry[n] * w[stage[row], column[n]]
    return total


@inner_kernel
def centre(sparse: Sparse, rows: Floats, w: Floats, barrier: float) -> None:
    """Put each row on the central path for `barrier`, as near to its present multiplier as that allows."""
    for i in range(len(rows)):
        mass, weight, floor = rows[i, MASS], rows[i, WEIGHT], rows[i, FLOOR]
        value = rows[i, OFFSET] + _dot(sparse, i, w)
        lean = (min(max(rows[i, DUAL], floor), weight) - floor) / mass + value
        root = (abs(lean) + math.sqrt(lean * lean + 4 * barrier)) / 2
        over = mass * (root if lean > 0 else barrier / root)
        if weight < math.inf:
            clearance = min(mass * barrier / max(abs(value), math.sqrt(barrier)), (weight - floor) / 2)
            over = min(over, weight - floor - max(clearance, 1e-12 * weight))
        rows[i, _OVER], rows[i, _Q] = over, mass * barrier / over
        rows[i, _UNDER] = weight - floor - over if weight < math.inf else 1.0
        rows[i, _P] = mass * barrier / rows[i, _UNDER] if weight < math.inf else 0.0
        rows[i, DUAL] = floor + over


@inner_kernel
def measure(sparse: Sparse, rows: Floats, w: Floats) -> tuple[float, float]:
    """Fill in the residuals and the stiffnesses; return the largest residual and the mean product, the barrier."""
    worst = total = 0.0
    for i in range(len(rows)):
        p, q, over, under = rows[i, _P], rows[i, _Q], rows[i, _OVER], rows[i, _UNDER]
        rows[i, _RESIDUAL] = rows[i, OFFSET] - p + q + _dot(sparse, i, w)
        rows[i, _STIFFNESS] = 1 / (p / under + q / over + _COMPLIANCE)
        worst = max(worst, abs(rows[i, _RESIDUAL]) / (1 + abs(rows[i, OFFSET])))
        total += (q * over if p == 0 else (q * over + p * under) / 2) / rows[i, MASS]
    return worst, total / max(len(rows), 1)


@inner_kernel
def stiffen(sparse: Sparse, rows: Floats, matrices: Floats) -> None:
    """Add each row's share to the lower triangle of its stage's matrix."""
    stage, first, column, entry = sparse
    for i in range(len(rows)):
        for n in range(first[i], first[i + 1]):
            scaled = rows[i, _STIFFNESS] * entry[n]
            for other in range(first[i], n + 1):
                matrices[stage[i], column[n], column[other]] += scaled * entry[other]


@inner_kernel
def pull(sparse: Sparse, rows: Floats, barrier: float, trust: float, slopes: Floats) -> None:
    """Add the rows' forces to the linear terms of a Newton step.

    It aims each product at `barrier`, less the share `trust` of the last step's second-order term.
    """
    stage, first, column, entry = sparse
    for i in range(len(rows)):
        target, last = barrier * rows[i, MASS], trust * rows[i, _DDUAL]
        rows[i, _DQ] = (target - last * rows[i, _DQ]) / rows[i, _OVER] - rows[i, _Q]
        if rows[i, WEIGHT] < math.inf:
            rows[i, _DP] = (target + last * rows[i, _DP]) / rows[i, _UNDER] - rows[i, _P]
        rows[i, _DDUAL] = rows[i, _STIFFNESS] * (rows[i, _RESIDUAL] - rows[i, _DP] + rows[i, _DQ])
        force = rows[i, DUAL] + rows[i, _DDUAL]
        for n in range(first[i], first[i + 1]):
            slopes[stage[i], column[n]] += force * entry[n]


@inner_kernel
def follow(sparse: Sparse, rows: Floats, step: Floats) -> tuple[float, float]:
    """Complete the rows' part of the Newton step.

    Returns how far it may go before a row leaves the interior, and the change of the barrier after that length or 1.
    """
    haste = linear = quadratic = 0.0
    for i in range(len(rows)):
        dual = rows[i, _DDUAL] + rows[i, _STIFFNESS] * _dot(sparse, i, step)
        q, over = rows[i, _Q], rows[i, _OVER]
        dq = rows[i, _DQ] - q * dual / over
        rows[i, _DDUAL], rows[i, _DQ] = dual, dq
        haste = max(haste, -dq / q, -dual / over)
        first, second = q * dual + over * dq, dq * dual
        if rows[i, WEIGHT] < math.inf:
            p, under = rows[i, _P], rows[i, _UNDER]
            dp = rows[i, _DP] = rows[i, _DP] + p * dual / under
            haste = max(haste, -dp / p, dual / under)
            first, second = (first + under * dp - p * dual) / 2, (second - dp * dual) / 2
        linear += first / rows[i, MASS]
        quadratic += second / rows[i, MASS]
    length = 1 / max(haste, 1.0)
    return 1 / haste, length * (linear + length * quadratic) / max(len(rows), 1)


@inner_kernel
def move(rows: Floats, length: float) -> None:
    for i in range(len(rows)):
        dual = length * rows[i, _DDUAL]
        rows[i, DUAL] += dual
        rows[i, _OVER] += dual
        rows[i, _Q] += length * rows[i, _DQ]
        if rows[i, WEIGHT] < math.inf:
            rows[i, _UNDER] -= dual
            rows[i, _P] += length * rows[i, _DP]
