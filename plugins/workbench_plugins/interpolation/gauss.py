"""Broken lines through two Gauss points a cell: collocation of the fourth order."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench.arrays import Floats

# On a cell of width 1 the nodes lie this far from the middle.
_OFFSET = 3**0.5 / 6
# The integral from the cell's start to each node, by the values at both: the Butcher matrix of the Gauss method.
_WITHIN = np.array([[0.25, 0.25 - _OFFSET], [0.25 + _OFFSET, 0.25]])


@dataclass(frozen=True)
class Gauss:
    """Linear on each cell through its two Gauss points, and free to jump between cells."""

    control_shape: ClassVar[str] = "linear"

    def nodes(self, mesh: Floats) -> Floats:
        pairs: Floats = mesh[:-1, None] + np.diff(mesh)[:, None] * np.array([0.5 - _OFFSET, 0.5 + _OFFSET])
        return pairs.ravel()

    def weights(self, mesh: Floats) -> Floats:
        return np.repeat(np.diff(mesh) / 2, 2)

    def evaluate(self, mesh: Floats, values: Floats, times: Floats) -> Floats:
        cell = mesh[1:-1].searchsorted(times, "right")
        share = ((times - mesh[cell]) / np.diff(mesh)[cell] - 0.5 + _OFFSET)[:, None] / (2 * _OFFSET)
        between: Floats = values[2 * cell] + share * (values[2 * cell + 1] - values[2 * cell])
        return between

    def integral(self, mesh: Floats, values: Floats) -> Floats:
        pairs = np.diff(mesh)[:, None, None] * _by_cell(values)
        of_cells = (pairs[:, :1] + pairs[:, 1:]) / 2
        running: Floats = of_cells.cumsum(axis=0) - of_cells + _WITHIN @ pairs
        return running.reshape(values.shape)

    def integral_transpose(self, mesh: Floats, values: Floats) -> Floats:
        pairs = _by_cell(values)
        of_cells = (pairs[:, :1] + pairs[:, 1:]) / 2
        later = of_cells[::-1].cumsum(axis=0)[::-1] - of_cells
        spread: Floats = np.diff(mesh)[:, None, None] * (later + _WITHIN.T @ pairs)
        return spread.reshape(values.shape)


def _by_cell(values: Floats) -> Floats:
    return values.reshape(len(values) // 2, 2, values.shape[1])
