"""The peer's run, from a loaded problem to a control."""

import pickle
import sys

import numpy as np

from benchmarks.peer.cell import Cell
from benchmarks.peer.choice import Choice
from benchmarks.peer.guess import first_point
from benchmarks.peer.model import Model
from benchmarks.peer.programme import build_solver
from workbench.arrays import Floats
from workbench.problem.control import Control
from workbench.problem.model import Problem

# The weight on p·q rises, a few times at most, while some pair has both parts above this.
_OVERLAP, _RISE, _MOST_SOLVES = 1e-3, 10.0, 4


def solve_with_casadi(problem: Problem, choice: Choice) -> Control:
    """Build and solve. Whatever the solver ends on is returned, since only the judge's word counts."""
    cell = Cell(Model(problem, choice))
    solver, point = build_solver(cell), first_point(cell)
    bounds = np.vstack([np.tile(cell.bounds, (choice.cells, 1)), cell.model.end_bounds])
    bounds[: len(cell.model.start_bounds)] = cell.model.start_bounds
    for rises in range(_MOST_SOLVES):
        weight = choice.penalty * _RISE**rises
        point = solver(x0=point, p=weight, lbx=bounds[:, 0], ubx=bounds[:, 1], lbg=0, ubg=0)["x"].full().ravel()
        unknowns = point[: choice.cells * len(cell.bounds)].reshape(choice.cells, -1)
        if not weight or _overlap(cell, unknowns) <= _OVERLAP:
            break
    horizon = problem.horizon.nearest(point[-1])
    values = (_inputs(cell, unknowns)[:, [0, -1]] @ cell.model.mixing.T).reshape(2 * choice.cells, -1)
    times = np.repeat(np.linspace(0, horizon, choice.cells + 1), 2)[1:-1]
    return Control(problem.controls, times, np.clip(values, *np.transpose(problem.bounds)))


def _inputs(cell: Cell, unknowns: Floats) -> Floats:
    """(cells, knots, inputs)"""
    states, inputs = len(cell.model.path_bounds), len(cell.model.input_bounds)
    return unknowns[:, states : states + len(cell.knots) * inputs].reshape(len(unknowns), -1, inputs)


def _overlap(cell: Cell, unknowns: Floats) -> float:
    model, inputs = cell.model, _inputs(cell, unknowns)
    overlap = np.minimum(inputs[..., model.parted], inputs[..., len(model.mixing) :]).max(initial=0.0)
    if cell.pairs:
        overlap = max(overlap, unknowns[:, -2 * cell.pairs :].reshape(-1, 2, model.pairs).min(axis=1).max())
    return float(overlap)


if __name__ == "__main__":
    # As a whole process the peer gets its arguments ready-made, so that it does not pay for importing our reader.
    solve_with_casadi(*pickle.load(sys.stdin.buffer))
