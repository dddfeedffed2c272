"""A quadratic programme that is banded in time, and the contract of the kind `programme_solver`."""

from typing import NamedTuple, Protocol

from workbench.arrays import Flags, Floats

# The columns of `Programme.limits`.
LOW, HIGH, PRICE, SHARE = range(4)


class Programme(NamedTuple):
    """Minimise the sum over stages of ½ w'Hw + g'w and of the rows' prices times their violations.

    Every matrix has one last column for its constant term, so it acts on (w, 1). A stage's states come first in w.
    They are live in every stage but the first, where those that are live are free. The limits are those of each
    variable and then of each row: the lowest and highest value, the price of a unit of violation (inf for none at all,
    0 to drop the row), and the rough size of its multiplier. The limits of variables, and their multipliers, are in
    units of `sizes`.
    """

    objective: Floats  # (stages, variables, variables + 1)
    transition: Floats  # (stages, states, variables + 1): the next stage's states
    rows: Floats  # (stages, rows, variables + 1)
    limits: Floats  # (stages, variables + rows, 4)
    live: Flags  # (stages, variables); the others are zero
    sizes: Floats  # (variables,)
    ridge: Floats  # (stages,): each stage's share of the damping
    damped: Flags  # (variables,): those in that term
    brittle: Flags  # (variables,): the few that are damped further, first, if the programme is not convex


class ProgrammeSolution(NamedTuple):
    """A dual is positive at a highest value and negative at a lowest one.

    The Lagrangian has each dual times its row, and costates[k]·(transition[k] @ w[k] - the states of w[k + 1]).
    """

    w: Floats  # (stages, variables + 1), with the 1
    costates: Floats  # (stages, states): the multipliers of the transitions
    duals: Floats  # (stages, variables + rows)
    damping: float  # as asked, or more where that left the programme nonconvex
    converged: bool
    iterations: int


class SolverStart(NamedTuple):
    """The damping to add, and hints for an iterative solver."""

    damping: float  # the objective gains damping/2 · Σ ridge·|w/sizes|², over the variables that are `damped`
    duals: Floats  # (stages, variables + rows): those of a similar programme, or zeros
    barrier: float  # about a tenth of the square of the expected step, in sizes
    tolerance: float  # on the products of multipliers and slacks, relative to each row's rough size


class ProgrammeSolver(Protocol):
    """The kind `programme_solver`."""

    def solve(self, programme: Programme, start: SolverStart) -> ProgrammeSolution:
        """A minimum of the damped programme. It may not change its arguments.

        The programme need not be convex: raise the damping until it has a minimum, and return what was used.
        `workbench.StandardForm` does that, and gives the sparse matrices that general solvers take.
        If there is no answer, return any arrays of the right shapes with `converged` false.
        """
