"""A leap across kinks, flats and holes, to the controls that the verification found to lower the Hamiltonian."""

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.collocation.mesh.remesh import carried_point, with_events
from workbench.collocation.model.functional import Functional
from workbench.collocation.model.point import Joint, Point, node_times
from workbench.collocation.model.starts import shaped
from workbench.verification.gap import Gap

# A descent finds a better control by itself if that is within this share of the control's size.
_NEAR = 0.1
# So it does where the Hamiltonian is convex, and a gain that lasts fewer cells than this is the mesh's doing.
_LASTING = 1.5
_MANY_JUMPS = 12


def leap(
    functional: Functional, point: Point, gap: Gap, least_gain: float, worthwhile: float
) -> tuple[Point, Ints] | None:
    """The point with the minimisers of the Hamiltonian wherever they gain the share `worthwhile` of the most.

    None if all that a descent would not find by itself gains less than `least_gain`.
    """
    transcription, sizes = functional.transcription, functional.sizes.controls
    if not len(gap.times) or transcription.convex:
        return None
    far = _beyond_descent(point, gap, sizes, transcription.nonconvex_controls)
    gains = np.nan_to_num(gap.density) * far.any(axis=1)
    if not np.trapezoid(gains, gap.times) > least_gain:
        return None
    # A control in which the Hamiltonian is convex may have to follow one in which it is not.
    changed = (far | far[:, transcription.nonconvex_controls].any(axis=1, keepdims=True)) & (
        gains > worthwhile * gains.max()
    )[:, None]
    controls = np.where(changed, gap.minimisers, gap.controls)
    borders = ((gap.times[1:] + gap.times[:-1]) / 2)[(np.abs(np.diff(controls, axis=0)) > _NEAR * sizes).any(axis=1)]
    room = max(transcription.most_cells - len(point.controls), 0) * (transcription.control_shape != "continuous")
    borders, pinned = borders[:room], point.edges[functional.joints == Joint.PINNED]
    kinds = np.repeat([Joint.SWITCH, Joint.PINNED], [len(borders), len(pinned)])
    edges, joints = with_events(point.edges, np.append(borders, pinned), kinds)
    at_nodes = controls[np.rint(np.interp(node_times(edges), gap.times, np.arange(len(gap.times)))).astype(np.int64)]
    # A line through two values of a cell might pass through a hole between them.
    at_nodes[:, 1] = np.where(np.abs(at_nodes[:, 1] - at_nodes[:, 0]) > _NEAR * sizes, at_nodes[:, 0], at_nodes[:, 1])
    moved = carried_point(transcription, point, edges, [])._replace(controls=shaped(transcription, at_nodes))
    return None if transcription.undefined_at(moved) else (moved, joints)


def chattering(gap: Gap, nonconvex: list[int]) -> list[int]:
    """Those of the controls that keep jumping between wells of the Hamiltonian, or whose minimisers do."""
    if not len(gap.times):
        return []
    both = np.array([gap.controls, gap.minimisers])[..., nonconvex]
    jumps = (np.abs(np.diff(both, axis=1)) > _NEAR * np.ptp(both, axis=(0, 1))).sum(axis=1).max(axis=0)
    return [control for control, count in zip(nonconvex, jumps, strict=True) if count >= _MANY_JUMPS]


def _beyond_descent(point: Point, gap: Gap, sizes: Floats, nonconvex: list[int]) -> Flags:
    """(times, controls): where the minimiser is one that small steps have not led to and will not."""
    moves = gap.minimisers - gap.controls
    ways, in_cells = (
        np.sign(moves) * (np.abs(moves) > _NEAR * sizes),
        np.interp(gap.times, point.edges, np.arange(len(point.edges))),
    )
    far: Flags = ways != 0
    for control in set(range(len(sizes))).difference(nonconvex):
        firsts = np.flatnonzero(np.diff(ways[:, control], prepend=np.nan))
        counts = np.diff(firsts, append=len(ways))
        far[:, control] &= (in_cells[firsts + counts - 1] - in_cells[firsts] >= _LASTING).repeat(counts)
    return far
