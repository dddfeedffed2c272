"""Starting points: the problem's guess, an earlier control, and seeded random ones."""

import math

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import Node, symbol
from workbench.calculus.tape import record
from workbench.collocation.model.point import NODES, NODES_TO_ENDS, Point, node_times
from workbench.collocation.model.transcription import Transcription
from workbench.problem.control import Control
from workbench.problem.model import HORIZON, TIME
from workbench.simulation.journey import follow
from workbench.simulation.pinning import start_of
from workbench.simulation.stepper import Pieces

_ROLLOUT_TOLERANCE = 1e-4
# A rollout that strays this many sizes from the start is no better a guess than a straight line.
_STRAYED = 30.0
_WAVES = 4
# A random start is drawn at most so often, and goes at most this share of the way to a limit.
_TRIES, _INSIDE = 20, 0.9


def guessed(transcription: Transcription, edges: Floats) -> Point:
    """The problem's guess. Without one, states go straight to their targets and controls are as small as allowed."""
    problem = transcription.problem
    low, high = transcription.bounds
    # A control that rests on a bound often switches the others off, as a thrust of zero does its direction.
    inset = np.minimum(0.1 * (high - low), 0.1 * transcription.scales.controls)
    controls = np.tile(np.clip(0.0, low + inset, high - inset), (len(edges), 1))
    states = _straight(transcription, edges, transcription.start)
    for names, columns in ((problem.states, states), (problem.controls, controls)):
        for index, name in enumerate(names):
            if symbol(name) in problem.guess:
                columns[:, index] = _sampled(problem.guess[symbol(name)], edges, columns[:, index])
    states[0] = transcription.start
    return _through(edges, states, np.clip(np.stack([controls[:-1], controls[1:]], axis=1), low, high))


def following(
    transcription: Transcription, edges: Floats, controls: Floats, first: Floats, aimed: bool, boldness: float = 1.0
) -> Point:
    """The true system from `first`, or a straight line where it blows up. `aimed` bends it onto its targets."""
    count, states = len(transcription.problem.states), _straight(transcription, edges, first)
    start = np.insert(first, count, 0.0)[None]
    passage = follow(
        transcription.problem, Pieces(edges, controls[:, 0], controls[:, 1]), start, _ROLLOUT_TOLERANCE, samples=0
    )
    rollout = np.vstack([first, np.delete(passage.ends, count, axis=1)])
    reach = _STRAYED * boldness * transcription.typical[: transcription.states] if aimed else np.inf
    if (np.abs(rollout - first) < reach).all():
        miss = rollout[-1] - np.clip(rollout[-1], *transcription.end)
        states = rollout - aimed * miss * (edges / edges[-1])[:, None]
    return _through(edges, states, controls)


def resumed(transcription: Transcription, control: Control, edges: Floats) -> Point:
    """The point on `edges` that follows an earlier control, stretched to their horizon."""
    values = control(node_times(edges) * control.times[-1] / edges[-1])
    first = np.append(
        start_of(transcription.problem, control), transcription.start[len(transcription.problem.states) :]
    )
    first = np.clip(first, *transcription.start_limits)
    point = following(transcription, edges, shaped(transcription, values), first, aimed=False)
    if control._path is None:
        return point
    times, *known = control._path.T
    for column, state in enumerate(known):
        point.states[1:, column] = np.interp(edges[1:] * times[-1] / edges[-1], times, state)
    return _through(edges, point.states, point.controls)


def random_horizon(transcription: Transcription, random: np.random.Generator) -> float:
    """Mostly longer than the first one, since a target is more often out of reach than overshot."""
    return transcription.problem.horizon.nearest(transcription.scales.time * math.exp(random.uniform(-0.5, 2.0)))


def randomised(
    transcription: Transcription, edges: Floats, random: np.random.Generator, boldness: float = 1.0
) -> Point:
    """A few slow waves in each control, of `boldness` times its size."""
    problem, scales, horizon = transcription.problem, transcription.scales, edges[-1]
    # Drawn by name, so that the order of the controls changes nothing.
    draws = random.normal(size=(2, _WAVES, transcription.controls))[..., np.argsort(np.argsort(problem.controls))]
    phases = np.pi * (node_times(edges) / horizon)[..., None, None] * np.arange(_WAVES)[:, None] + np.pi * draws[1]
    low, high = transcription.bounds
    low, high = (
        np.maximum(low, np.minimum(high, 0) - boldness * scales.controls),
        np.minimum(high, np.maximum(low, 0) + boldness * scales.controls),
    )
    waves = (draws[0] * np.cos(phases)).sum(axis=2) / math.sqrt(_WAVES)
    controls = shaped(transcription, (low + high + (high - low) * waves) / 2)
    first = _random_start(transcription, edges, random)
    return following(transcription, edges, controls, first, aimed=True, boldness=boldness)


def _random_start(transcription: Transcription, edges: Floats, random: np.random.Generator) -> Floats:
    """Around the first one, with no phase running backwards."""
    first, (low, high), problem = transcription.start, transcription.start_limits, transcription.problem
    for _ in range(_TRIES * bool(transcription.is_open.any())):
        draws = random.normal(size=len(first))
        drawn: Floats = np.where(
            low > 0, first * np.exp(draws / 2), first + transcription.typical[: len(first)] * draws / 2
        )
        drawn = np.clip(drawn, first + _INSIDE * (low - first), first + _INSIDE * (high - first))
        points = np.column_stack([np.tile(drawn[: len(problem.states)], (len(edges) - 1, 1)), node_times(edges)[:, 0]])
        if (record([problem._pace], [*map(symbol, problem.states), TIME]).by_rows(points) >= 0).all():
            return drawn
    return first


def shaped(transcription: Transcription, at_nodes: Floats) -> Floats:
    """The controls at the cells' ends that come nearest to these values at the nodes, in the allowed shape."""
    ends = NODES_TO_ENDS @ at_nodes
    if transcription.control_shape == "constant":
        ends[:] = ends.mean(axis=1, keepdims=True)
    elif transcription.control_shape == "continuous":
        ends[1:, 0] = ends[:-1, 1] = (ends[1:, 0] + ends[:-1, 1]) / 2
    clipped: Floats = np.clip(ends, *transcription.bounds)
    return clipped


def _straight(transcription: Transcription, edges: Floats, start: Floats) -> Floats:
    line: Floats = start + (np.clip(start, *transcription.end) - start) * (edges / edges[-1])[:, None]
    return line


def _through(edges: Floats, states: Floats, controls: Floats) -> Point:
    return Point(edges, states, np.repeat(np.diff(states, axis=0)[:, None], len(NODES), axis=1), controls)


def _sampled(formula: Node, times: Floats, fallback: Floats) -> Floats:
    values = record([formula], [TIME, HORIZON])(np.stack([times, np.full_like(times, times[-1])]))[0]
    return np.where(np.isfinite(values), values, fallback)
