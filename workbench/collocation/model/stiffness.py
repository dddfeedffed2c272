"""Two repairs of Gauss collocation for modes that die within a cell.

*Quenching.* The rule carries such a mode from cell to cell undamped. Its values at the nodes are right, though, so in
that mode the cell ends on the line through them. The filter D = (-γhA (I - γhA)⁻¹)³ picks those modes; it is of third
order in the others, which leaves the method's order alone.

*Euler steps.* A fast state that plunges to a limit, such as a substrate that is used up, would overshoot it, and the
equations then have no solution within it. There that state takes two implicit Euler steps a cell, which never
overshoot, and are as good as any rule for a state that only follows the others.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.arrays import Flags, Floats
from workbench.collocation.model.functional import Functional
from workbench.collocation.model.transcription import Formulas, Transcription

# With this γ a step's factor on a decaying mode is within 0.06 of the true one, however fast that is.
_GAMMA = 1 / 3
# The end of a cell lies this many times the difference of its increments beyond that line.
_BEYOND_LINE = math.sqrt(3) / 12
# A cell is stiff when its modes decay by this many e-foldings in all, and none grows by the next figure, which would
# come near the filter's pole.
_STIFF, _MOST_GROWTH = 4.0, 1.0
# Fast states that return this share of a disturbance to each other, as in a rod, have slow modes too.
_TIED = 0.05
# A state plunges where its distance from its limit changes by this factor within three cells.
_PLUNGE = 5.0


class Stiffness(NamedTuple):
    """Each part is empty if no cell needs it."""

    by_euler: Flags  # (cells, states)
    quenching: Floats  # (cells, states, states): what is taken off a cell's end for each unit of z₂ - z₁


def stiffness_at(transcription: Transcription, formulas: Formulas, sizes: Floats, is_rough: bool) -> Stiffness:
    """A point that `is_rough` may yet move far, so a state that is fast anywhere takes Euler steps everywhere."""
    n, inputs = len(sizes), formulas[0][0]
    at_nodes = transcription.nodes.jacobian_at(inputs, formulas[1][0])[..., :n, :n] * sizes / sizes[:, None]
    steps, decays = at_nodes.mean(axis=1), -at_nodes.diagonal(0, 2, 3).min(axis=1)
    by_euler = (decays > _STIFF) & np.isfinite(transcription.state_limits).any(axis=0) & (not transcription.convex)
    if by_euler.any():
        returned = np.abs(steps * steps.mT) > _TIED * decays[:, None] * decays[..., None]
        by_euler &= ~(returned & (decays > _STIFF)[:, None] & ~np.eye(n, dtype=bool)).any(axis=2)
        clearances = np.abs(inputs[..., None, :n] - transcription.state_limits).min(axis=2)
        plunges = _nearby(clearances.max(axis=1)).max(axis=0) > _PLUNGE * _nearby(clearances.min(axis=1)).min(axis=0)
        by_euler = (_nearby(by_euler).any(axis=0) & plunges) | (by_euler.any(axis=0) & is_rough)
        steps = steps * ~(by_euler[:, None] | by_euler[..., None])
    return Stiffness(by_euler if by_euler.any() else np.empty((0, 0), bool), _quenching(steps, inputs[:, 0, -2], sizes))


def _nearby(by_cell: NDArray[Any]) -> NDArray[Any]:
    """Each cell's row with those of its two neighbours, along a new first axis."""
    return np.stack([np.vstack([by_cell[:1], by_cell[:-1]]), by_cell, np.vstack([by_cell[1:], by_cell[-1:]])])


def has_stiffened(decays: Floats, functional: Functional) -> bool:
    """Whether a cell has become much too stiff to go on without a repair; `decays` are those of each state."""
    by_euler, quenching = functional.transcription.nodes.places.by_euler, functional.demands.quenching
    stiff = (decays * ~by_euler if len(by_euler) else decays).sum(axis=1) > 4 * _STIFF
    return bool((stiff & ~quenching.any(axis=(1, 2)) if len(quenching) else stiff).any())


def _quenching(steps: Floats, widths: Floats, sizes: Floats) -> Floats:
    """`steps` are the cells' widths times the rates' derivatives, in units of `sizes`."""
    n, stiff = len(sizes), np.flatnonzero(steps.trace(0, 1, 2) < -_STIFF)
    if not len(stiff):
        return np.empty((0, n, n))
    rates = steps[stiff] / widths[stiff, None, None]
    growth = np.linalg.eigvals(rates[:1] if np.allclose(rates, rates[0], 1e-9, 0.0) else rates).real.max(axis=1)
    stiff = stiff[growth * widths[stiff] < _MOST_GROWTH]
    fast = np.eye(n) - np.linalg.inv(np.eye(n) - _GAMMA * steps[stiff])
    found = np.zeros(steps.shape)
    found[stiff] = _BEYOND_LINE * (fast @ fast @ fast) * sizes[:, None] / sizes
    return found
