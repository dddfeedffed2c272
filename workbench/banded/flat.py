"""A staged programme in sparse matrices, over its unknowns in units of their sizes."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from workbench.arrays import Flags, Floats, Ints
from workbench.banded.contracts import HIGH, LOW, PRICE, Programme

Matrix = Any  # a sparse array of SciPy's, which ships no types


class Flat(NamedTuple):
    """Minimise ½ x'·hessian·x + linear·x with transitions·x = shifts, and rows·x from low to high or else at a price.

    The limits of variables are among the rows.
    """

    unknown: Flags  # (stages, variables): those that make up x
    limited: Flags  # (stages, variables + rows): those that make up the rows
    hessian: Matrix
    linear: Floats
    transitions: Matrix
    shifts: Floats
    rows: Matrix
    low: Floats
    high: Floats
    prices: Floats


def flattened(qp: Programme) -> Flat:
    (stages, width), states, sizes = qp.live.shape, qp.transition.shape[1], qp.sizes
    unknown = qp.live
    columns, count = _numbered(unknown), int(unknown.sum())
    hessian = _blocks(qp.objective[..., :-1] * np.outer(sizes, sizes), columns, columns, count)

    moves, equations = qp.transition[:-1] / sizes[:states, None], _numbered(np.ones((stages - 1, states), bool))
    following = np.broadcast_to(np.eye(states), (stages - 1, states, states))
    transitions = _blocks(moves[..., :-1] * sizes, equations, columns[:-1], count)
    transitions -= _blocks(following, equations, columns[1:, :states], count)

    general, offsets = qp.rows[..., :-1] * sizes * unknown[:, None], np.pad(qp.rows[..., -1], [(0, 0), (width, 0)])
    low, high, prices = qp.limits[..., LOW] - offsets, qp.limits[..., HIGH] - offsets, qp.limits[..., PRICE]
    # A row that reads no unknown cannot be helped, but if it is soft its price is still its multiplier.
    matters = np.hstack([unknown, general.any(axis=2)]) | np.isfinite(prices)
    limited = matters & (prices > 0) & (np.isfinite(low) | np.isfinite(high))
    rows = _blocks(
        np.hstack([np.broadcast_to(np.eye(width), (stages, width, width)), general]), _numbered(limited), columns, count
    )
    linear, shifts = (qp.objective[..., -1] * sizes)[unknown], -moves[..., -1].ravel()
    return Flat(
        unknown, limited, hessian, linear, transitions, shifts, rows, low[limited], high[limited], prices[limited]
    )


def _numbered(chosen: Flags) -> Ints:
    """The chosen places counted from 0, and -1 for the others."""
    return np.where(chosen, chosen.cumsum().reshape(chosen.shape) - 1, -1)


def _blocks(blocks: Floats, rows: Ints, columns: Ints, width: int) -> Matrix:
    """One block a stage, at the rows and columns with these numbers."""
    k, i, j = np.nonzero((blocks != 0) & (rows >= 0)[:, :, None] & (columns >= 0)[:, None])
    return sparse.csr_array((blocks[k, i, j], (rows[k, i], columns[k, j])), (rows.max(initial=-1) + 1, width))
