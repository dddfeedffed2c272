"""The memory that the quadratic programme needs, and the cells that it may have, known before it is built."""

from workbench.calculus.breaks import table_of
from workbench.calculus.graph import KINKS, in_order
from workbench.descent.settings import Mesh
from workbench.problem.model import Problem
from workbench.simulation.scales import rates_of, scales_of
from workbench.simulation.timed_kinks import timed_kinks, timed_nodes

# A mesh is not refined beyond this much memory, and a problem whose first mesh needs more is declined.
MOST_BYTES = 4e9
# The cost of a stage is cubic in its variables, so further kinks of a group are charged for crossing instead.
MOST_LIFTED = 32
# The arrays of a stage's size that are alive at once.
_COPIES = 12
# The limit on cells leaves this many for each row of a table that the solution may pass.
_CELLS_A_ROW = 8


def most_cells(problem: Problem, max_cells: int) -> int:
    """A limit below the default is meant as it stands."""
    if max_cells >= Mesh.max_cells:
        formulas = [*rates_of(problem), *(constraint.formula for constraint in problem.path_constraints)]
        tables = map(table_of, set(in_order(formulas)).difference(timed_nodes(problem)))
        rows = len(timed_kinks(problem, scales_of(problem).time)) + sum(len(table.knots) for table in tables if table)
        max_cells = max(max_cells, _CELLS_A_ROW * rows)
    return min(max_cells, int(MOST_BYTES / bytes_per_cell(problem)))


def bytes_per_cell(problem: Problem) -> float:
    paths = [constraint.formula for constraint in problem.path_constraints]
    rates = [*problem.dynamics, problem.running_cost, *(limit.formula for limit in problem.integral_constraints)]
    at_nodes, at_checks = (sum(node.op in KINKS for node in in_order(formulas)) for formulas in (rates, paths))
    states = len(problem.states) + len(problem.integral_constraints)
    excesses = 2 * min(at_nodes, MOST_LIFTED) + 4 * min(at_checks, MOST_LIFTED)
    variables = states + 3 * len(problem.controls) + excesses + 6
    rows = 2 * at_nodes + 4 * (at_checks + len(paths)) + states
    return 8.0 * variables * (_COPIES * variables + _COPIES / 2 * rows)
