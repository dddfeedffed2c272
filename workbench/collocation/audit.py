"""The true system over each cell, started from the iterate: what collocation misses, and what that costs."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.functional import Corrections, Evaluation, Functional
from workbench.collocation.point import NODES, Joint, Point, end_weights
from workbench.collocation.programme import Multipliers
from workbench.simulation.simulate import follow
from workbench.simulation.stepper import FINISHED, Pieces

# The shares of each cell at which the true system is sampled; every other one from the second is no check.
SAMPLES = np.array([0.0, NODES[0] / 2, NODES[0], 0.5, NODES[1], 1 - NODES[0] / 2, 1.0])
_AT_CHECKS = slice(None, None, 2)
_SAMPLE_BLEND = end_weights(SAMPLES)

# An error in a state counts at least this much, so that the corrections converge where the costate is small.
_STATE_ERROR_WEIGHT = 0.01
# Where the Lagrangian is linear in a control, a poor fit is charged as if it had this curvature.
_LEAST_CURVATURE = 0.1
# The mean squared misfit of a line on a cell, from the change of slope and from a jump between neighbours.
_BEND_MISFIT, _JUMP_MISFIT = 1 / 200, 1 / 20
_MARGIN_SAFETY = 1.3
_UNFELT = 1e-6


class Audit(NamedTuple):
    """`drift` and `misfit` estimate each cell's share of the error in the optimal cost, relative to its size."""

    states: Floats  # (cells, samples, states): the true ones
    corrections: Corrections
    cost: float  # the iterate's, corrected to first order
    drift: Floats  # from the integration and from path constraints between their checks
    misfit: Floats  # from the control being linear on a cell
    margin_cost: float  # of keeping clear of the path constraints at the checks, relative to the size of the cost


def audit(
    functional: Functional,
    parts: Evaluation,
    multipliers: Multipliers,
    curvatures: Floats,
    tolerance: float,
    path_tolerance: float,
) -> Audit:
    transcription, sizes, point = functional.transcription, functional.sizes, parts.point
    cells, count = len(parts.gaps), len(transcription.problem.states)
    controls = _SAMPLE_BLEND @ point.controls
    times = np.append(point.edges[:-1, None] + point.widths[:, None] * SAMPLES[:-1], point.edges[-1])
    shape = (len(times) - 1, transcription.controls)
    pieces = Pieces(times, controls[:, :-1].reshape(shape), controls[:, 1:].reshape(shape))
    own = np.r_[:count, count + 1 : transcription.states + 1]
    starts = np.zeros((cells, transcription.states + 1))
    starts[:, own] = point.states[:-1]
    passage = follow(transcription.problem, pieces, starts, tolerance)
    ends = passage.ends.reshape(cells, len(SAMPLES) - 1, -1)
    states = np.concatenate([point.states[:-1, None], ends[..., own]], axis=1)

    old = functional.corrections
    errors = states[:, -1] - point.states[:-1] - point.increments.mean(axis=1)
    cost_errors = ends[:, -1, count] - parts.outputs[0][..., transcription.states].mean(axis=1)
    cost = parts.cost + cost_errors.sum() + np.vdot(multipliers.costates, errors - old.ends)
    # Large multipliers come from a penalty at work, and then the errors are to be compared with that.
    unit = max(sizes.cost, 0.01 * np.abs(multipliers.costates * sizes.states).max())
    drift = np.abs((multipliers.costates * errors).sum(axis=1) + cost_errors) / unit
    drift += _STATE_ERROR_WEIGHT * (np.abs(errors) / sizes.states).max(axis=1)
    corrections = old._replace(ends=errors)
    margin_cost = 0.0
    if checks := transcription.checks:
        true = checks.outputs_at(checks.inputs_with(point, states[:, _AT_CHECKS], checks.shares))[
            ..., : checks.formulas
        ]
        lowest = passage.lowest.reshape(cells, -1, checks.formulas).min(axis=1)
        highest = passage.highest.reshape(cells, -1, checks.formulas).max(axis=1)
        low, high = transcription.path_limits
        excess = np.stack([low - lowest, highest - high])
        bulge = np.stack([true.min(axis=1) - lowest, highest - true.max(axis=1)])
        allowed = np.minimum(path_tolerance, path_tolerance * sizes.paths)
        short = (excess > 0.3 * allowed) & (bulge - old.margins[:, :, 1] > 0.3 * allowed) & (low < high)
        margins = np.where(short[:, :, None], _MARGIN_SAFETY * bulge[:, :, None], old.margins)
        # The start and the end may lie on a limit and be unable to leave it.
        margins[:, 0, 0] = margins[:, -1, -1] = 0.0
        offsets = true - parts.outputs[1][..., : checks.formulas]
        corrections = Corrections(errors, offsets, margins)
        forces = multipliers.weights[1][..., : checks.formulas]
        cost += np.vdot(forces, offsets - old.paths)
        force = np.abs(forces).sum(axis=1) / unit
        kept_clear = old.margins.max(axis=(0, 2))
        margin_cost = float(np.vdot(force, kept_clear))
        drift += (
            force * (np.maximum(bulge.max(axis=0), kept_clear) + np.abs(offsets).max(axis=1) + 0.1 * (highest - lowest))
        ).sum(axis=1)
        broken = np.maximum(excess.max(axis=0), 0.0)
        # Where no check feels the constraint, as when a corner is cut, its force is unknown.
        weight = np.where(force * sizes.paths < _UNFELT, 1.0, _STATE_ERROR_WEIGHT) / sizes.paths
        # No margin can help an equality, so there the mesh alone must bring the error below the tolerance.
        drift += (broken * np.where(low < high, weight, 1e-4 / allowed / cells)).sum(axis=1)
    misfit = _misfit(functional, point, curvatures / unit) * transcription.problem.has_cost
    if passage.outcome != FINISHED or not np.isfinite(drift).all():
        return Audit(states, old, parts.cost, np.where(np.isfinite(drift), drift, 1 / cells), misfit, 0.0)
    return Audit(states, corrections, float(cost), drift, misfit, margin_cost)


def _misfit(functional: Functional, point: Point, curvatures: Floats) -> Floats:
    """Half the curvature times the squared distance of each cell's line from what its neighbours suggest."""
    sizes, widths = functional.sizes, point.widths[:, None]
    controls = point.controls / sizes.controls
    smooth = (functional.joints[1:-1] == Joint.PLAIN)[:, None]
    slopes = (controls[:, 1] - controls[:, 0]) / widths
    bends = smooth * np.diff(slopes, axis=0) / (widths[1:] + widths[:-1]) * 2
    jumps = smooth * (controls[1:, 0] - controls[:-1, 1])
    squares = np.zeros(slopes.shape)
    for side in (slice(1, None), slice(None, -1)):
        squares[side] += _BEND_MISFIT * (bends * widths[side] ** 2) ** 2 + _JUMP_MISFIT * jumps**2
    stiffness = np.maximum(np.abs(curvatures) * sizes.controls**2, _LEAST_CURVATURE * widths / point.edges[-1])
    misfit: Floats = (stiffness * squares).sum(axis=1) / 4
    return misfit
