"""A uniform mesh together with the scheme that says what lies between its nodes."""

import numpy as np

from workbench.arrays import Floats
from workbench.descent.guard import BrokenContractError, blaming, checked_array
from workbench.nodal.contracts import Interpolation


class Grid:
    """Every call into the interpolation goes through here, and is checked."""

    def __init__(self, scheme: Interpolation, span: float, cells: int) -> None:
        self.scheme, self.span, self.cells = scheme, span, cells
        self.mesh = np.linspace(0.0, span, cells + 1)
        with blaming("interpolation"):
            self._shape = scheme.control_shape
            nodes = scheme.nodes(self.mesh)
            self.nodes = checked_array(nodes, (len(nodes),))
            self.weights = checked_array(scheme.weights(self.mesh), self.nodes.shape)
            if not (self.weights > 0).all():
                raise BrokenContractError("returned a quadrature weight that is not positive")

    def inner(self, first: Floats, second: Floats) -> float:
        return float(np.einsum("i,ij,ij->", self.weights, first, second))

    def total(self, values: Floats) -> Floats:
        """The integral of each column over the whole mesh."""
        # Not a matrix product, for which BLAS would wake threads that cost more than they save.
        totals: Floats = np.einsum("i,ij->j", self.weights, values)
        return totals

    def integral(self, values: Floats) -> Floats:
        """The integral from 0 to each node."""
        with blaming("interpolation"):
            return checked_array(self.scheme.integral(self.mesh, values), values.shape)

    def tail(self, values: Floats) -> Floats:
        """The integral from each node to the end, as the exact adjoint of `integral` in L²."""
        weights = self.weights[:, None]
        with blaming("interpolation"):
            return checked_array(self.scheme.integral_transpose(self.mesh, weights * values), values.shape) / weights

    def evaluate(self, values: Floats, times: Floats) -> Floats:
        with blaming("interpolation"):
            return checked_array(self.scheme.evaluate(self.mesh, values, times), (len(times), values.shape[1]))

    def rows(self, values: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The rows of a control through `values` that stays within the bounds: times, repeated at jumps, and values."""
        values = values.clip(low, high)
        if self._shape == "continuous":
            return self.mesh, self.evaluate(values, self.mesh).clip(low, high)
        left, right = (self.evaluate(values, times) for times in (self.mesh[:-1], np.nextafter(self.mesh[1:], 0)))
        # Clipping the ends would change the cell's integral; flattening the line does not.
        mean = ((left + right) / 2).clip(low, high)
        room = np.minimum(mean - low, high - mean)
        rise = ((right - left) / 2).clip(-room, room)
        ends = np.stack([mean - rise, mean + rise], axis=1).reshape(2 * self.cells, values.shape[1])
        return self.mesh.repeat(2)[1:-1], ends.clip(low, high)
