"""Mehrotra's interior-point method for a staged quadratic programme with elastic rows, convex or not."""

import math

from workbench.arrays import Floats
from workbench.banded.riccati import Stages, combined, factorise, sweep
from workbench.banded.rows import Rows, centre, follow, measure, move, pull, stiffen
from workbench.compiled import inner_kernel, kernel
from workbench.compiled.lanes import LANES, filled, larger, largest, leading, load, store, total

_MOST_ITERATIONS = 100
# Among thousands of rows, a few would cut every step short. So a step that is blocked before the first share goes on,
# up to the second figure times as far, and those rows stop at the third share of their distance.
_BLOCKED, _BOLDEST, _KEPT = 0.7, 1000.0, 0.2
# Nothing proves that such steps converge, so after this many iterations each one stops at the first row.
_BOLD_ITERATIONS = 40
# After this many short steps along which the Hessians curve downwards, the shift grows.
_CRAWLS = 6
# Rows that nearly contradict each other leave a residual that hardly falls. Up to this one, it is let stand.
_STUBBORN = 1e-7
# Smaller gaps in the transitions are rounding, and not worth the work of closing them.
_CLOSED = 1e-14
_FIRST_SHIFT, _SHIFT_GROWTH, _MOST_NARROW_SHIFT, _MOST_SHIFT = 1e-5, 4.0, 30.0, 1e20

# The vectors have a number for each variable, or for each state. The first four are given: the linear terms, the
# constants of the transitions, the diagonal that the shift multiplies, and another that touches few variables or none.
LINEAR, CONSTANTS, BROAD, NARROW, COSTATES, _GAPS, _GRADIENT, _INVERSES = range(8)
VECTORS = 8
# The planes; see `riccati`.
SOLUTION, _STEP, _SLOPES = range(3)
PLANES = 3


@inner_kernel
def _gaps(states: int, w: Floats, vectors: Floats) -> float:
    """Fill in what the states lack of obeying the transitions, and return the largest."""
    worst = filled(0.0)
    for k in range(len(w) - 1):
        for j in range(0, states, LANES):
            reached = load(vectors, CONSTANTS, k, j) + load(w, k, vectors.shape[2] + j)
            gaps = leading(reached - load(w, k + 1, j), states - j)
            store(gaps, vectors, _GAPS, k, j)
            worst = larger(worst, abs(gaps))
    return largest(worst)


@inner_kernel
def _gradient(stages: Stages, vectors: Floats, broad: float, narrow: float, w: Floats) -> float:
    """Fill in the gradient at w of the objective with these shifts, and return w'Hw."""
    curvature = filled(0.0)
    for k in range(len(w)):
        for j in range(0, stages.counts[k], LANES):
            shifts = broad * load(vectors, BROAD, k, j) + narrow * load(vectors, NARROW, k, j)
            slopes = combined(stages.hessians[k], j, w[k], 0, stages.counts[k]) + shifts * load(w, k, j)
            store(load(vectors, LINEAR, k, j) + slopes, vectors, _GRADIENT, k, j)
            curvature += slopes * load(w, k, j)
    return total(curvature)


@inner_kernel
def _set(plane: Floats, factor: float, vector: Floats, other_factor: float, other: Floats) -> None:
    """To a sum of two vectors, and to zero for the forms."""
    for k in range(len(plane)):
        for j in range(0, plane.shape[1], LANES):
            is_variable = j < vector.shape[1]
            sums = factor * load(vector, k, j) + other_factor * load(other, k, j) if is_variable else filled(0.0)
            store(sums, plane, k, j)


@inner_kernel
def _advance(length: float, states: int, factors: Floats, planes: Floats, costates: Floats) -> None:
    """The costates of a Newton step are the slopes of its cost to go."""
    step = planes[_STEP]
    for k in range(len(step)):
        for j in range(0, step.shape[1], LANES):
            store(load(planes, SOLUTION, k, j) + length * load(step, k, j), planes, SOLUTION, k, j)
        for j in range(0, states if k else 0, LANES):
            change = load(planes, _SLOPES, k, j) + combined(factors[k], j, step[k], 0, states) - load(costates, k, j)
            store(load(costates, k, j) + length * change, costates, k, j)


@kernel
def minimise(
    stages: Stages,
    rows: Rows,
    room: tuple[Floats, Floats, Floats, Floats],
    broad: float,
    tries_narrow: bool,
    barrier: float,
    tolerance: float,
    least_centring: float,
) -> tuple[bool, int, float]:
    """Solve from w = 0, starting at `barrier`. Returns whether it converged, the iterations and the `broad` shift.

    `room` has the vectors, the planes, and the factors and the scratch of `factorise`.
    Whenever the Newton system is not convex, the narrow shift grows if a moderate value of it will do, and otherwise
    the broad one. No step aims below the share `least_centring` of the barrier.
    """
    vectors, planes, factors, scratch = room
    w, step, slopes, gradient, inverses = planes[0], planes[1], planes[2], vectors[_GRADIENT], vectors[_INVERSES]
    narrow, residual, crawls = 0.0, math.inf, 0
    unsolved = 1.0  # the share of the first dual residual that is left
    centre(rows, w, barrier)
    for iteration in range(_MOST_ITERATIONS):
        earlier, (residual, barrier) = residual, measure(rows, w)
        gap = _gaps(stages.states, w, vectors)
        residual, gaps = max(residual, gap), vectors[_GAPS, : len(w) * (gap > _CLOSED)]
        is_feasible = residual <= 100 * tolerance or earlier / 2 < residual <= _STUBBORN
        if barrier <= tolerance and is_feasible and unsolved <= 1e-6:
            return True, iteration, broad
        if crawls >= _CRAWLS:
            broad, crawls, unsolved = max(_SHIFT_GROWTH * broad, broad + 100 * _FIRST_SHIFT), _CRAWLS - 2, 1.0
        probing = narrow_helps = False
        while broad + narrow < _MOST_SHIFT:
            tried = _MOST_NARROW_SHIFT * max(broad, 1.0) if probing else narrow
            _set(slopes, broad, vectors[BROAD], tried, vectors[NARROW])
            stiffen(rows, slopes)
            is_convex = factorise(stages, slopes, factors, inverses, scratch)
            if is_convex and not probing:
                break
            unsolved, narrow_helps = 1.0, narrow_helps or is_convex
            if narrow_helps:
                narrow, probing = max(_SHIFT_GROWTH * narrow, narrow + 100 * _FIRST_SHIFT), False
            elif tries_narrow and not probing:
                probing = True
            else:
                broad = max(_SHIFT_GROWTH * broad, broad + _FIRST_SHIFT)
        if not barrier + residual + broad + narrow < _MOST_SHIFT:
            break
        _gradient(stages, vectors, broad, narrow, w)
        target = trust = length = 0.0
        for _ in range(2):  # the predictor, then the corrector
            _set(slopes, 1.0, gradient, 0.0, gradient)
            pull(rows, target, trust, slopes)
            sweep(stages, factors, inverses, gaps, slopes, step)
            length, change = follow(rows, step)
            centring = min(max((1 + change / max(barrier, 1e-300)) ** 3, least_centring), 1.0)
            target, trust = max(centring * barrier, 0.1 * tolerance), 1.0 if length > 0.3 else length
        is_bold = length < _BLOCKED and iteration < _BOLD_ITERATIONS and barrier > tolerance
        length = min(
            1.0, length * (_BOLDEST if is_bold else max(0.99, 1 - 0.01 * math.sqrt(math.sqrt(barrier)) - 1e-5))
        )
        move(rows, length, _KEPT * is_bold)
        _advance(length, stages.states, factors, planes, vectors[COSTATES])
        crawls += (
            not is_bold and length < 0.5 and unsolved < 0.01 and _gradient(stages, vectors, broad, narrow, step) < 0
        )
        unsolved = 1.0 if is_bold else unsolved * (1 - length)
    return False, _MOST_ITERATIONS, broad
