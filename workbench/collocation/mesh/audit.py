"""The true system over each cell, started from the iterate: what collocation misses there."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.model.functional import Corrections, Evaluation, Functional
from workbench.collocation.model.point import NODES, end_weights
from workbench.problem.model import Problem
from workbench.simulation.journey import follow
from workbench.simulation.stepper import Pieces

# The shares of each cell at which the true system is sampled. Every other one is a check of the path constraints.
SAMPLES = np.array([0.0, NODES[0] / 2, NODES[0], 0.5, NODES[1], 1 - NODES[0] / 2, 1.0])
# A piece between two of them is short, so the path constraints need few samples in each step.
_SAMPLES_A_STEP = 2
# A margin grows when this share of the tolerance is used up, and then by a little more than is needed.
_MARGIN_DUE, _MARGIN_SAFETY = 0.3, 1.3


class Audit(NamedTuple):
    """Where the true system breaks down, `states` and `cost_errors` are NaN, and the corrections stay as they were."""

    states: Floats  # (cells, samples, states)
    cost_errors: Floats  # (cells,)
    corrections: Corrections
    extremes: Floats  # (2, cells, paths): the lowest and highest value of each path constraint
    bulges: Floats  # (2, cells, paths): how far those lie beyond the values at the checks


def audit(
    functional: Functional,
    parts: Evaluation,
    system: Problem,
    tolerance: float,
    path_tolerance: float,
    shares: Floats = SAMPLES,
) -> Audit:
    """`system` is the transcription's problem or its model. The `shares` may be fewer, but must include the checks."""
    transcription, point = functional.transcription, parts.point
    cells, count, steps = len(parts.gaps), len(transcription.problem.states), len(shares) - 1
    controls = end_weights(shares) @ point.controls
    times = np.append(point.edges[:-1, None] + point.widths[:, None] * shares[:-1], point.edges[-1])
    shape = (cells * steps, transcription.controls)
    pieces = Pieces(times, controls[:, :-1].reshape(shape), controls[:, 1:].reshape(shape))
    # The integrator keeps the cost between the problem's states and the constrained integrals.
    own = np.arange(transcription.states + 1) != count
    starts = np.zeros((cells, transcription.states + 1))
    starts[:, own] = point.states[:-1]
    passage = follow(system, pieces, starts, tolerance, _SAMPLES_A_STEP)
    ends = passage.ends.reshape(cells, steps, -1)
    states = np.concatenate([point.states[:-1, None], ends[..., own]], axis=1)
    constant = transcription.constant_rate * point.widths
    cost_errors = ends[:, -1, count] - constant - parts.outputs[0][..., transcription.states].sum(axis=1) / 2

    old, by_cell = functional.corrections, (cells, steps, len(transcription.problem.path_constraints))
    new = old._replace(ends=states[:, -1] - point.states[1:] - parts.gaps + old.ends)
    extremes = bulges = np.empty((2, cells, 0))
    if checks := transcription.checks:
        inputs = checks.inputs_with(point, states[:, :: steps // 3], checks.places.shares)
        true = checks.outputs_at(inputs)[..., : checks.formulas]
        if system is not transcription.model:
            true[..., : by_cell[2]] = transcription.true_checks.outputs_at(inputs)[..., : by_cell[2]]
        seen, edges = np.reshape([passage.lowest, passage.highest], (2, *by_cell)), functional.jump_edges
        # The true system passes a jump a hair away from its edge, so one of the two cells would see the other's limit.
        for path in transcription.jumping_paths:
            own = edges[np.abs(true[edges - 1, -1, path] - true[edges, 0, path]) > path_tolerance / 10]
            seen[:, own - 1, -1, path], seen[:, own, 0, path] = true[own - 1, -1, path], true[own, 0, path]
        lowest, highest = seen[0].min(axis=1), seen[1].max(axis=1)
        # The integrator does not watch the formulas of corners, which are held only at checks.
        lowest = np.hstack([lowest, true[..., by_cell[2] :].min(axis=1)])
        highest = np.hstack([highest, true[..., by_cell[2] :].max(axis=1)])
        extremes, bulges = (
            np.stack([lowest, highest]),
            np.stack([true.min(axis=1) - lowest, highest - true.max(axis=1)]),
        )
        low, high = transcription.path_limits
        due = (
            _MARGIN_DUE
            * path_tolerance
            * np.minimum(
                1.0,
                np.minimum(
                    functional.sizes.paths,
                    np.maximum(transcription.path_sizes, highest.max(axis=0) - lowest.min(axis=0)),
                ),
            )
        )
        short = (np.stack([low - lowest, highest - high]) > due) & (bulges - old.margins[:, :, 1] > due) & (low < high)
        margins = np.where(short[:, :, None], _MARGIN_SAFETY * bulges[:, :, None], old.margins)
        # The start and the end may lie on a limit and be unable to leave it.
        margins[:, 0, 0] = margins[:, -1, -1] = 0.0
        new = Corrections(new.ends, true - checks.outputs_at(parts.inputs[1])[..., : checks.formulas], margins)
    sound = all(np.isfinite(part).all() for part in new)
    return Audit(states, cost_errors, new if sound else old, extremes, bulges)
