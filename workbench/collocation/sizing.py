"""The sizes of a problem's quantities along an iterate, which are better than those from its data alone."""

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.functional import Sizes
from workbench.collocation.point import Point
from workbench.collocation.transcription import Transcription

# An iterate may show a size to be this much smaller than the data suggest, and a cost this much.
_LEAST_SHARE, _LEAST_COST_SHARE = 0.03, 1e-5


def sizes_along(transcription: Transcription, point: Point, trusted: bool, solved: bool = False) -> Sizes:
    """A point that is not `trusted`, such as a guess, can only make sizes larger."""
    scales, n = transcription.scales, transcription.states
    least = _LEAST_SHARE if trusted else 1.0
    states = np.maximum(np.ptp(point.states, axis=0), least * np.append(scales.states, scales.integrals))
    controls = np.maximum(np.abs(point.controls).max(axis=(0, 1)), least * scales.controls)
    inputs = [group.inputs_at(point) for group in transcription.groups]
    outputs = [
        np.nan_to_num(group.outputs_at(x), posinf=0, neginf=0)
        for group, x in zip(transcription.groups, inputs, strict=True)
    ]
    cost = np.abs(outputs[0][..., n]).sum() / 2 + (abs(outputs[-1][0, 0, 0]) if transcription.final else 0.0)
    cost = (
        max(cost, (_LEAST_COST_SHARE if trusted or solved else 1.0) * scales.cost)
        if transcription.problem.has_cost
        else 1.0
    )

    reaches: list[Floats] = []
    for group, x, values in zip(transcription.groups, inputs, outputs, strict=True):
        reach = np.ptp(values, axis=(0, 1))
        if group.kinks or group is transcription.checks:
            slopes = group.slopes_at(x, np.where(values[..., group.formulas :] < 0, -1.0, 1.0), 0 * values).jacobian
            reach = np.maximum(
                reach, (np.abs(slopes[..., : group.inputs - 3]) @ np.append(states, controls)).mean(axis=(0, 1))
            )
        reaches.append(reach)
    paths = reaches[1][: transcription.paths] if transcription.checks else scales.paths
    kinks = [reach[group.formulas :] for group, reach in zip(transcription.groups, reaches, strict=True)]
    return Sizes(
        states,
        controls,
        np.where(paths > 0, paths, scales.paths),
        [np.where(sizes > 0, sizes, 1.0) for sizes in kinks],
        float(point.edges[-1]),
        float(cost),
    )
