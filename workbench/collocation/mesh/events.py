"""The times at which a mesh needs an edge: where the control jumps, and where a kink is crossed."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.collocation.mesh.audit import SAMPLES
from workbench.collocation.model.functional import Functional
from workbench.collocation.model.point import Joint, Point, allows_jump
from workbench.compiled import inner_kernel, kernel
from workbench.simulation.timed_kinks import jumps_in_time

# A jump smaller than this, relative to the control's size, is not worth a moving edge.
SMALL_JUMP = 0.02
# A jump stands out from the variation in the cells beside it by this factor for each cell that it is smeared over.
_PROMINENCE = 2.5
_MOST_SMEARED = 3
# A curvature above this, relative to the sizes, makes the Hamiltonian strictly convex.
_REGULAR = 0.01
# A switching function that stays this close to zero, relative to its size, is resting on its kink.
_RESTING = 1e-5
# Up to this many crossings of a state's kinks get an edge that moves with them. Many would get in each other's way.
_MOST_FOLLOWED = 12
# A cell has vanished when it has shrunk to this share of its width, which takes more than one step.
_VANISHED = 0.09


class Switch(NamedTuple):
    """A jump of one control that the cells from `first` up to `end` smear out; `time` keeps the area under it."""

    control: int
    first: int
    end: int
    time: float
    before: float
    after: float


class Crossings(NamedTuple):
    times: Floats
    cells: Ints
    joints: Ints  # the kind of edge that each calls for


def kept_switches(functional: Functional, point: Point) -> Flags:
    """The moving edges at which the control still jumps."""
    jumps = np.abs(point.controls[1:, 0] - point.controls[:-1, 1]) / functional.sizes.controls
    kept: Flags = functional.joints == Joint.SWITCH
    kept[1:-1] &= jumps.max(axis=1, initial=0.0) > SMALL_JUMP / 2
    return kept


def vanished_cells(functional: Functional, point: Point) -> Ints:
    """The cells that a moving edge has squeezed to almost nothing. It can go on only on a new mesh."""
    return np.flatnonzero(point.widths < _VANISHED * functional.shares * point.edges[-1])


def new_switches(functional: Functional, point: Point, curvatures: Floats) -> list[Switch]:
    """Jumps that stand out from the cells beside them and have no moving edge yet."""
    transcription, sizes = functional.transcription, functional.sizes
    if transcription.control_shape == "continuous":
        return []
    # Where the Hamiltonian is strictly convex in a control its minimiser is continuous.
    regular = curvatures * sizes.controls**2 > _REGULAR * sizes.cost * point.widths[:, None] / point.edges[-1]
    regular[:, transcription.nonconvex_controls] = False
    found = _smeared_jumps(point, transcription.bounds, sizes.controls, allows_jump(functional.joints), regular)
    return [Switch(int(row[0]), int(row[1]), int(row[2]), *row[3:]) for row in found.tolist()]


@inner_kernel
def _beside(point: Point, jumps_allowed: Flags, bounds: Floats, j: int, cell: int, outward: int) -> tuple[float, float]:
    """A control's value just outside a window, and its variation over the `cell` there, up to its far edge.

    Beyond the horizon, a control that ends on a bound is taken to stay there.
    """
    u, cells = point.controls[:, :, j], len(point.controls)
    if not 0 <= cell < cells:
        value = u[0, 0] if cell < 0 else u[-1, 1]
        return value, min(value - bounds[0, j], bounds[1, j] - value)
    near, far = (0, 1) if outward > 0 else (1, 0)
    leap = 0.0 if jumps_allowed[cell + far] else abs(u[cell + outward, near] - u[cell, far])
    return u[cell, near], abs(u[cell, 1] - u[cell, 0]) + leap


@kernel
def _smeared_jumps(point: Point, bounds: Floats, sizes: Floats, jumps_allowed: Flags, regular: Flags) -> Floats:
    """The fields of each `Switch`, narrowest windows first."""
    edges, u, cells = point.edges, point.controls, len(point.controls)
    found, count = np.empty(((cells + 1) * len(sizes), 6)), 0
    for j in range(len(sizes)):
        taken = np.zeros(cells + 1, np.bool_)
        for k in range(1, cells):
            taken[k] = jumps_allowed[k] and abs(u[k, 0, j] - u[k - 1, 1, j]) > SMALL_JUMP / 2 * sizes[j]
        for smeared in range(min(_MOST_SMEARED, cells - 1) + 1):
            for first in range(cells + 1 - smeared):
                end, clear = first + smeared, True
                earlier, later = max(first - 1, 0), min(end, cells - 1)
                before, ahead = _beside(point, jumps_allowed, bounds, j, first - 1, -1)
                after, behind = _beside(point, jumps_allowed, bounds, j, end, 1)
                window = edges[end] - edges[first]
                ahead *= 2 + max(window / (edges[earlier + 1] - edges[earlier]), smeared)
                behind *= 2 + max(window / (edges[later + 1] - edges[later]), smeared)
                for k in range(first, end + 1):
                    clear = clear and not taken[k]
                prominent = abs(after - before) > max(_PROMINENCE * max(ahead, behind), SMALL_JUMP * sizes[j])
                if not (clear and prominent) or (regular[earlier, j] and regular[later, j]):
                    continue
                time = edges[first]
                for k in range(first, end):
                    waiting = (after - (u[k, 0, j] + u[k, 1, j]) / 2) / (after - before)
                    time += min(max(waiting, 0.0), 1.0) * (edges[k + 1] - edges[k])
                for k in range(first, end + 1):
                    taken[k] = True
                row = found[count]
                row[0], row[1], row[2], row[3], row[4], row[5] = j, first, end, time, before, after
                count += 1
    return found[:count]


def small_jumps_closed(functional: Functional, point: Point) -> tuple[Point, Ints, Flags]:
    """The point and the kinds of its edges without the small jumps, and where those were: (cells - 1, controls)."""
    after, before = point.controls[1:, 0], point.controls[:-1, 1]
    tied = np.abs(after - before) <= SMALL_JUMP * functional.sizes.controls
    tied &= ~functional.transcription.needs_jumps
    if jumps_in_time(functional.transcription.problem):
        tied[functional.joints[1:-1] == Joint.PINNED] = False
    controls, joints = point.controls.copy(), functional.joints.copy()
    controls[1:, 0][tied] = controls[:-1, 1][tied] = (after[tied] + before[tied]) / 2
    joints[1:-1][tied.all(axis=1) & (joints[1:-1] == Joint.SWITCH)] = Joint.PLAIN
    return point._replace(controls=controls), joints, tied


def crossings(functional: Functional, point: Point, states: Floats) -> Crossings:
    """Where a switching function of the dynamics or the cost changes sign, given the `states` at `SAMPLES`."""
    nodes = functional.transcription.nodes
    inputs = nodes.inputs_with(point, states, SAMPLES)
    values = nodes.outputs_at(inputs)[..., nodes.formulas :] / functional.sizes.kinks[0]
    resting = np.abs(values[:, 2:5]).min(axis=1) < _RESTING
    changes = (values[:, :-1] * values[:, 1:] < 0) & ~(resting & nodes.places.reads_unknowns)[:, None]
    cells, samples, kinks = np.nonzero(changes & (np.abs(np.diff(values, axis=1)) > _RESTING))
    first, second = values[cells, samples, kinks], values[cells, samples + 1, kinks]
    begin, span = inputs[cells, samples], inputs[cells, samples + 1] - inputs[cells, samples]
    share = first / (first - second)
    at_root = nodes.outputs_at(begin + share[:, None] * span)[np.arange(len(cells)), nodes.formulas + kinks]
    miss = at_root / functional.sizes.kinks[0][kinks] / (first - second)
    # The switching function of a table also changes sign where it leaps from one row to the next.
    real = np.abs(miss) < 0.2
    times = begin[:, -3] + np.clip(share + miss, 0.0, 1.0) * span[:, -3]
    timed, by_state = (
        ~nodes.places.reads_unknowns[kinks],
        nodes.places.reads_unknowns[kinks] & ~nodes.places.reads_control[kinks],
    )
    joints = np.where(timed & (not functional.transcription.free_horizon), Joint.PINNED, Joint.PLAIN)
    if (by_state & real).sum() <= _MOST_FOLLOWED:
        joints[by_state] = Joint.CROSSING
    return Crossings(times[real], cells[real], joints[real])
