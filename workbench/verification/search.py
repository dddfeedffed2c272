"""The least Hamiltonian over all admissible controls, at every sample at once."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.verification.hamiltonian import Hamiltonian, Section

# A bracket is cut into nine parts this often, which leaves 1e-8 of it.
_ZOOMS, _CUTS = 12, np.arange(1, 9)[:, None] / 9
# A search across the axes is followed by others, so 1e-4 will do there.
_ZOOMS_ACROSS = 6
_BISECTIONS = 45
# Where the Hamiltonian may have several wells, it is scanned over the whole range and, in sizes, near the control.
_SCAN = np.linspace(0.0, 1.0, 17)[:, None]
_NEARBY = np.concatenate([np.linspace(-2.0, 2.0, 16), *(side * 4.0 ** np.arange(1, 11) for side in (-1, 1))])[:, None]
_JOINT_POINTS = 48
# Coupled controls are swept until a sweep adds less than this share to the gain.
_MOST_SWEEPS, _LITTLE_GAINED = 12, 0.003
# The step of difference quotients, in sizes.
_NUDGE = 1e-4
# A constraint is met within this share of its size.
_MET = 1e-9

# From the controls, (moved, values, samples), to the Hamiltonian and to how far each test lies above its limits.
Evaluation = Callable[[Floats], tuple[Floats, Floats]]


class Region(NamedTuple):
    """Where to search."""

    bounds: Floats  # (2, controls), finite
    sizes: Floats  # (controls,)
    limits: Floats  # (2, constraints, samples): of the path constraints
    convex: Flags  # (controls,): whether the Hamiltonian is known to be convex in each


class Least(NamedTuple):
    gains: Floats  # (samples,): the Hamiltonian at the given control less the least one
    controls: Floats  # (controls, samples)


def limits_for(allowed: Floats, values: Floats, sizes: Floats) -> Floats:
    """(2, ..., constraints): another control may break a constraint by as much as the given one does."""
    return np.stack([np.minimum(allowed[0], values) - _MET * sizes, np.maximum(allowed[1], values) + _MET * sizes])


def least(hamiltonian: Hamiltonian, inputs: Floats, region: Region) -> Least:
    """Search from the controls among `inputs`: along each axis and then, where controls are coupled, across them."""
    inputs, first = inputs.copy(), len(hamiltonian.lagrangian.states)
    controls = inputs[first : first + len(hamiltonian.axes)]
    gains = np.zeros(inputs.shape[1])
    for axis in hamiltonian.axes:
        gains += _along_axis(axis, inputs, controls, region)
    if not (coupled := hamiltonian.coupled):
        return Least(gains, controls)
    evaluate = _evaluation(coupled, inputs, region)
    if not region.convex[coupled.moved].all():
        gains += _taken(evaluate, controls, coupled.moved, _joint_points(controls, coupled.moved, region))
    for _ in range(_MOST_SWEEPS):
        before = gains.sum()
        for direction in _directions(evaluate, controls[coupled.moved], coupled.moved, region):
            gains += _along_direction(evaluate, controls, coupled.moved, direction, region)
        for index in coupled.moved:
            gains += _along_axis(hamiltonian.axes[index], inputs, controls, region)
        if not gains.sum() - before > _LITTLE_GAINED * gains.sum():
            break
    return Least(gains, controls)


def _evaluation(section: Section, inputs: Floats, region: Region) -> Evaluation:
    fixed, (low, high) = section.fixed(inputs), region.limits[:, section.tests, None]

    def evaluate(controls: Floats) -> tuple[Floats, Floats]:
        points = np.empty((section.at.inputs, *controls.shape[1:]))
        points[: len(controls)], points[len(controls) :] = controls, fixed[:, None]
        found = section.at(points.reshape(len(points), -1)).reshape(-1, *controls.shape[1:])
        value, beyond = found[0], found[1:] - np.clip(found[1:], low, high)
        value[np.isnan(value) | (beyond != 0).any(axis=0)] = np.inf
        return value, beyond

    return evaluate


def _taken(evaluate: Evaluation, controls: Floats, moved: list[int], candidates: Floats) -> Floats:
    """Move the controls to the best of `candidates` where that is better, and return the gains."""
    candidates = np.concatenate([controls[moved, None], candidates], axis=1)
    values = evaluate(candidates)[0]
    best, samples = values.argmin(axis=0), np.arange(values.shape[1])
    controls[moved] = candidates[:, best, samples]
    gains: Floats = np.where(best > 0, values[0] - values[best, samples], 0.0)
    return gains


def _along_axis(axis: Section, inputs: Floats, controls: Floats, region: Region) -> Floats:
    (index,) = axis.moved
    now, (low, high), size = controls[index].copy(), region.bounds[:, index], region.sizes[index]
    if axis.quadratic:
        a, b = axis.fixed(inputs)
        downhill = np.where(a * (low + high) + b > 0, low, high)
        best = np.where(a > 0, np.clip(-b / (2 * a), low, high), downhill)
        gains: Floats = (now - best) * (a * (now + best) + b)
        controls[index] = np.where(gains > 0, best, now)
        return np.maximum(gains, 0.0)
    evaluate = _evaluation(axis, inputs, region)
    scan = [now[None], low + (high - low) * np.array([[0.0], [1.0]]), np.zeros((1, 1)), now + size * _NEARBY[[0, 15]]]
    if not region.convex[index] or high - low > 100 * size:
        scan += [low + (high - low) * _SCAN, now + size * _NEARBY]
    values = np.sort(np.clip(np.concatenate([part + 0 * now for part in scan]), low, high), axis=0)
    heights, beyond = evaluate(values[None])
    candidates = [_borders(evaluate, values, beyond, test) for test in range(len(beyond))]
    for _ in range(1 if region.convex[index] else 2):
        best = np.take_along_axis(values, heights.argmin(axis=0)[None], axis=0)
        left = np.where(values < best, values, values[0]).max(axis=0)
        right = np.where(values > best, values, values[-1]).min(axis=0)
        candidates += [best, _zoomed(lambda tried: evaluate(tried[None])[0], left, best[0], right)[None]]
        # The second best well may be the deeper one.
        heights = np.where(_is_well(values, heights) & ((values < left) | (values > right)), heights, np.inf)
        if np.isposinf(heights).all():
            break
    return _taken(evaluate, controls, axis.moved, np.concatenate(candidates)[None])


def _is_well(values: Floats, heights: Floats) -> Flags:
    padded = np.pad(heights, [(1, 1), (0, 0)], constant_values=np.inf)
    return (heights < padded[:-2]) & (heights <= padded[2:])


def _zoomed(
    height: Callable[[Floats], Floats], left: Floats, best: Floats, right: Floats, zooms: int = _ZOOMS
) -> Floats:
    """The bottom of the well between `left` and `right`, where the height at `best` is below theirs."""
    samples, lowest = np.arange(len(best)), height(best[None])[0]
    for _ in range(zooms):
        tried = left + (right - left) * _CUTS
        heights = height(tried)
        place = heights.argmin(axis=0)
        better, step = heights[place, samples] < lowest, (right - left) * _CUTS[0]
        best, lowest = np.where(better, tried[place, samples], best), np.minimum(heights[place, samples], lowest)
        left, right = np.maximum(left, best - step), np.minimum(right, best + step)
    return best


def _borders(evaluate: Evaluation, values: Floats, beyond: Floats, test: int) -> Floats:
    """Where a constraint begins or ceases to hold between two of `values`; an equality holds only there."""
    signs = np.sign(beyond[test])
    changes = signs[1:] != signs[:-1]
    places = np.argsort(~changes, axis=0, kind="stable")[: changes.sum(axis=0).max()]
    # `outer` stays where the constraint is broken, on the side that `sign` says.
    outer_is_left = np.take_along_axis(signs, places, axis=0) != 0
    outer, inner = (np.take_along_axis(values, places + side, axis=0) for side in (~outer_is_left, outer_is_left))
    sign = np.take_along_axis(signs, places + ~outer_is_left, axis=0)
    for _ in range(_BISECTIONS if len(places) else 0):
        middle = (outer + inner) / 2
        broken = np.sign(evaluate(middle[None])[1][test]) == sign
        outer, inner = np.where(broken, middle, outer), np.where(broken, inner, middle)
    return inner


def _joint_points(controls: Floats, moved: list[int], region: Region) -> Floats:
    """Points spread over the controls' range, many of them on its faces and on the axes."""
    random, sizes, (low, high) = np.random.default_rng(0), region.sizes[moved, None], region.bounds[:, moved, None]
    low, high = np.maximum(low, np.minimum(high, 0) - 4 * sizes), np.minimum(high, np.maximum(low, 0) + 4 * sizes)
    shares, zeroed = random.uniform(-0.25, 1.25, (2, len(moved), _JOINT_POINTS))
    points = np.clip(np.where(zeroed < 0, 0.0, low + (high - low) * shares), low, high)
    return np.repeat(points[..., None], controls.shape[1], axis=2)


def _directions(evaluate: Evaluation, now: Floats, moved: list[int], region: Region) -> list[Floats]:
    """The steepest direction and Newton's, from central differences; a kink shows as a large curvature."""
    count, sizes, (low, high) = len(moved), region.sizes[moved, None], region.bounds[:, moved, None]
    pairs = np.array(list(combinations(range(count), 2))).T
    steps = _NUDGE * sizes * np.hstack([np.eye(count), np.eye(count)[:, pairs[0]] + np.eye(count)[:, pairs[1]]])
    ahead, behind = (evaluate(now[:, None] + side * steps[..., None])[0] for side in (1, -1))
    slope = np.nan_to_num((ahead - behind)[:count] / (2 * _NUDGE), posinf=0.0, neginf=0.0)
    bends = np.nan_to_num((ahead + behind - 2 * evaluate(now[:, None])[0]) / _NUDGE**2, posinf=0.0, neginf=0.0)
    free = ~(((now <= low) & (slope > 0)) | ((now >= high) & (slope < 0)))
    hessian = np.zeros((now.shape[1], count, count))
    hessian[:, pairs[1], pairs[0]] = ((bends[count:] - bends[pairs].sum(axis=0)) / 2 * free[pairs].all(axis=0)).T
    hessian[:, np.arange(count), np.arange(count)] = bends[:count].T
    curvatures, axes = np.linalg.eigh(hessian)
    curvatures = np.maximum(np.abs(curvatures), 1e-9 * np.abs(curvatures).max(axis=1, keepdims=True) + 1e-100)
    newton = (axes @ ((axes.mT @ (slope * free).T[..., None]) / curvatures[..., None]))[..., 0].T
    return [-slope * free / sizes, -newton * free * sizes]


def _along_direction(evaluate: Evaluation, controls: Floats, moved: list[int], way: Floats, region: Region) -> Floats:
    now, (low, high) = controls[moved, None], region.bounds[:, moved, None, None]
    way = (way / (np.abs(way / region.sizes[moved, None]).max(axis=0) + 1e-300))[:, None]

    def points(exponents: Floats) -> Floats:
        moved: Floats = np.clip(now + 10.0**exponents * way, low, high)
        return moved

    ladder = np.arange(-6.0, np.log10(((high - low).ravel() / region.sizes[moved]).max() + 1) + 1)[:, None]
    best = ladder[evaluate(points(ladder))[0].argmin(axis=0), 0]
    best = _zoomed(lambda tried: evaluate(points(tried))[0], best - 1, best, best + 1, _ZOOMS_ACROSS)
    return _taken(evaluate, controls, moved, points(best[None]))
