"""From the iterate to the rows of `control.csv`."""

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.model.functional import Functional
from workbench.collocation.model.point import Point
from workbench.compiled import inner_kernel, kernel
from workbench.problem.control import Control

# A control this near to a bound or to zero, relative to its size, is there but for the interior-point method.
_SNAP = 1e-8
# A jump below this is rounding.
_NO_JUMP = 1e-13


def control_of(functional: Functional, point: Point, snapped: bool = True) -> Control:
    transcription = functional.transcription
    times, values, count = _rows(point, transcription.bounds, functional.sizes.controls, _SNAP * snapped)
    problem, first = transcription.problem, point.states[0].clip(*transcription.start_limits).tolist()
    start = {state: value for state, value in zip(problem.states, first, strict=False) if state in problem._open_start}
    path = np.concatenate([point.edges[:, None], point.states[:, : len(problem.states)]], axis=1)
    return Control(problem.controls, times[:count], values[:count], {}, start, path)


@inner_kernel
def _alike(first: Floats, second: Floats, sizes: Floats, share: float) -> bool:
    alike = True
    for j in range(len(sizes)):
        alike = alike and abs(first[j] - second[j]) <= share * sizes[j]
    return alike


@kernel
def _rows(point: Point, bounds: Floats, sizes: Floats, snap: float) -> tuple[Floats, Floats, int]:
    """Two rows a cell, less the second row of a jump that is none and the rows inside a constant stretch."""
    most = 2 * len(point.controls)
    times, values, count = np.empty(most), np.empty((most, len(sizes))), 0
    for row in range(most):
        times[count] = point.edges[(row + 1) // 2]
        for j in range(len(sizes)):
            u, low, high = point.controls[row // 2, row % 2, j], bounds[0, j], bounds[1, j]
            u = 0.0 if abs(u) <= snap * sizes[j] else u
            values[count, j] = low if u <= low + snap * sizes[j] else high if u >= high - snap * sizes[j] else u
        if count and times[count] == times[count - 1] and _alike(values[count], values[count - 1], sizes, _NO_JUMP):
            continue
        if (
            count > 1
            and _alike(values[count], values[count - 1], sizes, 0.0)
            and _alike(values[count], values[count - 2], sizes, 0.0)
        ):
            times[count - 1] = times[count]
        else:
            count += 1
    return times, values, count
