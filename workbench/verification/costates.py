"""The linearised system along the true trajectory, and its adjoint: p' = -∂/∂x of the Lagrangian."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.banded.dense import clear, solve
from workbench.compiled import kernel
from workbench.compiled.lanes import padded
from workbench.verification.lobatto import INTEGRATION, INTERPOLATION, STAGES, WEIGHTS

_ADJOINT_STAGES = np.ascontiguousarray(STAGES.T * WEIGHTS / WEIGHTS[:, None])
# The integral of the slopes at the nodes is one order better than the cubic through the values there. It differs from
# that by this shape, times their difference at the interval's end.
_DIFFERENCE = (INTEGRATION[-1] - INTEGRATION - INTERPOLATION @ _ADJOINT_STAGES)[:, 0]
_CORRECTION = _DIFFERENCE / _DIFFERENCE[-1]


class Costates(NamedTuple):
    at_samples: Floats  # (intervals, samples, states)
    at_start: Floats
    errors: Floats  # (intervals,): a rough error of each interval's polynomial, relative to the largest costate


def responses(widths: Floats, jacobian: Floats) -> Floats:
    """How the states at the nodes follow from those at the start of their interval and the controls at its nodes.

    `jacobian` is that of the rates, (intervals, nodes, states, states + controls).
    """
    intervals, nodes, n, variables = jacobian.shape
    driven = np.einsum("k,jl,klab->kjalb", widths, STAGES, jacobian[..., n:])
    found = np.zeros((intervals, nodes, n, n + nodes * (variables - n)))
    found[..., range(n), range(n)], found[..., n:] = 1.0, driven.reshape(found[..., n:].shape)
    _solve_stages(widths, STAGES, jacobian, False, found)
    return found


def costates_of(widths: Floats, jacobian: Floats, onward: Floats, forces: Floats, jumps: Floats) -> Costates:
    """Integrate backwards from zero.

    `jacobian` is that of the rates and `onward` the states' part of `responses`. `forces` are the
    other terms of the Lagrangian's derivative at the nodes, and `jumps` are added at the end of each interval.
    """
    gathered = widths[:, None] * ((WEIGHTS[:, None] * forces)[:, :, None] @ onward).sum(axis=(1, 2))
    arriving, costate = np.empty(jumps.shape), np.zeros(jumps.shape[1])
    for k in range(len(widths) - 1, -1, -1):
        arriving[k] = costate = costate + jumps[k]
        costate = costate @ onward[k, -1] + gathered[k]
    at_nodes = np.ascontiguousarray(arriving[:, None] + widths[:, None, None] * (_ADJOINT_STAGES @ forces))
    _solve_stages(widths, _ADJOINT_STAGES, jacobian, True, at_nodes.reshape(*at_nodes.shape, 1))
    # The method's polynomial starts beside the arriving value, by as much as it fails to solve the equation.
    misses = arriving - at_nodes[:, -1]
    at_samples = INTERPOLATION @ at_nodes + _CORRECTION[:, None] * misses[:, None]
    return Costates(at_samples, costate, np.abs(misses).max(axis=1) / (np.abs(at_nodes).max() or 1.0))


@kernel
def _solve_stages(widths: Floats, table: Floats, slopes: Floats, is_adjoint: bool, values: Floats) -> None:
    """Replace the `values` by Y_j = values_j + width·Σ_l table_jl·slopes_l·Y_l, or the same with the slopes transposed.

    The unknowns are ordered by state, so that the matrix of a chain of states is banded.
    """
    intervals, nodes, n, columns = values.shape
    first = padded(nodes * n)
    system = np.empty((nodes * n, first + padded(columns)))
    for k in range(intervals):
        for a in range(n):
            for node in range(nodes):
                row = system[nodes * a + node]
                clear(row)
                for b in range(n):
                    for other in range(nodes):
                        slope = slopes[k, other, b, a] if is_adjoint else slopes[k, other, a, b]
                        row[nodes * b + other] = -widths[k] * table[node, other] * slope
                row[nodes * a + node] += 1.0
                for j in range(columns):
                    row[first + j] = values[k, node, a, j]
        solve(system)
        for a in range(n):
            for node in range(nodes):
                for j in range(columns):
                    values[k, node, a, j] = system[nodes * a + node, first + j]
