"""A convex objective for a programme whose Hessian is indefinite, with as little damping as will do.

Damping every stage until it is convex would cost Newton's method its speed, since the Hessian at a minimum is definite
only along the active constraints. The square of a constraint that holds changes neither the solution nor its
multipliers (Debreu's lemma), so those are added first: of the transitions, and then of the limits that seem active.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbtrf

from workbench.arrays import Floats
from workbench.banded.contracts import SHARE, Programme, SolverStart
from workbench.banded.flat import Flat, Matrix

# An eigenvalue this far below zero, relative to the Hessian's largest entry, is rounding.
_ROUNDING = 1e-14
# A limit seems active if the point is this near it, and the hinted multiplier is this share of its rough size.
_NEAR, _PRESSED = 1e-4, 1e-4
# The weights of the squares, relative to the Hessian's largest entry. Larger ones would cost too many digits.
_WEIGHTS = (1e-2, 1e-1, 1.0, 1e1, 1e2, 1e3, 1e4, 1e5)
_FIRST_DAMPING, _GROWTH, _MOST_DAMPING = 1e-5, 4.0, 1e20
# The `brittle` variables take up to this many times the damping, or 1, before all others get more.
_BRITTLE = (1e-3, 3e-2, 1.0, 30.0)


class Convex(NamedTuple):
    hessian: Matrix
    linear: Floats
    damping: float


def convexified(qp: Programme, flat: Flat, start: SolverStart) -> Convex:
    ridge = (qp.ridge[:, None] * qp.damped)[flat.unknown]
    size = np.abs(flat.hessian.data).max(initial=np.finfo(float).eps)

    def is_convex(band: Floats, diagonal: Floats) -> bool:
        return _is_definite(band, diagonal + _ROUNDING * size)

    if is_convex(_band(flat.hessian), start.damping * ridge):
        return Convex(flat.hessian + sparse.diags_array(start.damping * ridge), flat.linear, start.damping)

    brittle = np.broadcast_to(qp.brittle, qp.live.shape)[flat.unknown]
    held, targets = _active_limits(qp, flat, start)
    equations = [
        (flat.transitions, flat.shifts),
        (sparse.vstack([flat.transitions, held], "csr"), np.append(flat.shifts, targets)),
    ]
    squares = [(size * (matrix.T @ matrix), size * (matrix.T @ target)) for matrix, target in equations]
    firmest = _band(flat.hessian + _WEIGHTS[-1] * squares[-1][0])
    for damping, extra in _dampings(start.damping, bool(brittle.any())):
        if is_convex(firmest, diagonal := damping * ridge + extra * brittle):
            break
    # The lightest squares that will do; the last are the firmest.
    for (square, pull), weight in product(squares, _WEIGHTS):
        hessian, linear = flat.hessian + weight * square, flat.linear - weight * pull
        if is_convex(_band(hessian), diagonal):
            break
    return Convex(hessian + sparse.diags_array(diagonal), linear, damping)


def _active_limits(qp: Programme, flat: Flat, start: SolverStart) -> tuple[Matrix, Floats]:
    """Their rows and values. If the step leaves one after all, its square acts as damping."""
    hints = start.duals[flat.limited]
    limits = np.where(hints > 0, flat.high, flat.low)
    pressed = (np.abs(hints) > _PRESSED * qp.limits[..., SHARE][flat.limited]) | (flat.low == flat.high)
    active = np.flatnonzero(pressed & (np.abs(limits) < _NEAR))
    return flat.rows[active], limits[active]


def _dampings(damping: float, any_brittle: bool) -> Iterator[tuple[float, float]]:
    """Ever more damping of all variables, each time with ever more of the brittle ones."""
    while True:
        yield damping, 0.0
        yield from ((damping, share * max(damping, 1.0)) for share in _BRITTLE if any_brittle)
        if damping > _MOST_DAMPING:
            return
        damping = max(_GROWTH * damping, _FIRST_DAMPING)


def _band(matrix: Matrix) -> Floats:
    """The diagonal and those below it, as LAPACK stores them."""
    lower = sparse.tril(matrix, format="coo")
    band = np.zeros(((lower.row - lower.col).max(initial=0) + 1, matrix.shape[0]), order="F")
    band[lower.row - lower.col, lower.col] = lower.data
    return band


def _is_definite(band: Floats, diagonal: Floats) -> bool:
    shifted = band.copy(order="F")
    shifted[0] += diagonal
    return bool(dpbtrf(shifted, lower=True, overwrite_ab=True)[1] == 0)
