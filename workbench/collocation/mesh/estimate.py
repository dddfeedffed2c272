"""How much each cell's width costs: the estimates that drive the refinement of the mesh."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.mesh.audit import Audit
from workbench.collocation.model.point import allows_jump
from workbench.collocation.step.stage import Stage

# An error in a state counts at least this much, so that the corrections converge where the costate is small.
_STATE_ERROR_WEIGHT = 0.01
# Where the Lagrangian is linear in a control, a poor fit is charged as if it had this curvature.
_LEAST_CURVATURE = 0.1
# The mean squared misfit of a line on a cell, from the change of slope and from a jump between neighbours.
_BEND_MISFIT, _JUMP_MISFIT = 1 / 100, 1 / 20
# A force below this, relative to the sizes, is the solver's noise.
_UNFELT = 1e-6
# A constraint that has no margin may use up this share of its tolerance.
_BULGE_SHARE = 0.8


class Estimate(NamedTuple):
    """`drift` and `misfit` are each cell's share of the error in the least cost, relative to its size."""

    cost: float  # the iterate's, corrected to first order
    drift: Floats  # from the integration, and from path constraints between their checks
    misfit: Floats  # from the control being linear on a cell


def estimate(stage: Stage, audit: Audit, cost_size: float, violated: bool) -> Estimate:
    """At a point that is `violated` the errors are those of the violation, in units of the sizes."""
    functional, costates = stage.functional, stage.multipliers.costates
    sizes, old, new = functional.sizes, functional.corrections, audit.corrections
    unit = max(np.abs(costates * sizes.states).max(), cost_size) if violated else cost_size
    cost = stage.parts.cost + audit.cost_errors.sum() + np.vdot(costates, new.ends - old.ends)
    drift = np.abs((costates * new.ends).sum(axis=1) + audit.cost_errors) / unit
    drift += _STATE_ERROR_WEIGHT * (np.abs(new.ends) / sizes.states).max(axis=1)
    if functional.transcription.checks:
        forces = stage.multipliers.weights[1][..., : functional.transcription.paths]
        cost += np.vdot(forces, new.paths - old.paths)
        felt = np.abs(forces) / unit
        # Where the start or the end lies on a limit, the multiplier there is arbitrary.
        felt[0, 0] = felt[-1, -1] = 0.0
        drift += _path_drift(stage, audit, felt.sum(axis=1))
    stiffness = np.abs(stage.last.step.assembly.curvatures()) * sizes.controls**2 / unit
    misfit = _misfit(stage, stiffness)
    drift, misfit = (np.where(np.isfinite(error), np.minimum(error, 1.0), 1 / len(drift)) for error in (drift, misfit))
    return Estimate(float(cost if np.isfinite(cost) and not violated else stage.parts.cost), drift, misfit)


def parts_for_equalities(stage: Stage, audit: Audit, tolerance: float) -> Floats:
    """No margin can help an equality, so cells must be so narrow that it holds between their nodes."""
    low, high = stage.functional.transcription.path_limits
    parts: Floats = _parts_to_hold(stage, audit, tolerance)[:, low == high].max(axis=1, initial=0.0)
    return parts


def parts_for_ends(stage: Stage, audit: Audit, tolerance: float) -> Floats:
    """Nor is there a margin at the start and at the end, so a constraint that is broken there halves its cell."""
    parts: Floats = np.minimum(_parts_to_hold(stage, audit, tolerance).max(axis=1, initial=0.0), 2.0)
    parts[1:-1] = 0.0
    return parts


def _parts_to_hold(stage: Stage, audit: Audit, tolerance: float) -> Floats:
    """(cells, paths): a bulge falls with the square of the width."""
    (low, high), (lowest, highest) = stage.functional.transcription.path_limits, audit.extremes
    allowed = _BULGE_SHARE * tolerance * np.minimum(stage.functional.transcription.path_sizes, 1.0)
    parts: Floats = np.sqrt(np.nan_to_num(np.maximum(low - lowest, highest - high) / allowed, posinf=0.0).clip(0.0))
    return parts


def margin_cost(stage: Stage) -> float:
    """What it costs to keep clear of the path constraints at the checks, relative to the size of the cost."""
    functional = stage.functional
    if not functional.transcription.checks:
        return 0.0
    forces = np.abs(stage.multipliers.weights[1][..., : functional.transcription.paths])
    return float(np.vdot(forces, functional.corrections.margins.max(axis=0)) / functional.sizes.cost)


def _path_drift(stage: Stage, audit: Audit, forces: Floats) -> Floats:
    functional, (lowest, highest) = stage.functional, audit.extremes
    (low, high), sizes = functional.transcription.path_limits, functional.sizes.paths
    kept_clear = np.maximum(audit.bulges.max(axis=0), functional.corrections.margins.max(axis=(0, 2)))
    lost = kept_clear + np.abs(audit.corrections.paths).max(axis=1) + 0.1 * (highest - lowest)
    broken = np.maximum(np.maximum(low - lowest, highest - high), 0.0)
    # Where no check feels the constraint, as when a corner is cut, its force is unknown.
    weights = np.where(forces * sizes < _UNFELT, 1.0, _STATE_ERROR_WEIGHT) / sizes
    drift: Floats = (forces * lost + weights * broken) @ ((low < high) & (np.isfinite(low) | np.isfinite(high)))
    return drift


def _misfit(stage: Stage, stiffness: Floats) -> Floats:
    """Half the curvature times the squared distance of each cell's line from what its neighbours suggest."""
    point = stage.parts.point
    controls, widths = point.controls / stage.functional.sizes.controls, point.widths[:, None]
    smooth = ~allows_jump(stage.functional.joints[1:-1, None])
    slopes = (controls[:, 1] - controls[:, 0]) / widths
    bends = smooth * np.diff(slopes, axis=0) / (widths[1:] + widths[:-1]) * 2
    jumps = smooth * (controls[1:, 0] - controls[:-1, 1])
    # A narrow, steep neighbour must not be extrapolated over a wide cell.
    rises = np.abs(slopes * widths)
    most = 2 * (rises[1:] + rises[:-1])
    squares = np.zeros(slopes.shape)
    for side in (slice(1, None), slice(None, -1)):
        squares[side] += (
            _BEND_MISFIT * np.minimum(np.abs(bends) * widths[side] ** 2, most) ** 2 + _JUMP_MISFIT * jumps**2
        )
    misfit: Floats = (np.maximum(stiffness, _LEAST_CURVATURE * widths / point.edges[-1]) * squares).sum(axis=1) / 4
    return misfit
