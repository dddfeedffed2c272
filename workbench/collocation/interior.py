"""Mehrotra's interior-point method for a staged quadratic programme with elastic rows.

A row's value r = p - q is split into its violation p ≥ 0 and its slack q ≥ 0. Its multiplier lies between a floor
(0, or minus the weight for an equality) and the weight; `over` is its distance from the floor and `under` that from
the weight. The optimality conditions are p·under = 0 and q·over = 0. A hard row has no p.
"""

import math

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.collocation.riccati import factorise, sweep
from workbench.compiled import inner_kernel, kernel, summing_kernel

# The columns of the table of rows. The first five are given, and DUAL holds a guess on entry.
OFFSET, FLOOR, WEIGHT, MASS, DUAL = range(5)
_P, _Q, _OVER, _UNDER, _VALUE, _STIFFNESS, _PULL, _DP, _DQ, _DDUAL, _P_TARGET, _Q_TARGET = range(5, 17)
ROW_COLUMNS = 17

# Keeps a row's stiffness finite, so that the Riccati recursion loses at most about nine digits to it.
_COMPLIANCE = 1e-9
_MOST_ITERATIONS = 100
# After this many steps in a row as short as this, the method starts anew with a barrier this many times larger.
_JAMS, _JAMMED, _UNJAM, _MOST_BARRIER = 2, 0.1, 100.0, 1e8
# After this many short steps along which the Hessians curve downwards, the shift grows.
_CRAWLS = 6
_FIRST_SHIFT, _SHIFT_GROWTH, _MOST_NARROW_SHIFT = 1e-5, 4.0, 30.0

# For each row its stage and its first entry; for each entry its column and its value.
Sparse = tuple[Ints, Ints, Ints, Floats]


@inner_kernel
def _start(rows: Floats, barrier: float) -> None:
    """Put each row on the central path for `barrier`, as near to its guessed multiplier as that allows."""
    for i in range(len(rows)):
        mass, weight, floor, value = rows[i, MASS], rows[i, WEIGHT], rows[i, FLOOR], rows[i, _VALUE]
        value += rows[i, _P] - rows[i, _Q]
        guess = min(max(rows[i, DUAL], floor), weight)
        lean = (guess - floor) / mass + value
        root = (abs(lean) + math.sqrt(lean * lean + 4 * barrier)) / 2
        over = mass * (root if lean > 0 else barrier / root)
        if weight < math.inf:
            clearance = min(mass * barrier / max(abs(value), math.sqrt(barrier)), (weight - floor) / 2)
            over = min(over, weight - floor - max(clearance, 1e-12 * weight))
        rows[i, _OVER], rows[i, _Q] = over, mass * barrier / over
        rows[i, _UNDER] = weight - floor - over if weight < math.inf else 1.0
        rows[i, _P] = mass * barrier / rows[i, _UNDER] if weight < math.inf else 0.0
        rows[i, DUAL] = floor + over


@summing_kernel
def _residuals(
    maps: Floats, shifts: Floats, counts: Ints, sparse: Sparse, rows: Floats, w: Floats, gaps: Floats
) -> float:
    """Fill the gaps in the dynamics and the rows' values and stiffnesses; return the largest primal residual."""
    stage, first, column, entry = sparse
    worst = 0.0
    for k in range(len(maps) - 1):
        for s in range(maps.shape[1]):
            total = shifts[k, s] - w[k + 1, s]
            for j in range(counts[k]):
                total += maps[k, s, j] * w[k, j]
            gaps[k, s] = total
            worst = max(worst, abs(total))
    for i in range(len(rows)):
        value = rows[i, OFFSET] - rows[i, _P] + rows[i, _Q]
        for n in range(first[i], first[i + 1]):
            value += entry[n] * w[stage[i], column[n]]
        rows[i, _VALUE] = value
        rows[i, _STIFFNESS] = 1 / (rows[i, _P] / rows[i, _UNDER] + rows[i, _Q] / rows[i, _OVER] + _COMPLIANCE)
        worst = max(worst, abs(value) / (1 + abs(rows[i, OFFSET])))
    return worst


@inner_kernel
def _assemble(hessians: Floats, counts: Ints, sparse: Sparse, rows: Floats, out: Floats) -> None:
    stage, first, column, entry = sparse
    for k in range(len(hessians)):
        for i in range(counts[k]):
            for j in range(i + 1):
                out[k, i, j] = hessians[k, i, j]
    for i in range(len(rows)):
        k = stage[i]
        for n in range(first[i], first[i + 1]):
            scaled = rows[i, _STIFFNESS] * entry[n]
            for other in range(first[i], n + 1):
                out[k, column[n], column[other]] += scaled * entry[other]


@inner_kernel
def _add_diagonal(matrices: Floats, counts: Ints, diagonal: Floats, factor: float) -> None:
    for k in range(len(matrices)):
        for i in range(counts[k]):
            matrices[k, i, i] += factor * diagonal[k, i]


@summing_kernel
def _gradient(hessians: Floats, linear: Floats, counts: Ints, w: Floats, out: Floats) -> None:
    for k in range(len(hessians)):
        for i in range(counts[k]):
            total = linear[k, i]
            for j in range(counts[k]):
                total += hessians[k, i, j] * w[k, j]
            out[k, i] = total


@summing_kernel
def _curves_down(hessians: Floats, counts: Ints, step: Floats) -> bool:
    total = 0.0
    for k in range(len(hessians)):
        for i in range(counts[k]):
            for j in range(counts[k]):
                total += step[k, i] * hessians[k, i, j] * step[k, j]
    return total < 0


@inner_kernel
def _pull(sparse: Sparse, rows: Floats, gradient: Floats, slopes: Floats) -> None:
    """The linear terms of the Newton step that aims each product at its target."""
    stage, first, column, entry = sparse
    for k in range(len(slopes)):
        for j in range(slopes.shape[1]):
            slopes[k, j] = gradient[k, j]
    for i in range(len(rows)):
        rows[i, _DP] = rows[i, _P_TARGET] / rows[i, _UNDER] - rows[i, _P]
        rows[i, _DQ] = rows[i, _Q_TARGET] / rows[i, _OVER] - rows[i, _Q]
        rows[i, _PULL] = rows[i, _STIFFNESS] * (rows[i, _VALUE] - rows[i, _DP] + rows[i, _DQ])
        force = rows[i, DUAL] + rows[i, _PULL]
        for n in range(first[i], first[i + 1]):
            slopes[stage[i], column[n]] += force * entry[n]


@inner_kernel
def _follow(sparse: Sparse, rows: Floats, step: Floats) -> float:
    """The rows' part of the Newton step; return how far it may go before one of them leaves the interior."""
    stage, first, column, entry = sparse
    haste = 0.0
    for i in range(len(rows)):
        change = 0.0
        for n in range(first[i], first[i + 1]):
            change += entry[n] * step[stage[i], column[n]]
        dual = rows[i, _PULL] + rows[i, _STIFFNESS] * change
        rows[i, _DDUAL] = dual
        rows[i, _DQ] -= rows[i, _Q] * dual / rows[i, _OVER]
        haste = max(haste, -rows[i, _DQ] / rows[i, _Q], -dual / rows[i, _OVER])
        if rows[i, WEIGHT] < math.inf:
            rows[i, _DP] += rows[i, _P] * dual / rows[i, _UNDER]
            haste = max(haste, -rows[i, _DP] / rows[i, _P], dual / rows[i, _UNDER])
    return 1 / haste


@inner_kernel
def _barrier_after(rows: Floats, length: float) -> float:
    total = 0.0
    for i in range(len(rows)):
        dual = length * rows[i, _DDUAL]
        product = (rows[i, _Q] + length * rows[i, _DQ]) * (rows[i, _OVER] + dual)
        if rows[i, WEIGHT] < math.inf:
            product = (product + (rows[i, _P] + length * rows[i, _DP]) * (rows[i, _UNDER] - dual)) / 2
        total += product / rows[i, MASS]
    return total / max(len(rows), 1)


@inner_kernel
def _aim(rows: Floats, barrier: float, trust: float) -> None:
    """Set each product's target: `barrier`, less the share `trust` of the last step's second-order term."""
    for i in range(len(rows)):
        rows[i, _Q_TARGET] = barrier * rows[i, MASS] - trust * rows[i, _DQ] * rows[i, _DDUAL]
        if rows[i, WEIGHT] < math.inf:
            rows[i, _P_TARGET] = barrier * rows[i, MASS] + trust * rows[i, _DP] * rows[i, _DDUAL]


@inner_kernel
def _move(rows: Floats, w: Floats, step: Floats, length: float) -> None:
    for k in range(len(w)):
        for j in range(w.shape[1]):
            w[k, j] += length * step[k, j]
    for i in range(len(rows)):
        dual = length * rows[i, _DDUAL]
        rows[i, DUAL] += dual
        rows[i, _OVER] += dual
        rows[i, _Q] += length * rows[i, _DQ]
        if rows[i, WEIGHT] < math.inf:
            rows[i, _UNDER] -= dual
            rows[i, _P] += length * rows[i, _DP]


@kernel
def minimise(
    hessians: Floats,
    linear: Floats,
    maps: Floats,
    shifts: Floats,
    counts: Ints,
    ridges: Floats,
    sparse: Sparse,
    rows: Floats,
    barrier: float,
    tolerance: float,
    shift: float,
    narrow: bool,
    work: Floats,
    factors: Floats,
) -> tuple[bool, int, float]:
    """Solve from w = 0, with `shift * ridges[0]` added to the diagonals of the Hessians.

    Whenever the programme, with its barrier, is not convex along the dynamics, more is added: a multiple of
    `ridges[1]`, which touches only a few variables, if a moderate one will do, and otherwise a larger shift.
    `work` is (6, stages, variables) and zero; the solution is left in `work[0]` and the costates in `work[1]`.
    Returns whether it converged, the iterations and the last shift.
    """
    w, costates, gaps, gradient, slopes, step = work[0], work[1], work[2], work[3], work[4], work[5]
    product = np.empty((maps.shape[1], maps.shape[2]))
    for i in range(len(rows)):
        rows[i, _VALUE] = rows[i, OFFSET]
    _start(rows, barrier)
    jams = crawls = 0
    _add_diagonal(hessians, counts, ridges[0], shift)
    narrow_shift = 0.0
    unsolved = 1.0  # the share of the first dual residual that is left
    for iteration in range(_MOST_ITERATIONS):
        residual = _residuals(maps, shifts, counts, sparse, rows, w, gaps)
        barrier = _barrier_after(rows, 0.0)
        if barrier <= tolerance and residual <= 100 * tolerance and unsolved <= 1e-6:
            return True, iteration, shift
        if not barrier + residual < math.inf:
            break
        if jams >= _JAMS and barrier < _MOST_BARRIER:
            # The solution is further away than this barrier lets the iterates travel.
            _start(rows, min(max(_UNJAM * barrier, 0.1 * residual**2), _MOST_BARRIER))
            residual = _residuals(maps, shifts, counts, sparse, rows, w, gaps)
            barrier, jams, unsolved = _barrier_after(rows, 0.0), 0, 1.0
        if crawls >= _CRAWLS:
            # Short steps from feasible points: the programme is all but flat or concave in some direction.
            more = max(shift * (_SHIFT_GROWTH - 1), 100 * _FIRST_SHIFT)
            _add_diagonal(hessians, counts, ridges[0], more)
            shift, crawls, unsolved = shift + more, _CRAWLS - 2, 1.0
        probing, narrow_helps = False, False
        while True:
            _assemble(hessians, counts, sparse, rows, factors)
            if probing:
                _add_diagonal(factors, counts, ridges[1], _MOST_NARROW_SHIFT * max(shift, 1.0) - narrow_shift)
            convex = factorise(factors, maps, counts, product)
            if convex and not probing:
                break
            unsolved, narrow_helps = 1.0, narrow_helps or convex
            if narrow_helps:
                more = max(narrow_shift * (_SHIFT_GROWTH - 1), 100 * _FIRST_SHIFT)
                _add_diagonal(hessians, counts, ridges[1], more)
                narrow_shift, probing = narrow_shift + more, False
            elif narrow and not probing:
                probing = True
            else:
                more = max(shift * (_SHIFT_GROWTH - 1), _FIRST_SHIFT)
                _add_diagonal(hessians, counts, ridges[0], more)
                shift += more
            if shift + narrow_shift > 1e20:
                return False, iteration, shift
        _gradient(hessians, linear, counts, w, gradient)
        _aim(rows, 0.0, 0.0)
        for corrector in range(2):
            _pull(sparse, rows, gradient, slopes)
            sweep(factors, maps, counts, gaps, slopes, step)
            length = _follow(sparse, rows, step)
            if not corrector:
                length = min(length, 1.0)
                centring = min((_barrier_after(rows, length) / max(barrier, 1e-300)) ** 3, 1.0)
                _aim(rows, max(centring * barrier, 0.1 * tolerance), 1.0 if length > 0.1 else length)
        length = min(1.0, length * max(0.99, 1 - min(barrier, 1.0) ** 0.25 * 0.01 - 1e-5))
        _move(rows, w, step, length)
        jams = jams + 1 if length < _JAMMED and unsolved > 0.1 else 0
        crawls += length < 0.5 and unsolved < 0.01 and _curves_down(hessians, counts, step)
        unsolved *= 1 - length
        for k in range(len(w)):
            for s in range(maps.shape[1]):
                total = slopes[k, s]
                for j in range(maps.shape[1]):
                    total += factors[k, s, j] * step[k, j]
                costates[k, s] += length * (total - costates[k, s])
    return False, _MOST_ITERATIONS, shift
