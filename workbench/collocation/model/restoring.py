"""The states that solve the collocation equations under a point's controls, by Newton's method.

A fast state follows a curved slow manifold, and the penalty magnifies a step's error of second order in it by the
stiffness. So a straight step is cut short where one that returns to the manifold would be taken in full.
"""

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.model.functional import Functional
from workbench.collocation.model.point import Point

_MOST_ITERATIONS = 12
# Newton's method has converged when it changes no state by more than this share of its size.
_CONVERGED = 1e-8
# A state with a limit of its own keeps this share of its distance from it: beyond lies many a model's pole.
_CLEARANCE = 0.1
# A mean distance, in sizes.
_SAME_PATH = 0.1


def restored(functional: Functional, point: Point, origin: Point) -> Point | None:
    """`point` is a step away from `origin`. None if Newton's method does not converge."""
    nodes, sizes, demands = functional.transcription.nodes, functional.sizes.states, functional.demands
    n, cells = len(sizes), len(point.controls)
    tilt = demands.quenching if len(demands.quenching) else np.zeros((cells, n, n))
    onward = np.concatenate([np.eye(n) / 2 + tilt, np.eye(n) / 2 - tilt], axis=2)
    at_nodes, rises = nodes.inputs_at(origin)[..., :n], _rises(functional)
    for _ in range(_MOST_ITERATIONS):
        point, at_nodes = _kept_inside(functional, point, at_nodes)
        inputs = nodes.inputs_at(point)
        outputs = nodes.outputs_at(inputs)
        if not np.isfinite(outputs).all():
            return None
        slopes = nodes.jacobian_at(inputs, outputs)[..., :n, :n]
        system = np.eye(2 * n) - np.einsum("kbjl,kjab->kjalb", rises, slopes).reshape(cells, 2 * n, 2 * n)
        given = np.concatenate([slopes, (outputs[..., :n] - point.increments)[..., None]], axis=3)
        try:
            changes = np.linalg.solve(system, given.reshape(cells, 2 * n, n + 1))
        except np.linalg.LinAlgError:
            return None
        maps = onward @ changes + np.eye(n, n + 1)
        reached = (onward @ point.increments.reshape(cells, -1, 1))[..., 0] + point.states[:-1] + demands.ends
        maps[..., n] += reached - point.states[1:]
        moves = np.zeros((cells + 1, n + 1))
        moves[:, n] = 1.0
        for k in range(cells):
            moves[k + 1, :n] = maps[k] @ moves[k]
        increments = (changes @ moves[:-1, :, None]).reshape(cells, 2, n)
        point = point._replace(states=point.states + moves[:, :n], increments=point.increments + increments)
        if max(np.abs(moves[:, :n] / sizes).max(), np.abs(increments / sizes).max()) < _CONVERGED:
            return point
    return None


def on_slow_manifold(functional: Functional, point: Point) -> Point:
    """Interpolation onto a new mesh throws fast states off it. The restored point, unless that is another path."""
    found = restored(functional, point, point)
    if found and (np.abs(found.states - point.states).mean(axis=0) < _SAME_PATH * functional.sizes.states).all():
        return found
    return _kept_inside(
        functional, point, functional.transcription.nodes.inputs_at(point)[..., : point.states.shape[1]]
    )[0]


def _rises(functional: Functional) -> Floats:
    """(cells, states, nodes, nodes): the weights of each state's increments in its values at the nodes."""
    places, shape = functional.transcription.nodes.places, functional.demands.ends.shape
    rises: Floats = places.rise[places.by_euler.astype(int) if len(places.by_euler) else np.zeros(shape, int)]
    return rises


def _kept_inside(functional: Functional, point: Point, earlier: Floats) -> tuple[Point, Floats]:
    """The point, and its states at the nodes, with none of those much nearer to a limit than the `earlier` ones."""
    limits = functional.transcription.state_limits
    at_nodes = functional.transcription.nodes.inputs_at(point)[..., : limits.shape[1]]
    low, high = np.where(np.isfinite(limits), limits, 0.0)
    lowest = np.where(np.isfinite(limits[0]), low + _CLEARANCE * np.maximum(earlier - low, 0.0), -np.inf)
    highest = np.where(np.isfinite(limits[1]), high - _CLEARANCE * np.maximum(high - earlier, 0.0), np.inf)
    inside = np.clip(at_nodes, lowest, highest)
    if (inside == at_nodes).all():
        return point, inside
    changes = np.linalg.solve(_rises(functional), (inside - at_nodes).mT[..., None])[..., 0].mT
    return point._replace(increments=point.increments + changes), inside
