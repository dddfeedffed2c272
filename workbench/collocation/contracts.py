"""The contract of a direction on the collocated form, which works on one quadratic programme over all cells.

At each iteration the direction gets a `Model`, has it solved in a metric, at vertices and with a damping of its choice,
and returns one of the steps. The frame does the rest: the line search, the penalties, the mesh, further starts, and the
verdict. All arrays are in the problem's own sizes, so that 1 is a large change of a variable or of the cost.
"""

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

from workbench.arrays import Floats

Sides = Sequence[Floats]


class SiteGroup(Protocol):
    """Formulas that stand at the same sites of every cell. Arrays begin with (cells, sites), and are not to be changed.

    The variables at a site are the states, the constrained integrals, the controls, the time, the cell's width, the
    horizon, and then an *excess* for some of the kinks. A kink |s| is written side·s + excess, and is kept exactly
    where it is convex. The outputs are the formulas and then the switching functions s.
    """

    @property
    def name(self) -> str:
        """Which formulas: "nodes" has the width times each rate and the running cost, at two Gauss points.

        "checks" has the path constraints, at those and the cell's ends, and "final" the final cost, at one site.
        """

    @property
    def point(self) -> Floats:
        """(cells, sites, variables), with every excess at zero."""

    @property
    def shares(self) -> Floats:
        """(cells, sites): of the horizon, for each site. An identity metric in L² is this times the identity matrix."""

    @property
    def gradients(self) -> Floats:
        """(cells, sites, outputs, variables), on `sides`."""

    @property
    def multipliers(self) -> Floats:
        """(cells, sites, outputs), from the last step. The Lagrangian is the sum of the outputs times these."""

    @property
    def hessians(self) -> Floats:
        """(cells, sites, variables, variables): of the Lagrangian, on `sides`."""

    @property
    def kinks(self) -> Floats:
        """(cells, sites, kinks): the value of each switching function."""

    @property
    def sides(self) -> Floats:
        """(cells, sites, kinks): +1 or -1. It is the sign of s, or on a kink the side that the last step led to."""


class LastStep(NamedTuple):
    """What became of the step before this point."""

    damping: float  # that its programme was solved with
    size: float  # of the whole step, in the metric of the damping
    length: float  # the share of it that the line search took
    promise: float  # the decrease of the functional that its programme expected
    gain: float  # the share of that which the whole step yields


class Step(Protocol):
    """A solution of the programme. Only `Model.solve` makes one."""

    @property
    def converged(self) -> bool:
        """Whether the programme was solved. If not, the frame takes no step and raises the damping."""

    @property
    def damping(self) -> float:
        """As asked, or more where the programme was not convex with that."""

    @property
    def size(self) -> float:
        """The step's length, in the metric of the damping."""

    @property
    def stationarity(self) -> float:
        """The residual of the minimum condition at this point, for these vertices and this step's multipliers."""

    @property
    def promising_sides(self) -> Sides | None:
        """The vertices to try next, if the step rests on concave kinks whose other sides promise descent."""


class Model(Protocol):
    """The functional at the current point, with its smooth parts expanded and its kinks kept."""

    @property
    def groups(self) -> Sequence[SiteGroup]:
        """The nodes, and then the checks and the final cost where the problem has them."""

    @property
    def last(self) -> LastStep | None:
        """None at the first point on a mesh."""

    @property
    def damping(self) -> float:
        """What Levenberg and Marquardt's rule makes of the steps so far."""

    @property
    def promising_sides(self) -> Sides | None:
        """Those of the last step."""

    def solve(
        self, metrics: Sequence[Floats] | None = None, sides: Sides | None = None, damping: float | None = None
    ) -> Step:
        """Minimise the model. Each call costs one programme.

        `metrics` has symmetric matrices for each group, in the place of its `hessians`; they need not be definite.
        `sides` has ±1 for each group, like its `sides`. They count where the point is on a kink, and so choose a vertex
        of the superdifferential. `damping` is the weight of ½|step|², and is raised until the programme is convex.
        Whatever is left out is the model's own.
        """


class CollocatedDirection(Protocol):
    """The kind `direction`, for a class with `form = "collocated"`.

    It may also have these attributes:

    - `starts`, 8: the most starting points to try on a problem that is not convex.
    - `leaps`, True: whether the frame may leap to other controls that the gap shows.
    - `mesh_iterations`, 50, and `finishing_iterations`, 20: after so many the mesh is refined though the descent has
      not ended. A direction that converges slowly wants more.
    """

    form: ClassVar[str]

    def propose(self, model: Model, memory: dict[str, Any]) -> Step:
        """One of the steps that `model.solve` gave. `memory` is emptied whenever the mesh or its sizes change."""
