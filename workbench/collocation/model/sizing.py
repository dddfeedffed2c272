"""The sizes of a problem's quantities along an iterate, which are better than those from its data alone."""

import math
from typing import Literal

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.model.functional import Evaluation, Sizes
from workbench.collocation.model.point import Point
from workbench.collocation.model.transcription import Formulas, Transcription
from workbench.compiled import kernel

# By how much each kind of point may show a variable, and the cost, to be smaller than the data suggest.
_LEAST_SHARES = {"guess": (1.0, 1.0), "rival": (1.0, 0.01), "solution": (0.03, 1e-5)}
_OUTGROWN = 10.0
# The penalty on the dynamics is exact when it exceeds the costates; every state gets a share of the largest.
_COSTATE_MARGIN, _LEAST_COSTATE_SHARE = 1.2, 0.01

Kind = Literal["guess", "rival", "solution"]


def sizes_along(transcription: Transcription, point: Point, formulas: Formulas, kind: Kind) -> Sizes:
    """The sizes at a starting point, at the solution from another start, or at a solution."""
    least, n = _LEAST_SHARES[kind][0], transcription.states
    variables = np.maximum(_extents(point), least * transcription.typical)
    if transcription.is_open.any():
        chosen = np.maximum(transcription.typical[:n], np.abs(point.states[0] - transcription.start))
        variables[:n] = np.maximum(variables[:n], chosen * transcription.is_open)
    low, high = transcription.bounds
    variables[n:] = np.where(low < high, np.minimum(variables[n:], high - low), variables[n:])
    paths, kinks = transcription.scales.paths, []
    for sites, inputs, outputs in zip(transcription.groups, *formulas, strict=True):
        reach = np.empty(sites.formulas)
        if sites.kinks or sites is transcription.checks:
            reach = _reach(outputs, sites.jacobian_at(inputs, outputs), variables)
        if sites is transcription.checks:
            paths = np.where(reach[: sites.formulas] > 0, reach[: sites.formulas], transcription.path_sizes)
        kinks.append(np.where(reach > 0, reach, 1.0)[sites.formulas :])
    return Sizes(
        variables[:n], variables[n:], paths, kinks, float(point.edges[-1]), cost_size(transcription, formulas[1], kind)
    )


def cost_size(transcription: Transcription, outputs: list[Floats], kind: Kind) -> float:
    if not transcription.problem.has_cost:
        return 1.0
    size = float(np.abs(outputs[0][..., transcription.states]).sum()) / 2
    if transcription.final:
        final = float(outputs[-1][0, 0, 0])
        size += min(abs(final), abs(final - transcription.final_cost_at_start))
    return max(size, _LEAST_SHARES[kind][1] * transcription.scales.cheapest_term)


def outgrown(transcription: Transcription, sizes: Sizes, parts: Evaluation) -> bool:
    """Whether the iterate or its cost has become so large that the sizes no longer describe it."""
    beyond = _extents(parts.point) > _OUTGROWN * np.concatenate([sizes.states, sizes.controls])
    beyond[len(sizes.states) :] &= transcription.bounds[1] - transcription.bounds[0] > sizes.controls
    beyond[: len(sizes.states)] |= np.abs(parts.point.states[0] - transcription.start) > _OUTGROWN * sizes.states
    costly = cost_size(transcription, parts.outputs, "solution") > _OUTGROWN * sizes.cost
    return bool(parts.point.edges[-1] > _OUTGROWN * sizes.time or beyond.any() or costly)


@kernel
def _extents(point: Point) -> Floats:
    """The range of each state, and then the largest size of each control."""
    n, m = point.states.shape[1], point.controls.shape[2]
    extents = np.zeros(n + m)
    for i in range(n):
        low = high = point.states[0, i]
        for k in range(len(point.states)):
            low, high = min(low, point.states[k, i]), max(high, point.states[k, i])
        extents[i] = high - low
    for k in range(len(point.controls)):
        for j in range(m):
            extents[n + j] = max(extents[n + j], abs(point.controls[k, 0, j]), abs(point.controls[k, 1, j]))
    return extents


def _reach(outputs: Floats, jacobian: Floats, sizes: Floats) -> Floats:
    """For each output, its range or the usual change that variables of these sizes make, if larger; else 0."""
    changes = np.sort((np.abs(jacobian[..., : len(sizes)]) @ sizes).reshape(-1, outputs.shape[2]), axis=0)
    # Not the mean, which one site on a steep ramp would decide. A formula may be switched off at most sites.
    usual, idle = changes[2 * len(changes) // 3], (changes == 0).sum(axis=0)
    usual = np.where(
        usual > 0, usual, changes[(idle + 2 * len(changes)).clip(max=3 * len(changes) - 1) // 3, range(len(idle))]
    )
    found = np.maximum(np.ptp(outputs, axis=(0, 1)), usual)
    return np.where(found < np.inf, found, 0.0)


@kernel
def relative_size(step: Point, states: Floats, controls: Floats, time: float, ridge: Floats) -> float:
    """The length of a step in the metric of the proximal term."""
    total = shift = 0.0
    for k in range(len(ridge)):
        shift = max(shift, abs(step.edges[k + 1]) / time)
        for i in range(len(states)):
            total += ridge[k] * (step.states[k + 1, i] / states[i]) ** 2
        for j in range(len(controls)):
            total += ridge[k] * (step.controls[k, 0, j] ** 2 + step.controls[k, 1, j] ** 2) / controls[j] ** 2
    return math.sqrt(total + shift * shift)


def first_state_weights(sizes: Sizes) -> Floats:
    weights: Floats = _LEAST_COSTATE_SHARE * sizes.cost / sizes.states
    return weights


@kernel
def exact_state_weights(old: Floats, at_nodes: Floats, at_ends: Floats, sizes: Floats, cost: float) -> Floats:
    """Powell's rule for the price of an error in each state: stay above the costates, and come down gradually."""
    weights, largest = np.zeros(len(old)), _LEAST_COSTATE_SHARE * cost
    for i in range(len(old)):
        for k in range(len(at_ends)):
            weights[i] = max(weights[i], abs(at_ends[k, i]), 2 * abs(at_nodes[k, 0, i]), 2 * abs(at_nodes[k, 1, i]))
        largest = max(largest, weights[i] * sizes[i])
    for i in range(len(old)):
        needed = _COSTATE_MARGIN * weights[i] + _LEAST_COSTATE_SHARE * largest / sizes[i]
        weights[i] = max(needed, old[i] ** 0.25 * needed**0.75)
    return weights
