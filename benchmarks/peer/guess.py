"""The peer's starting point.

`given` is the workbench's first one: the problem's guess, or else straight states and the smallest controls.
The workbench goes on to try others by itself, so the peer may pick one of two more for nothing: `ramp` has controls
that fall across their range, and `rollout` has the states that the system reaches under the given controls.
"""

import math

import casadi as ca
import numpy as np

from benchmarks.peer.cell import Cell
from benchmarks.peer.choice import Choice
from benchmarks.peer.model import Matrix, Model, sx
from workbench.arrays import Floats
from workbench.calculus.graph import constant, substitute, symbol, symbols_in
from workbench.problem.model import HORIZON, TIME

_INSET = 0.1  # of a control's range, from a bound
_RAMP = (0.8, 0.2)  # shares of a control's range


def first_point(cell: Cell) -> Floats:
    """Every cell's unknowns, and then the final states."""
    model, cells = cell.model, cell.model.choice.cells
    edges = np.linspace(0, 1, cells + 1)
    states, controls = _curves(model, edges)
    inputs = np.clip(controls @ model.mixing, *model.input_bounds.T)
    knots = [inputs[:-1], inputs[1:]][: len(cell.knots)]
    if model.choice.guess == "rollout":
        states = _rollout(model, states[0], inputs, edges)
    inner = [states[:-1] + node * np.diff(states, axis=0) for node in cell.nodes]
    unknowns = np.hstack([states[:-1], *knots, *inner, np.zeros((cells, 2 * cell.pairs))])
    if cell.pairs:
        equations = cell.function.map(cells)(unknowns.T, edges[None, :-1], 0)[1].full().T
        switches = equations[:, -cell.pairs :].reshape(cells, -1, 1, model.pairs)
        unknowns[:, -2 * cell.pairs :] = np.maximum(switches * [[1], [-1]], 0).reshape(cells, -1)
    return np.append(unknowns, states[-1])


def _curves(model: Model, edges: Floats) -> tuple[Floats, Floats]:
    problem = model.problem
    horizon = problem.horizon.nearest(math.sqrt(problem.horizon.low * problem.horizon.high))
    start = np.clip(horizon, *model.start_bounds.T)
    states = start + edges[:, None] * (np.clip(start, *model.end_bounds.T) - start)
    low, high = np.nan_to_num(np.transpose(problem.bounds), neginf=-1, posinf=1)
    if model.choice.guess == "ramp":
        return states, low + np.interp(edges, (0, 1), _RAMP)[:, None] * (high - low)
    controls = np.tile(np.clip(0, low + _INSET * (high - low), high - _INSET * (high - low)), (len(edges), 1))
    for names, columns in ((problem.states, states), (problem.controls, controls)):
        for index, name in enumerate(names):
            if formula := problem.guess.get(symbol(name)):
                times = edges * horizon if TIME in symbols_in([formula]) else [0.0]
                points = ({TIME: constant(time), HORIZON: constant(horizon)} for time in times)
                columns[:, index] = [substitute([formula], point)[0].payload for point in points]
    states[0] = start
    return states, controls


def _rollout(model: Model, start: Floats, inputs: Floats, edges: Floats) -> Floats:
    plain = Model(model.problem, Choice(cells=model.choice.cells))
    x, u, tau = sx("x", len(start)), sx("u", len(model.mixing)), sx("tau", 1)
    step: Matrix = ca.Function("step", [x, u, tau], [Cell(plain).function(ca.vertcat(x, u), tau, 0)[0]])
    ends = step.mapaccum(len(edges) - 1)(start, model.mixing @ inputs[:-1].T, edges[None, :-1])
    return np.vstack([start, ends.full().T])
