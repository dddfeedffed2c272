"""A step of Radau IIA with five stages, of order 9, for stiff systems.

The method, its simplified Newton iteration and its error estimate follow Hairer and Wanner, "Solving Ordinary
Differential Equations II", section IV.8. The coefficients are computed from their definition, as collocation at the
Radau points. At our tolerances five stages take far fewer steps than the usual three.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from workbench.arrays import Floats, Ints
from workbench.compiled import inner_kernel
from workbench.simulation.elimination import Complexes, factorise, solve
from workbench.simulation.step import (
    AFTER,
    BEFORE,
    CURVE,
    DEGREE,
    ESTIMATE,
    MOVE,
    RISE,
    SLACK,
    Program,
    Step,
    evaluate,
    move_at,
)

_TIMES = np.append((np.sort(legendre.legroots([0] * (DEGREE - 1) + [-1, 1]).real)[:-1] + 1) / 2, 1.0)
_POWERS = np.arange(1, DEGREE + 1)
# From the moves at the stages to the coefficients of the curve through them, and to its slopes there.
_TO_CURVE = np.linalg.inv(_TIMES[:, None] ** _POWERS)


def _differentiation() -> Floats:
    """By the barycentric formula, which keeps the digits that the way through `_TO_CURVE` would lose."""
    nodes = np.append(0.0, _TIMES)
    gaps = nodes[:, None] - nodes + np.eye(len(nodes))
    slopes = gaps.prod(axis=1)[:, None] / gaps.prod(axis=1) / gaps
    return np.array((slopes - np.diag(slopes.sum(axis=1)))[1:, 1:])


def _modes() -> tuple[Complexes, Complexes, Complexes]:
    """The eigenvalues of `_TO_SLOPES`, the real one first and then one of each pair, and the ways there and back."""
    values, vectors = np.linalg.eig(_TO_SLOPES)
    kept = np.argsort(values.imag)[DEGREE // 2 :]
    back = vectors[:, kept] * np.where(values[kept].imag > 0, 2, 1)
    return (
        values[kept].astype(complex),
        np.linalg.inv(vectors)[kept].astype(complex),
        np.array(back, complex, order="C"),
    )


_TO_SLOPES = _differentiation()
_EIGENVALUES, _TO_MODES, _FROM_MODES = _modes()
_MODES = len(_EIGENVALUES)

# The error estimate goes with this power of the step's width.
ORDER = DEGREE + 1.0
# A fast state is found only to its last digit, and the iteration has to settle well within what is allowed.
ULPS = 20.0
# The iteration has settled when what it has still to go is below this share of the allowed error.
_SETTLED = 0.05
_MOST_ITERATIONS = 8
# The factors are kept while the iteration is this quick and the width stays within this share.
_QUICK_ITERATIONS, _SAME_WIDTH = 2, 1e-3
# The last curve is a good first guess up to this many of its own widths from its beginning.
_FURTHEST_GUESS = 4.0

# The entries of `memory`: the width that the factors are for, and where the last curve began and its width. 0: none.
_FACTORED, _CURVE_BEGIN, _CURVE_WIDTH = range(3)


class Newton(NamedTuple):
    """The Jacobian, and the room that the iteration works in."""

    jacobian: Program
    places: Ints  # (entries, 2)
    entries: Floats
    matrices: Complexes  # (modes, variables, variables)
    shapes: Ints  # (modes, 3, variables)
    modes: Complexes  # (modes, variables)
    moves: Floats  # (stages, variables)
    memory: Floats


def newton_for(jacobian: Program, places: Ints, width: int) -> Newton:
    matrices, modes = np.empty((_MODES, width, width), complex), np.empty((_MODES, width), complex)
    shapes, moves = np.empty((_MODES, 3, width), np.int64), np.empty((DEGREE, width))
    return Newton(jacobian, places, np.empty(len(places)), matrices, shapes, modes, moves, np.zeros(3))


def step_work(program: Program, width: int) -> float:
    """About how many instructions an attempt takes if its factors are sparse. An attempt counts what fills them in."""
    return (_QUICK_ITERATIONS * DEGREE + 1.0) * (len(program.code) + 10 * width + 20) + 2 * _MODES * width**2


@inner_kernel
def _renew_factors(step: Step, vectors: Floats, newton: Newton) -> int:
    width, matrices = vectors.shape[1], newton.matrices
    for i in range(width):
        vectors[MOVE, i] = 0.0
    evaluate(newton.jacobian, step, 0.0, vectors, newton.entries)
    work = len(newton.jacobian.code)
    for mode in range(_MODES):
        for i in range(width):
            for j in range(width):
                matrices[mode, i, j] = 0.0
            matrices[mode, i, i] = _EIGENVALUES[mode] * (1 / step.width)
        for entry in range(len(newton.places)):
            if math.isfinite(newton.entries[entry]):
                matrices[mode, newton.places[entry, 0], newton.places[entry, 1]] -= newton.entries[entry]
        work += 2 * width * width + factorise(matrices[mode], newton.shapes[mode], newton.jacobian.states)
    newton.memory[_FACTORED] = step.width
    return work


@inner_kernel
def _guess(step: Step, vectors: Floats, newton: Newton) -> None:
    memory = newton.memory
    first = (step.begin + step.done - memory[_CURVE_BEGIN]) / memory[_CURVE_WIDTH]
    stretch = step.width / memory[_CURVE_WIDTH]
    is_near = memory[_CURVE_WIDTH] > 0 and first + stretch <= _FURTHEST_GUESS
    for i in range(vectors.shape[1]):
        here = move_at(vectors, i, first)
        for stage in range(DEGREE):
            newton.moves[stage, i] = move_at(vectors, i, first + stretch * _TIMES[stage]) - here if is_near else 0.0


@inner_kernel
def _iterate(
    program: Program, step: Step, vectors: Floats, rates: Floats, tolerance: float, newton: Newton
) -> tuple[int, float]:
    """Correct the moves once. Gives the work, and the largest correction as a share of the allowed error."""
    width, moves, modes = vectors.shape[1], newton.moves, newton.modes
    work, largest = DEGREE * (len(program.code) + 8 * width + 20), 0.0
    for stage in range(DEGREE):
        for i in range(width):
            vectors[MOVE, i] = moves[stage, i]
        evaluate(program, step, _TIMES[stage], vectors, rates[AFTER])
        for i in range(width):
            slope = 0.0
            for other in range(DEGREE):
                slope += _TO_SLOPES[stage, other] * moves[other, i]
            defect = rates[AFTER, i] - slope / step.width
            for mode in range(_MODES):
                modes[mode, i] = _TO_MODES[mode, stage] * defect + (modes[mode, i] if stage else 0j)
    for mode in range(_MODES):
        work += solve(newton.matrices[mode], newton.shapes[mode], modes[mode])
    for i in range(width):
        for stage in range(DEGREE):
            correction = 0.0
            for mode in range(_MODES):
                correction += (_FROM_MODES[stage, mode] * modes[mode, i]).real
            moves[stage, i] += correction
            share = abs(correction) / (vectors[SLACK, i] + tolerance * abs(moves[stage, i]))
            largest = max(largest, share) if math.isfinite(share) else math.inf
    return work, largest


@inner_kernel
def attempt(program: Program, step: Step, vectors: Floats, rates: Floats, tolerance: float, newton: Newton) -> float:
    """As `explicit.attempt`. If the iteration fails, the estimate is infinite."""
    width, memory, work = vectors.shape[1], newton.memory, 0
    if not abs(step.width - memory[_FACTORED]) <= _SAME_WIDTH * step.width:
        work += _renew_factors(step, vectors, newton)
    _guess(step, vectors, newton)
    settled, previous = False, math.inf
    for iteration in range(_MOST_ITERATIONS):
        spent, correction = _iterate(program, step, vectors, rates, tolerance, newton)
        work += spent
        if iteration >= _QUICK_ITERATIONS:
            memory[_FACTORED] = 0.0
        # One small correction proves nothing: the Jacobian may be from the stiff side of a kink.
        settled = iteration > 0 and (correction <= _SETTLED or correction**2 < _SETTLED * (previous - correction))
        if settled or correction == math.inf or (iteration > 1 and correction >= previous):
            break
        previous = correction
    if not settled:
        memory[_FACTORED] = memory[_CURVE_WIDTH] = 0.0
        vectors[ESTIMATE, 0] = math.inf
        return float(work)
    memory[_CURVE_BEGIN], memory[_CURVE_WIDTH] = step.begin + step.done, step.width
    for i in range(width):
        vectors[MOVE, i] = vectors[RISE, i] = newton.moves[DEGREE - 1, i]
        for power in range(DEGREE):
            coefficient = 0.0
            for stage in range(DEGREE):
                coefficient += _TO_CURVE[power, stage] * newton.moves[stage, i]
            vectors[CURVE + power, i] = coefficient
        # The curve's defect at the beginning, which the real mode's factors turn into an error.
        newton.modes[0, i] = rates[BEFORE, i] - vectors[CURVE, i] / step.width
    work += solve(newton.matrices[0], newton.shapes[0], newton.modes[0]) + len(program.code)
    for i in range(width):
        vectors[ESTIMATE, i] = newton.modes[0, i].real
    evaluate(program, step, 1.0, vectors, rates[AFTER])
    return float(work)
