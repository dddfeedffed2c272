"""A look across kinks and flats: other controls with a lower Hamiltonian, which no local step can see."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.functional import Evaluation, Functional
from workbench.collocation.programme import Multipliers

_VALUES_TRIED = 25
# An open side of a control is searched out to this many times its size.
_OPEN_REACH = 4.0
# The share of the way to another value over which the local slope is taken.
_NUDGE = 1e-3
# Only cells that gain this share of the best gain change, since the costates change with them.
_WORTHWHILE = 0.3
_AS_GOOD = 0.7
# Cells times values times inputs looked at in one go.
_BATCH = 2_000_000


class Leap(NamedTuple):
    controls: Floats  # (cells, 2, controls)
    gain: float  # to first order, relative to the size of the cost


def best_leap(functional: Functional, parts: Evaluation, multipliers: Multipliers) -> Leap:
    """In each cell, the change of one control to a constant that lowers the Hamiltonian most beyond its slope."""
    transcription, sizes, point = functional.transcription, functional.sizes, parts.point
    cells = len(point.controls)
    gains, choices, targets = np.zeros(cells), np.zeros(cells, int), np.zeros(cells)
    reach = _OPEN_REACH * np.maximum(sizes.controls, transcription.scales.controls)
    for control in transcription.nonconvex_controls:
        low, high = transcription.bounds[:, control]
        values = np.linspace(
            max(low, min(high, 0) - reach[control]), min(high, max(low, 0) + reach[control]), _VALUES_TRIED
        )
        values = np.append(values, np.clip(0.0, low, high))
        for batch in np.array_split(values, min(1 + len(values) * parts.inputs[0].size // _BATCH, len(values))):
            found = _gains(functional, parts, multipliers, transcription.states + control, batch)
            better = found.max(axis=0) > gains
            # Of values that are about as good, as for an angle, the nearest.
            distances = np.abs(batch[:, None] - point.controls[:, :, control].mean(axis=1))
            nearest = np.where(found >= _AS_GOOD * found.max(axis=0), distances, np.inf).argmin(axis=0)
            gains[better], choices[better], targets[better] = (
                found.max(axis=0)[better],
                control,
                batch[nearest][better],
            )
    changed = np.flatnonzero((gains > 0) & (gains / point.widths >= _WORTHWHILE * (gains / point.widths).max()))
    controls = point.controls.copy()
    controls[changed, :, choices[changed]] = targets[changed, None]
    return Leap(controls, float(gains.sum() / sizes.cost))


def _gains(functional: Functional, parts: Evaluation, multipliers: Multipliers, column: int, values: Floats) -> Floats:
    """(values, cells): zero where the Hamiltonian is convex on the way, or a path constraint would suffer."""
    transcription = functional.transcription
    nodes, here = transcription.nodes, parts.inputs[0]
    inputs = np.tile(here, (2, len(values), 1, 1, 1))
    inputs[0, ..., column] = values[:, None, None]
    inputs[1, ..., column] += _NUDGE * (values[:, None, None] - here[..., column])
    changes = (nodes.outputs_at(inputs) - parts.outputs[0])[..., : nodes.formulas]
    far, near = -(changes * multipliers.weights[0][..., : nodes.formulas]).sum(axis=(-2, -1))
    gains = np.minimum(far, far - near / _NUDGE)
    if checks := transcription.checks:
        paths, now = checks.outputs_at(inputs[0])[..., : checks.formulas], parts.outputs[1][:, 1:3, : checks.formulas]
        low, high = transcription.path_limits
        gains[~((paths >= np.minimum(low, now)) & (paths <= np.maximum(high, now))).all(axis=(-2, -1))] = 0.0
    return np.where(np.isfinite(gains), gains, 0.0)
