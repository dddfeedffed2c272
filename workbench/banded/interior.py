"""Mehrotra's interior-point method for a staged quadratic programme with elastic rows, convex or not."""

import math
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.banded.riccati import factorise, sweep
from workbench.banded.rows import Sparse, centre, follow, measure, move, pull, stiffen
from workbench.compiled import inner_kernel, kernel, summing_kernel

_MOST_ITERATIONS = 100
# After this many steps in a row as short as this, the method starts anew with a barrier this many times larger.
_JAMS, _JAMMED, _UNJAM, _MOST_BARRIER = 2, 0.1, 100.0, 1e8
# After this many short steps along which the Hessians curve downwards, the shift grows.
_CRAWLS = 6
_FIRST_SHIFT, _SHIFT_GROWTH, _MOST_NARROW_SHIFT, _MOST_SHIFT = 1e-5, 4.0, 30.0, 1e20


class Packed(NamedTuple):
    """A programme in the form of `riccati`. The method adds its shifts to the Hessians, and changes the rows."""

    hessians: Floats  # (stages, variables, variables)
    linear: Floats  # (stages, variables)
    maps: Floats  # (stages, states, variables)
    constants: Floats  # (stages, states), of the maps
    counts: Ints
    broad: Floats  # (stages, variables): the diagonal that the shift multiplies
    narrow: Floats  # another, which touches only a few variables or none
    sparse: Sparse
    rows: Floats


@inner_kernel
def _add_diagonal(matrices: Floats, counts: Ints, diagonal: Floats, factor: float) -> None:
    for k in range(len(matrices)):
        for i in range(counts[k]):
            matrices[k, i, i] += factor * diagonal[k, i]


@summing_kernel
def _gaps(qp: Packed, w: Floats, gaps: Floats) -> float:
    """Fill in what the states lack of obeying the maps, and return the largest."""
    worst = 0.0
    for k in range(len(w) - 1):
        for s in range(qp.maps.shape[1]):
            total = qp.constants[k, s] - w[k + 1, s]
            for j in range(qp.counts[k]):
                total += qp.maps[k, s, j] * w[k, j]
            gaps[k, s] = total
            worst = max(worst, abs(total))
    return worst


@summing_kernel
def _gradient(qp: Packed, w: Floats, out: Floats) -> float:
    """Fill in the objective's gradient at w, and return w'Hw."""
    curvature = 0.0
    for k in range(len(w)):
        for i in range(qp.counts[k]):
            total = 0.0
            for j in range(qp.counts[k]):
                total += qp.hessians[k, i, j] * w[k, j]
            out[k, i] = qp.linear[k, i] + total
            curvature += total * w[k, i]
    return curvature


@inner_kernel
def _convexified(qp: Packed, shifts: Floats, tries_narrow: bool, factors: Floats, scratch: Floats) -> bool:
    """Factorise the Newton system, and say whether a shift had to grow for that.

    The narrow one, `shifts[1]`, grows if a moderate value of it will do; otherwise the broad one, `shifts[0]`.
    """
    grown = probing = narrow_helps = False
    while shifts[0] + shifts[1] < _MOST_SHIFT:
        for k in range(len(factors)):
            for i in range(qp.counts[k]):
                for j in range(i + 1):
                    factors[k, i, j] = qp.hessians[k, i, j]
        stiffen(qp.sparse, qp.rows, factors)
        if probing:
            _add_diagonal(factors, qp.counts, qp.narrow, _MOST_NARROW_SHIFT * max(shifts[0], 1.0) - shifts[1])
        convex = factorise(factors, qp.maps, qp.counts, scratch)
        if convex and not probing:
            break
        grown, narrow_helps = True, narrow_helps or convex
        if narrow_helps:
            more, probing = max(shifts[1] * (_SHIFT_GROWTH - 1), 100 * _FIRST_SHIFT), False
            _add_diagonal(qp.hessians, qp.counts, qp.narrow, more)
            shifts[1] += more
        elif tries_narrow and not probing:
            probing = True
        else:
            more = max(shifts[0] * (_SHIFT_GROWTH - 1), _FIRST_SHIFT)
            _add_diagonal(qp.hessians, qp.counts, qp.broad, more)
            shifts[0] += more
    return grown


@inner_kernel
def _advance(
    length: float, step: Floats, factors: Floats, slopes: Floats, states: int, w: Floats, costates: Floats
) -> None:
    """The costates of a Newton step are the slopes of its cost to go."""
    for k in range(len(w)):
        for j in range(w.shape[1]):
            w[k, j] += length * step[k, j]
        for s in range(states if k else 0):
            total = slopes[k, s]
            for j in range(states):
                total += factors[k, s, j] * step[k, j]
            costates[k, s] += length * (total - costates[k, s])


@kernel
def minimise(
    qp: Packed, shift: float, tries_narrow: bool, barrier: float, tolerance: float, work: Floats, factors: Floats
) -> tuple[bool, int, float]:
    """Solve from w = 0, starting at `barrier`. The shift grows whenever the Newton system is not convex.

    `work` is (6, stages, variables) and zero; the solution is left in `work[0]` and the costates in `work[1]`.
    Returns whether it converged, the iterations and the last shift.
    """
    w, costates, gaps, gradient, slopes, step = work[0], work[1], work[2], work[3], work[4], work[5]
    scratch, shifts = np.empty((qp.maps.shape[1], qp.maps.shape[2])), np.zeros(2)
    shifts[0], jams, crawls = shift, 0, 0
    unsolved = 1.0  # the share of the first dual residual that is left
    _add_diagonal(qp.hessians, qp.counts, qp.broad, shift)
    centre(qp.sparse, qp.rows, w, barrier)
    for iteration in range(_MOST_ITERATIONS):
        residual, barrier = measure(qp.sparse, qp.rows, w)
        residual = max(residual, _gaps(qp, w, gaps))
        if barrier <= tolerance and residual <= 100 * tolerance and unsolved <= 1e-6:
            return True, iteration, shifts[0]
        if jams >= _JAMS and barrier < _MOST_BARRIER:
            # The solution is further away than this barrier lets the iterates travel.
            centre(qp.sparse, qp.rows, w, min(max(_UNJAM * barrier, 0.1 * residual**2), _MOST_BARRIER))
            barrier, jams, unsolved = measure(qp.sparse, qp.rows, w)[1], 0, 1.0
        if crawls >= _CRAWLS:
            more = max(shifts[0] * (_SHIFT_GROWTH - 1), 100 * _FIRST_SHIFT)
            _add_diagonal(qp.hessians, qp.counts, qp.broad, more)
            shifts[0], crawls, unsolved = shifts[0] + more, _CRAWLS - 2, 1.0
        if _convexified(qp, shifts, tries_narrow, factors, scratch):
            unsolved = 1.0
        if not barrier + residual + shifts[0] + shifts[1] < _MOST_SHIFT:
            break
        _gradient(qp, w, gradient)
        target = trust = length = 0.0
        for _ in range(2):  # the predictor, then the corrector
            for k in range(len(w)):
                for j in range(w.shape[1]):
                    slopes[k, j] = gradient[k, j]
            pull(qp.sparse, qp.rows, target, trust, slopes)
            sweep(factors, qp.maps, qp.counts, gaps, slopes, step)
            length, change = follow(qp.sparse, qp.rows, step)
            centring = min((1 + change / max(barrier, 1e-300)) ** 3, 1.0)
            target, trust = max(centring * barrier, 0.1 * tolerance), 1.0 if length > 0.1 else length
        length = min(1.0, length * max(0.99, 1 - 0.01 * math.sqrt(math.sqrt(barrier)) - 1e-5))
        move(qp.rows, length)
        _advance(length, step, factors, slopes, qp.maps.shape[1], w, costates)
        jams = jams + 1 if length < _JAMMED and unsolved > 0.1 else 0
        crawls += length < 0.5 and unsolved < 0.01 and _gradient(qp, step, gradient) < 0
        unsolved *= 1 - length
    return False, _MOST_ITERATIONS, shifts[0]
