"""The contracts of the components that the paper's method is made of.

Functions of time are arrays of their values at the nodes, one row a node. Everything is in scaled units.
"""

from typing import Any, ClassVar, Protocol

from workbench.arrays import Floats
from workbench.calculus.polytopes import Polytopes


class Site(Protocol):
    """What a direction sees: the functional around the current point. Its arrays must not be written to."""

    @property
    def point(self) -> Floats:
        """(nodes, variables). The columns are x, z = x' and u, then what the problem's other features add."""

    @property
    def times(self) -> Floats:
        """The nodes, (nodes,)."""

    @property
    def last_step(self) -> float:
        """The step taken along the last direction: 0 at the start, and where that direction did not descend."""

    def steepest(self, push: Floats | None = None) -> Floats:
        """The paper's direction G, (nodes, variables), not normalised.

        `push`, of the same shape, is added to minus the gradient before the kinks have their say. So
        `steepest(0.9 * last_direction)` is momentum that slides along kinks, where adding it to G would leave them.
        """

    def inner(self, first: Floats, second: Floats) -> float:
        """The scalar product of two functions in L²."""

    def slope(self, direction: Floats) -> float:
        """The change of the functional per unit of step that the quasidifferential predicts; negative for descent."""

    def value(self, move: Floats) -> float:
        """The functional at `point + move`; infinite outside the domain of a formula."""

    def quasidifferential(self) -> tuple[Polytopes, Polytopes]:
        """The subdifferential and the superdifferential at each node, with the kinks within ε active."""


class Direction(Protocol):
    """The kind `direction`."""

    def propose(self, site: Site, memory: dict[str, Any]) -> Floats:
        """A direction of descent, shaped like `site.point`. Steps are at most γ̄, by default 1.

        `memory` is emptied when the mesh changes. A direction that does not descend costs one iteration.
        """


class NearestPoint(Protocol):
    """The kind `nearest_point`."""

    def nearest(self, polytopes: Polytopes, targets: Floats) -> Floats:
        """The point of each polytope nearest to its target. Both arrays are (polytopes, dimension).

        One call covers all nodes; on a large mesh, a block of them, with other blocks on other threads.
        The descent needs about ten correct digits to finish.
        """


class Interpolation(Protocol):
    """The kind `interpolation`: what a function is between its nodes.

    `mesh` is (cells + 1,) and rises from 0. `values` is (nodes, columns), and there may be no columns.
    """

    # How a control is written: "constant" on each cell, "continuous" and linear on each, or "linear" with jumps.
    control_shape: ClassVar[str]

    def nodes(self, mesh: Floats) -> Floats:
        """The times at which values are kept, (nodes,), rising."""

    def weights(self, mesh: Floats) -> Floats:
        """Positive quadrature weights, (nodes,): `weights @ values` is the integral over the whole mesh."""

    def evaluate(self, mesh: Floats, values: Floats, times: Floats) -> Floats:
        """The functions at `times` within the mesh, (times, columns). At a jump, the value after it."""

    def integral(self, mesh: Floats, values: Floats) -> Floats:
        """The integral from 0 to each node, (nodes, columns)."""

    def integral_transpose(self, mesh: Floats, values: Floats) -> Floats:
        """The adjoint of `integral` in plain sums: sum(integral(a) * b) == sum(a * integral_transpose(b))."""
