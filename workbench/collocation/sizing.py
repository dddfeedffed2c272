"""The sizes of a problem's quantities along an iterate, which are better than those from its data alone."""

from typing import Literal

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.functional import Evaluation, Sizes
from workbench.collocation.point import Point
from workbench.collocation.transcription import Transcription

# By how much each kind of point may show a variable, and the cost, to be smaller than the data suggest.
_LEAST_SHARES = {"guess": (1.0, 1.0), "rival": (1.0, 0.01), "solution": (0.03, 1e-5)}
_OUTGROWN = 30.0


def outgrown(sizes: Sizes, parts: Evaluation) -> bool:
    """Whether the iterate has become so large that the sizes no longer describe it."""
    point = parts.point
    largest = max(
        (np.ptp(point.states, axis=0) / sizes.states).max(), (np.abs(point.controls) / sizes.controls).max(initial=0)
    )
    return bool(max(largest, point.edges[-1] / sizes.time) > _OUTGROWN)


def sizes_along(transcription: Transcription, point: Point, kind: Literal["guess", "rival", "solution"]) -> Sizes:
    """The sizes at a starting point, at the solution from another start, or at a solution."""
    scales, n = transcription.scales, transcription.states
    least, least_cost = _LEAST_SHARES[kind]
    states = np.maximum(np.ptp(point.states, axis=0), least * np.append(scales.states, scales.integrals))
    controls = np.maximum(np.abs(point.controls).max(axis=(0, 1)), least * scales.controls)
    inputs = [group.inputs_at(point) for group in transcription.groups]
    outputs = [
        np.nan_to_num(group.outputs_at(x), posinf=0, neginf=0)
        for group, x in zip(transcription.groups, inputs, strict=True)
    ]
    cost = np.abs(outputs[0][..., n]).sum() / 2 + (abs(outputs[-1][0, 0, 0]) if transcription.final else 0.0)
    cost = max(cost, least_cost * scales.cost) if transcription.problem.has_cost else 1.0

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
