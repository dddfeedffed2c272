"""The times at which a mesh needs an edge: where the control jumps, and where a kink is crossed."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.collocation.audit import SAMPLES
from workbench.collocation.functional import Functional
from workbench.collocation.point import Joint, Point, allows_jump

# A jump smaller than this, relative to the control's size, is not worth a moving edge.
SMALL_JUMP = 0.02
# A jump stands out from the variation in the cells beside it by this factor for each cell that it is smeared over.
_PROMINENCE = 2.5
_MOST_SMEARED = 3
_REGULAR = 0.01
# A switching function that stays this close to zero, relative to its size, is resting on its kink.
_RESTING = 1e-5
# Up to this many crossings of a state's kinks get an edge that moves with them. Many would get in each other's way.
_MOST_FOLLOWED = 12
_VANISHED = 0.12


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
    kept = functional.joints == Joint.SWITCH
    kept[1:-1] &= jumps.max(axis=1, initial=0.0) > SMALL_JUMP / 2
    return kept


def vanished_cells(functional: Functional, point: Point) -> Ints:
    """The cells that a moving edge has squeezed to almost nothing. It can go on only on a new mesh."""
    return np.flatnonzero(point.widths < _VANISHED * functional.shares * point.edges[-1])


def new_switches(functional: Functional, point: Point, curvatures: Floats) -> list[Switch]:
    if functional.transcription.control_shape == "continuous":
        return []
    controls, cells = point.controls / functional.sizes.controls, len(point.controls)
    rises = np.abs(controls[:, 1] - controls[:, 0])
    jumps = np.zeros((cells + 1, controls.shape[2]))
    jumps[1:-1] = np.abs(controls[1:, 0] - controls[:-1, 1])
    special = allows_jump(functional.joints)
    taken = special[:, None] & (jumps > SMALL_JUMP / 2)
    jumps[special] = 0.0
    # Where the Hamiltonian is strictly convex in a control, its minimiser moves continuously.
    widths = point.widths[:, None]
    regular = curvatures * functional.sizes.controls**2 > _REGULAR * functional.sizes.cost * widths / point.edges[-1]
    regular[:, functional.transcription.nonconvex_controls] = False
    # So does the costate, except at a corner of a path constraint.
    regular &= not (functional.transcription.checks and functional.transcription.checks.kinks)
    switches = []
    for smeared in range(min(_MOST_SMEARED, cells - 2) + 1):
        before, after = slice(0, cells - smeared - 1), slice(smeared + 1, cells)
        height = np.abs(controls[after, 0] - controls[before, 1])
        window = (point.edges[smeared + 1 : cells] - point.edges[1 : cells - smeared])[:, None]
        ahead = (rises[before] + jumps[before]) * (2 + np.maximum(window / widths[before], smeared))
        behind = (rises[after] + jumps[smeared + 2 :]) * (2 + np.maximum(window / widths[after], smeared))
        clear = (height > np.maximum(_PROMINENCE * np.maximum(ahead, behind), SMALL_JUMP)) & ~(
            regular[before] & regular[after]
        )
        for first, control in np.argwhere(clear).tolist():
            first, end = first + 1, first + 1 + smeared
            if not taken[first : end + 1, control].any():
                taken[first : end + 1, control] = True
                left, right = point.controls[first - 1, 1, control], point.controls[end, 0, control]
                means = point.controls[first:end, :, control].mean(axis=1)
                waited = np.clip((right - means) / (right - left), 0.0, 1.0) @ point.widths[first:end]
                switches.append(Switch(control, first, end, point.edges[first] + waited, left, right))
    return switches


def small_jumps_closed(functional: Functional, point: Point) -> tuple[Point, Ints, Flags]:
    """The point and the kinds of its edges without the small jumps, and where those were: (cells - 1, controls)."""
    after, before = point.controls[1:, 0], point.controls[:-1, 1]
    tied = np.abs(after - before) <= SMALL_JUMP * functional.sizes.controls
    tied &= functional.transcription.control_shape != "constant"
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
