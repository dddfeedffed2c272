"""Multipliers that make the gap small.

The gap is a convex function of the multipliers, and its least value is the dual of a convex programme: the problem
linearised along the true trajectory, with its squares and convex kinks kept, and the controls free at every node.
Each constraint holds there only in the mean against a few bumps an interval, so its multiplier is a polynomial that
keeps its sign between the nodes too. Any multipliers give a valid gap: an error here can only make it larger.
"""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.banded.contracts import HIGH, LOW, PRICE, SHARE, Programme, SolverStart
from workbench.banded.staged import solve_staged
from workbench.verification.expansion import Expansion
from workbench.verification.lobatto import INTERPOLATION, NODES, WEIGHTS, bumps

_BARRIER, _TOLERANCE = 0.1, 1e-10
# Constraints are loosened by this share of their size, so that of many equal multipliers the small ones are taken.
_LOOSENING = 1e-9
# The price of an equality, which must be finite, and a curvature that keeps an idle excess finite.
_EQUALITY_PRICE, _EXCESS_CURVATURE = 1e8, 1e-9
# An excess that costs nothing would wander far off and slow the solver, so it stays within this many sizes.
_MOST_EXCESS = 10.0

# A formula that reads a control has a cubic multiplier. One of the states alone has a quadratic one and an atom at
# the interval's end; with a coefficient more, it could swing between the nodes unseen.
_BUMPS = np.stack([bumps(len(NODES)), np.pad(bumps(len(NODES) - 1), [(0, 0), (0, 1)])])  # (kinds, samples, rows)
_MEANS = (_BUMPS[:, ::2] * WEIGHTS[:, None]).mT.copy()  # (kinds, rows, nodes)
_MEANS[1, -1, -1] = 1.0


class Freedom(NamedTuple):
    """What may change at the nodes besides the excesses: the controls, and shares of other values of the controls."""

    jacobian: Floats  # the expansion's, with a further column for each share
    limits: Floats  # (2, intervals, nodes, controls + shares)
    curvature: Floats  # (intervals, nodes, controls, controls), for each unit of time
    responses: Floats  # of the states at the nodes to the variables of their interval
    rates: Floats = np.empty(0)  # their rows of the `jacobian`, in the sizes of the states


class Multipliers(NamedTuple):
    """Those of the rates are left at zero."""

    path: Floats  # (intervals, samples, outputs), for each unit of time
    atoms: Floats  # (intervals, 2, constraints), at the start and the end of each interval
    end: Floats  # (1, 1, outputs)
    moves: Floats  # (intervals, nodes, controls): the programme's own change of the controls, in their sizes


class _Block(NamedTuple):
    """Stages of the programme, over their own variables. Maps have a last column for their constant."""

    objective: Floats
    rows: Floats
    row_limits: Floats  # (stages, rows, 3): the first columns of `Programme.limits`
    limits: Floats  # (2, stages, variables)
    roots: Floats  # (stages, nodes, squares, variables + 1)


def fit(
    path: Expansion, end: Expansion, freedom: Freedom, widths: Floats, leeway: Floats, unit: float, is_central: bool
) -> Multipliers:
    """`leeway`, (2, carried), has the limits of the change of each start and of the horizon; `unit` sizes the cost.

    Of many equal multipliers, one that `is_central` is the least likely to exceed its kink's slope between the nodes.
    """
    n, m = path.carried, len(path.lagrangian.controls)
    along = _block(path, freedom, widths[:, None] * WEIGHTS / unit, _MEANS)
    along = _with_openings(path, along)
    nothing = np.zeros((2, 1, 1, 0))
    fixed = Freedom(end.jacobian, nothing, np.zeros((1, 1, 0, 0)), np.eye(n, n + len(end.lifted))[None, None])
    at_end = _block(end, fixed, np.full((1, 1), 1 / unit), np.ones((2, 1, 1)))
    qp = _staged(along, at_end, freedom.responses[:, -1], widths / widths.sum(), leeway)
    solution = solve_staged(qp, SolverStart(0.0, np.zeros(qp.limits.shape[:2]), _BARRIER, _TOLERANCE), is_central)
    w, masses = solution.w, unit * solution.duals[:, len(qp.sizes) :]
    on_path = _multipliers(path, along, w[1:-1], masses[1:-1] / widths[:, None], _BUMPS, INTERPOLATION)
    on_end = _multipliers(end, at_end, w[-1:], masses[-1:], np.ones((2, 1, 1)), np.ones((1, 1)))
    limits = path.lagrangian.outputs.limits
    atoms, cornered = np.zeros((len(widths), 2, limits.stop - limits.start)), path.lagrangian.cornered - limits.start
    atoms[:, 0, cornered] = masses[1:-1, along.rows.shape[1] - len(cornered) : along.rows.shape[1]]
    atoms[:, 1] = masses[1:-1, len(NODES) - 1 :: len(NODES)][:, : atoms.shape[2]]
    atoms *= ~path.lagrangian.reads_control[limits] / path.sizes[limits]
    moves = w[1:-1, n : along.objective.shape[1]].reshape(len(widths), len(NODES), -1)[..., :m]
    return Multipliers(on_path, atoms, on_end, moves)


def _block(expansion: Expansion, freedom: Freedom, quadrature: Floats, means: Floats) -> _Block:
    outputs, n, m = expansion.lagrangian.outputs, expansion.carried, len(expansion.lagrangian.controls)
    (stages, nodes), lifted, own = quadrature.shape, expansion.lifted, freedom.jacobian.shape[3] - n
    jacobian, width = freedom.jacobian[:, :, outputs.cost :], n + nodes * own
    maps = np.empty((*jacobian.shape[:3], width + 1))
    maps[..., :-1] = jacobian[..., :n] @ freedom.responses
    maps[..., -1] = expansion.values[:, ::2, expansion.kept[outputs.cost :]]
    for node in range(nodes):
        maps[:, node, :, n + node * own : n + (node + 1) * own] += jacobian[:, node, :, n:]
    cost, limited, roots, switches = np.split(maps, np.array([s.start for s in outputs[2:]]) - outputs.cost, axis=2)

    weighted = (np.sqrt(2 * quadrature)[..., None, None] * roots).reshape(stages, -1, width + 1)
    objective = weighted[..., :-1].mT @ weighted
    objective[..., -1] += (quadrature[..., None] * cost[:, :, 0, :-1]).sum(axis=1)
    kink_sizes = expansion.sizes[outputs.switches][lifted]
    kinks, excesses = 2 * expansion.sides[:, ::2, lifted, None] * switches, expansion.excesses[:, ::2, lifted]
    kinks[..., -1] += excesses
    limits = np.zeros((2, stages, nodes, own))
    limits[..., :m], limits[..., m + len(lifted) :] = freedom.limits[..., :m], freedom.limits[..., m:]
    live = expansion.live[:, None, lifted]
    limits[:, :, :, m : m + len(lifted)] = np.where(live, [-excesses / kink_sizes, _MOST_EXCESS + 0 * excesses], 0.0)
    for node in range(nodes):
        controls, columns = slice(n + node * own, n + node * own + m), n + node * own + m + np.arange(len(lifted))
        objective[:, controls, controls] += quadrature[:, node, None, None] * freedom.curvature[:, node]
        objective[:, columns, columns] += _EXCESS_CURVATURE / stages
        kinks[:, node, np.arange(len(lifted)), columns] += kink_sizes

    constrained = _constrained(expansion)
    on_states, sizes = ~expansion.lagrangian.reads_control[constrained], expansion.sizes[constrained]
    rows = means[on_states.astype(int)] @ np.concatenate([limited, kinks], axis=2).transpose(0, 2, 1, 3)
    rows /= sizes[:, None, None]
    allowed = np.append(expansion.lagrangian.allowed, [[0.0] * len(lifted), [np.inf] * len(lifted)], axis=1)
    row_limits = _row_limits((allowed / sizes)[..., None], rows[..., -1])
    of_kinks = row_limits[:, limited.shape[2] :, :, PRICE]
    of_kinks[~expansion.live[:, lifted]] = 0.0
    if nodes > 1:
        of_kinks[:, on_states[limited.shape[2] :], -1] = 0.0
    free = np.broadcast_to(np.array([-np.inf, np.inf])[:, None, None], (2, stages, n))
    return _Block(
        objective,
        rows.reshape(stages, -1, width + 1),
        row_limits.reshape(stages, -1, 3),
        np.concatenate([free, limits.reshape(2, stages, -1)], axis=2),
        roots,
    )


def _with_openings(path: Expansion, block: _Block) -> _Block:
    """With a row for each constraint with corners at the start of each interval, on that interval's face."""
    cornered, sizes = path.lagrangian.cornered, path.sizes[path.lagrangian.cornered]
    rows = np.zeros((len(block.rows), len(cornered), block.rows.shape[2]))
    rows[..., : path.carried], rows[..., -1] = (
        path.jacobian[:, 0, cornered, : path.carried],
        path.values[:, 0, cornered],
    )
    rows /= sizes[:, None]
    limits = _row_limits(
        path.lagrangian.allowed[:, cornered - path.lagrangian.outputs.limits.start] / sizes, rows[..., -1]
    )
    limits[0, :, PRICE] = 0.0
    return block._replace(rows=np.hstack([block.rows, rows]), row_limits=np.hstack([block.row_limits, limits]))


def _row_limits(allowed: Floats, values: Floats) -> Floats:
    """The control is taken as admissible, so that its small misses do not call for large multipliers."""
    (low, high), equal = allowed, np.equal(*allowed)
    lowest = np.where(equal, values, np.minimum(low, values) - _LOOSENING)
    highest = np.where(equal, values, np.maximum(high, values) + _LOOSENING)
    return np.stack([lowest, highest, np.where(equal, _EQUALITY_PRICE, np.inf) + 0 * values], axis=-1)


def _constrained(expansion: Expansion) -> Ints:
    """The outputs that have rows: the constraints, and the switching functions of the lifted kinks."""
    outputs = expansion.lagrangian.outputs
    return np.append(np.arange(outputs.limits.start, outputs.limits.stop), outputs.switches.start + expansion.lifted)


def _staged(along: _Block, at_end: _Block, transitions: Floats, shares: Floats, leeway: Floats) -> Programme:
    """A first stage that chooses the start and the horizon, one for each interval, and one for the end."""
    stages, n = len(shares) + 2, transitions.shape[1]
    width = max(along.objective.shape[1], at_end.objective.shape[1])
    rows = max(along.rows.shape[1], at_end.rows.shape[1])
    objective, transition, general = (np.zeros((stages, count, width + 1)) for count in (width, n, rows))
    limits = np.zeros((stages, width + rows, 4))
    for block, part in ((along, slice(1, -1)), (at_end, slice(-1, None))):
        count = block.objective.shape[1]
        for target, source in ((objective, block.objective), (general, block.rows)):
            target[part, : source.shape[1], :count] = source[..., :-1]
            target[part, : source.shape[1], -1] = source[..., -1]
        limits[part, :count, LOW], limits[part, :count, HIGH] = block.limits
        limits[part, width : width + block.rows.shape[1], :SHARE] = block.row_limits
    transition[1:-1, :, : transitions.shape[2]] = transitions
    limits[0, :n, LOW], limits[0, :n, HIGH], transition[0, :, :n] = *leeway, np.eye(n)
    live: Flags = limits[:, :width, LOW] < limits[:, :width, HIGH]
    limits[:, :width, PRICE] = np.where(live, np.inf, 0.0)
    ridge = np.concatenate([[1.0], np.sqrt(shares / len(shares)), [1.0]])
    limits[..., SHARE] = ridge[:, None]
    objective[0, :n, :n] = _EXCESS_CURVATURE * np.eye(n)
    damped = np.arange(width) >= n
    return Programme(objective, transition, general, limits, live, np.ones(width), ridge, damped, np.zeros(width, bool))


def _multipliers(
    expansion: Expansion, block: _Block, w: Floats, duals: Floats, shapes: Floats, interpolation: Floats
) -> Floats:
    outputs, constrained = expansion.lagrangian.outputs, _constrained(expansion)
    found = np.zeros(expansion.values.shape)
    found[..., outputs.cost] = 1.0
    variables = np.append(w[:, : block.objective.shape[1]], w[:, -1:], axis=1)
    found[..., outputs.roots] = 2 * interpolation @ (block.roots @ variables[:, None, :, None])[..., 0]
    coefficients = duals[:, : len(constrained) * shapes.shape[2]].reshape(len(w), len(constrained), shapes.shape[2])
    on_states = ~expansion.lagrangian.reads_control[constrained]
    densities = np.einsum("rsi,kri->ksr", shapes[on_states.astype(int)], coefficients)
    found[..., constrained] = densities / expansion.sizes[constrained]
    found[..., outputs.switches] *= 2 * expansion.sides
    return found
