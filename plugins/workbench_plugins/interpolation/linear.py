"""Continuous piecewise linear functions, with the trapezoid rule."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench.arrays import Floats


@dataclass(frozen=True)
class Linear:
    """Linear between the mesh points, which are the nodes. The paper's scheme."""

    control_shape: ClassVar[str] = "continuous"

    def nodes(self, mesh: Floats) -> Floats:
        return mesh

    def weights(self, mesh: Floats) -> Floats:
        return np.convolve(np.diff(mesh), [0.5, 0.5])

    def evaluate(self, mesh: Floats, values: Floats, times: Floats) -> Floats:
        cell = mesh[1:-1].searchsorted(times, "right")
        share = ((times - mesh[cell]) / np.diff(mesh)[cell])[:, None]
        between: Floats = (1 - share) * values[cell] + share * values[cell + 1]
        return between

    def integral(self, mesh: Floats, values: Floats) -> Floats:
        running = np.zeros(values.shape)
        np.cumsum(_half_widths(mesh) * (values[:-1] + values[1:]), axis=0, out=running[1:])
        return running

    def integral_transpose(self, mesh: Floats, values: Floats) -> Floats:
        of_cells = _half_widths(mesh) * values[:0:-1].cumsum(axis=0)[::-1]
        spread = np.zeros(values.shape)
        spread[:-1] = of_cells
        spread[1:] += of_cells
        return spread


def _half_widths(mesh: Floats) -> Floats:
    return (mesh[1:, None] - mesh[:-1, None]) / 2
