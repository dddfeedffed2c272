"""A rod that is heated from one end, with a state for each node, beside Radau collocation with IPOPT.

The peer is handed the system as a sparse matrix, and runs on the coarsest mesh whose control is accepted on the true
system. The least cost comes from the rod's modes, by bounded least squares.
"""

import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import casadi as ca
import numpy as np
from scipy.optimize import lsq_linear

from benchmarks.peer.plain.programme import Programme
from benchmarks.peer.summary import summarise
from benchmarks.problem_sets import Entry, solve_or_stop, verdict_on
from benchmarks.timing import Clock, medians_in_turn, print_header, print_row
from workbench import Control, load_problem
from workbench.arrays import Floats
from workbench.simulation.simulate import simulate

_HORIZON, _TARGET, _PRICE, _MOST_HEAT = 2.0, 0.6, 0.1, 2.0
_RADAU = np.array(ca.collocation_points(3, "radau"))


def _rates(nodes: int) -> Floats:
    """(nodes, 1 + nodes): by the control and then by the states. The far end is insulated."""
    rates = np.eye(nodes, nodes + 1) - 2 * np.eye(nodes, nodes + 1, 1) + np.eye(nodes, nodes + 1, 2)
    rates[-1, -1] += 1.0
    return nodes**2 / 10 * rates


def _problem_file(nodes: int) -> str:
    states = [f"y{node}" for node in range(nodes)]
    neighbours = zip(["u", *states[:-1]], states, [*states[1:], states[-1]], strict=True)
    dynamics = "".join(f"  {y}: {nodes**2 / 10}*({left} - 2*{y} + {right})\n" for left, y, right in neighbours)
    misses = " + ".join(f"({y} - {_TARGET})^2" for y in states)
    return (
        f"horizon: {_HORIZON}\ndynamics:\n{dynamics}controls: {{u: [0, {_MOST_HEAT}]}}\n"
        f"start: {{{', '.join(f'{y}: 0' for y in states)}}}\ncost:\n  running: {_PRICE}*abs(u) + ({misses})/{nodes}\n"
    )


def _least_cost(nodes: int, cells: int = 400) -> float:
    """With a constant control on each cell, and every mode integrated exactly."""
    rates, width = _rates(nodes), _HORIZON / cells
    decays, modes = np.linalg.eigh(rates[:, 1:])
    levels, targets = -(modes.T @ rates[:, 0]) / decays, modes.sum(axis=0) * _TARGET
    lags = np.arange(cells)[:, None] - np.arange(cells)
    squares, linear = np.zeros((cells, cells)), np.full(cells, _PRICE * width)
    for decay, level, target in zip(decays, levels, targets, strict=True):
        # On a cell the mode is level·u plus a transient, which starts at `transient @ u`.
        kept = np.exp(decay * width)
        transient = level * ((1 - kept) * kept ** (lags - 1).clip(0) * (lags > 0) - np.eye(cells))
        once, twice = (kept - 1) / decay, (kept**2 - 1) / (2 * decay)
        own = width * level**2 * np.eye(cells) + once * level * (transient + transient.T)
        squares += (own + twice * transient.T @ transient) / nodes
        linear -= 2 * target * (width * level + once * transient.sum(axis=0)) / nodes
    root = np.linalg.cholesky(squares)
    u = lsq_linear(root.T, -np.linalg.solve(root, linear / 2), (0.0, _MOST_HEAT), "bvls").x
    return float(u @ squares @ u + linear @ u + _HORIZON * _TARGET**2)


def _by_radau(nodes: int, cells: int, is_linear: bool) -> Control:
    programme, rates, width = Programme(), ca.sparsify(ca.DM(_rates(nodes))), _HORIZON / cells
    slopes, _, weights = (np.array(table) for table in ca.collocation_coeff(_RADAU.tolist()))
    free, ones = [(-np.inf, np.inf)] * nodes, np.ones(nodes)
    stages = [programme.variable(np.zeros((nodes, cells)), free, ones) for _ in _RADAU]
    u = programme.variable(np.ones((1, cells + is_linear)), [(0.0, _MOST_HEAT)], np.ones(1))
    first, cost = ca.horzcat(ca.DM.zeros(nodes), stages[-1][:, :-1]), 0
    for j, share in enumerate(_RADAU):
        heat = (1 - share) * u[:, :-1] + share * u[:, 1:] if is_linear else u
        rise = sum(slope * x for slope, x in zip(slopes[:, j], [first, *stages], strict=True))
        programme.require_zero(rise - width * ca.mtimes(rates, ca.vertcat(heat, stages[j])), ones)
        cost += width * weights[j, 0] * (_PRICE * ca.sum2(heat) + ca.sumsqr(stages[j] - _TARGET) / nodes)
    values, edges = programme.solve(cost, [u], False, 60.0).values[0].T, np.linspace(0.0, _HORIZON, cells + 1)
    return Control(("u",), edges, values) if is_linear else Control(("u",), edges.repeat(2)[1:-1], values.repeat(2, 0))


def compare_rods(repeats: int, clock: Clock) -> None:
    ratios: dict[str, float] = {}
    print_header("Problem", "Ours, ms", "Peer, ms", "Peer / ours", "Ours accepted", "Peer's mesh")
    for nodes in (50, 100):
        with tempfile.TemporaryDirectory() as folder:
            entry = Entry(Path(folder, f"rod_{nodes}.yaml"), _least_cost(nodes), 1e-4, is_exact=True)
            entry.path.write_text(_problem_file(nodes))
            problem, verdict = load_problem(entry.path), verdict_on(entry, solve_or_stop(entry.path))
            meshes = product((25, 50, 100, 200), (False, True))
            cells, is_linear = next(m for m in meshes if entry.accepts(simulate(problem, _by_radau(nodes, *m)).cost))
            rivals = [partial(solve_or_stop, entry.path), partial(_by_radau, nodes, cells, is_linear)]
            ours, theirs = medians_in_turn(rivals, repeats, clock)
        mesh = f"{cells} {'linear' if is_linear else 'constant'} cells"
        print_row([entry.path.stem, f"{1e3 * ours:.0f}", f"{1e3 * theirs:.0f}", f"{theirs / ours:.2f}", verdict, mesh])
        ratios |= {entry.path.stem: theirs / ours} if verdict == "yes" else {}
    summarise(ratios, "ours is")
