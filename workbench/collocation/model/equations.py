"""The collocation equations of one cell, z = h·f(x + ∫z), to first order in its increments."""

import numpy as np

from workbench.arrays import Floats
from workbench.banded.dense import clear
from workbench.collocation.model.sites import Places, rise_at
from workbench.compiled import inner_kernel


@inner_kernel
def linearise(system: Floats, nodes: Places, cell: int, jacobian: Floats, sizes: Floats, is_adjoint: np.bool_) -> None:
    """Fill the square of `system` with their derivative in units of `sizes`, or with its transpose; zero the rest.

    State i at a node has the number 2i + node, so that the matrix of a chain of states is banded.
    """
    for row in range(len(system)):
        clear(system[row])
        system[row, row] = 1.0
    for node in range(2):
        for i in range(len(sizes)):
            for j in range(len(sizes)):
                slope = jacobian[cell, node, i, j]
                for other in range(2 if slope != 0 else 0):
                    row, column = (2 * j + other, 2 * i + node) if is_adjoint else (2 * i + node, 2 * j + other)
                    system[row, column] -= rise_at(nodes, cell, node, j, other) * slope * sizes[j] / sizes[i]
