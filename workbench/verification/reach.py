"""How far the search for the least Hamiltonian goes in a control whose bounds are far or missing."""

import numpy as np

from workbench.arrays import Floats
from workbench.problem.model import Problem
from workbench.verification.course import Course
from workbench.verification.expansion import Expansion
from workbench.verification.hamiltonian import hamiltonian_of
from workbench.verification.lobatto import WEIGHTS, integrals
from workbench.verification.search import Least, Region, least, limits_for
from workbench.verification.shape import shape_of

# Where the Hamiltonian falls no faster than linearly, a control is tried within this many sizes of its values.
_REACH = 10.0
# This many sizes away stand for infinity.
_FAR, _CONVEX_FAR = 1e6, 1e15


def least_within_reach(
    problem: Problem, course: Course, path: Expansion, multipliers: Floats, moves: Floats, enough: float
) -> tuple[Least, dict[str, tuple[float, float]]]:
    """The least Hamiltonian, and the ranges of the controls that were not tried out to their bounds.

    Where H is linear in a control, the rounding of its slope times a far bound would be all the gap. So if that alone
    makes the gap more than `enough`, the gains near the control's values count instead.
    """
    hamiltonian, shape, limits = hamiltonian_of(problem), shape_of(problem), path.lagrangian.outputs.limits
    inputs, count = hamiltonian.inputs_at(path, multipliers), len(path.lagrangian.states)
    now, bounds = inputs[count : len(course.sizes)], np.reshape(problem.bounds, (-1, 2)).T
    wished = np.einsum("k,j,kjc->c", course.widths / course.edges[-1], WEIGHTS, np.abs(moves))
    sizes = course.sizes[count:] * np.maximum(np.nan_to_num(wished), 1.0)
    convex = ~np.isin(np.arange(len(sizes)), shape.nonconvex_controls)
    tested = (
        limits_for(
            path.lagrangian.allowed + np.outer([-1, 1], hamiltonian.loosening * path.sizes[limits]),
            path.values[..., limits],
            path.sizes[limits],
        )
        .reshape(2, now.shape[1], -1)
        .mT
    )

    def within(reach: Floats | float) -> Floats:
        ends: Floats = np.clip([now.min(axis=1) - reach * sizes, now.max(axis=1) + reach * sizes], *bounds)
        return ends

    def integral(found: Least) -> float:
        return float(integrals(found.gains.reshape(course.times.shape), course.widths).sum())

    near, far = within(_REACH), within(np.where(convex, _CONVEX_FAR, _FAR))
    whole = least(hamiltonian, inputs, Region(far, sizes, tested, convex))
    outside = (whole.controls < near[0, :, None]) | (whole.controls > near[1, :, None])
    endless = ((whole.controls == far[..., None]) & (far != bounds)[..., None]).any()
    if not outside.any() or (integral(whole) <= enough and not endless):
        return whole, {}
    close = least(hamiltonian, inputs, Region(near, sizes, tested, convex))
    distances = [np.abs((found.controls - now) / sizes[:, None]).max(axis=0) for found in (whole, close)]
    linear = convex.all() | (whole.gains * distances[1] <= 2 * close.gains * distances[0]) & (close.gains > 0)
    close = Least(np.where(linear, close.gains, whole.gains), np.where(linear, close.controls, whole.controls))
    if shape.convex and not endless and integral(close) > enough:
        return whole._replace(controls=close.controls), {}
    cut = np.flatnonzero((outside & linear).any(axis=1))
    return close, {problem.controls[index]: (float(near[0, index]), float(near[1, index])) for index in cut}
