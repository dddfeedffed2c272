"""The states that solve the collocation equations under a point's controls, by Newton's method.

A fast state follows a curved slow manifold, and the penalty magnifies a step's error of second order in it by the
stiffness. So a straight step is cut short where one that returns to the manifold would be taken in full.
"""

import math

import numpy as np

from workbench.arrays import Floats
from workbench.banded.dense import solve
from workbench.collocation.model.equations import linearise
from workbench.collocation.model.functional import Demands, Functional
from workbench.collocation.model.point import Point
from workbench.collocation.model.sites import Places, rise_at
from workbench.compiled import kernel
from workbench.compiled.lanes import padded

_MOST_ITERATIONS = 12
# Newton's method has converged when it changes no state by more than this share of its size.
_CONVERGED = 1e-8
# A state with a limit of its own keeps this share of its distance from it: beyond lies many a model's pole.
_CLEARANCE = 0.1
# A mean distance, in sizes.
_SAME_PATH = 0.1


def restored(functional: Functional, point: Point, origin: Point) -> Point | None:
    """`point` is a step away from `origin`. None if Newton's method does not converge."""
    transcription, point = functional.transcription, _copied(point)
    nodes, limits = transcription.nodes, transcription.state_limits
    inputs = nodes.inputs_at(origin)
    for _ in range(_MOST_ITERATIONS):
        earlier, inputs = inputs, nodes.inputs_at(point)
        _keep_inside(nodes.places, limits, earlier, inputs, point.increments)
        outputs = nodes.outputs_at(inputs)
        if not math.isfinite(outputs.sum()):
            return None
        change = _newton_step(nodes.places, functional.demands, nodes.jacobian_at(inputs, outputs), outputs, point)
        if not _CONVERGED <= change < math.inf:
            return point if change < _CONVERGED else None
    return None


def on_slow_manifold(functional: Functional, point: Point) -> Point:
    """Interpolation onto a new mesh throws fast states off it. The restored point, unless that is another path."""
    found = restored(functional, point, point)
    if found and (np.abs(found.states - point.states).mean(axis=0) < _SAME_PATH * functional.sizes.states).all():
        return found
    nodes, point = functional.transcription.nodes, _copied(point)
    inputs = nodes.inputs_at(point)
    _keep_inside(nodes.places, functional.transcription.state_limits, inputs, inputs, point.increments)
    return point


def _copied(point: Point) -> Point:
    return Point(point.edges, point.states.copy(), point.increments.copy(), point.controls)


@kernel
def _newton_step(nodes: Places, demands: Demands, jacobian: Floats, rates: Floats, point: Point) -> float:
    """Change the states and the increments, cell after cell. Returns the largest change, relative to the sizes."""
    sizes, states, increments, n = demands.state_sizes, point.states, point.increments, len(demands.state_sizes)
    given = padded(2 * n)
    system, moves, largest = np.empty((2 * n, padded(given + 1))), np.zeros(n), 0.0
    for k in range(len(increments)):
        linearise(system, nodes, k, jacobian, sizes, np.False_)
        for row in range(2 * n):
            miss = rates[k, row % 2, row // 2] - increments[k, row % 2, row // 2]
            for j in range(n):
                miss += jacobian[k, row % 2, row // 2, j] * moves[j]
            system[row, given] = miss / sizes[row // 2]
        solve(system)
        for row in range(2 * n):
            increments[k, row % 2, row // 2] += system[row, given] * sizes[row // 2]
            largest = max(largest, abs(system[row, given]))
        for i in range(n):
            reached = states[k, i] + (increments[k, 0, i] + increments[k, 1, i]) / 2 + demands.ends[k, i]
            for j in range(n if len(demands.quenching) else 0):
                reached += demands.quenching[k, i, j] * (increments[k, 0, j] - increments[k, 1, j])
            moves[i], states[k + 1, i] = reached - states[k + 1, i], reached
            largest = max(largest, abs(moves[i]) / sizes[i]) if math.isfinite(reached) else math.inf
    return largest


@kernel
def _keep_inside(nodes: Places, limits: Floats, earlier: Floats, inputs: Floats, increments: Floats) -> None:
    """Change the increments, and the `inputs` with them, so that no state is much nearer a limit than `earlier`."""
    moves = np.empty(2)
    for i in range(limits.shape[1]):
        low, high = limits[0, i], limits[1, i]
        for k in range(len(inputs) if low > -math.inf or high < math.inf else 0):
            for node in range(2):
                before, inside = earlier[k, node, i], inputs[k, node, i]
                if low > -math.inf:
                    inside = max(inside, low + _CLEARANCE * max(before - low, 0.0))
                if high < math.inf:
                    inside = min(inside, high - _CLEARANCE * max(high - before, 0.0))
                moves[node], inputs[k, node, i] = inside - inputs[k, node, i], inside
            a, b = rise_at(nodes, k, 0, i, 0), rise_at(nodes, k, 0, i, 1)
            c, d = rise_at(nodes, k, 1, i, 0), rise_at(nodes, k, 1, i, 1)
            increments[k, 0, i] += (d * moves[0] - b * moves[1]) / (a * d - b * c)
            increments[k, 1, i] += (a * moves[1] - c * moves[0]) / (a * d - b * c)
