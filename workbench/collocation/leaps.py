"""A leap across kinks, flats and holes, to the controls that the verification found to lower the Hamiltonian."""

import numpy as np

from workbench.arrays import Ints
from workbench.collocation.functional import Functional
from workbench.collocation.point import Joint, Point, node_times
from workbench.collocation.remesh import carried_point, with_events
from workbench.collocation.starts import shaped
from workbench.verification.gap import Gap

# A descent finds a better control by itself if that is within this share of the control's size.
_NEAR = 0.1


def leap(functional: Functional, point: Point, gap: Gap, worthwhile: float) -> tuple[Point, Ints] | None:
    """The point with the minimisers of the Hamiltonian wherever they gain the share `worthwhile` of the most.

    None if no control in which the Hamiltonian is not convex would move far.
    """
    transcription = functional.transcription
    if not len(gap.times) or not transcription.nonconvex_controls:
        return None
    moves = (gap.minimisers - gap.controls) / functional.sizes.controls
    gains = np.nan_to_num(gap.density) * (np.abs(moves[:, transcription.nonconvex_controls]) > _NEAR).any(axis=1)
    changed = gains > worthwhile * gains.max()
    if not np.trapezoid(gains, gap.times) > _NEAR * min(gap.value, np.finfo(float).max):
        return None
    steps = np.diff(np.where(changed[:, None], gap.minimisers, gap.controls), axis=0) / functional.sizes.controls
    borders = ((gap.times[1:] + gap.times[:-1]) / 2)[(np.abs(steps) > _NEAR).any(axis=1)]
    pinned = point.edges[functional.joints == Joint.PINNED]
    borders = borders[: max(transcription.most_cells - len(point.controls), 0) * (transcription.control_shape != "continuous")]
    kinds = np.repeat([Joint.SWITCH, Joint.PINNED], [len(borders), len(pinned)])
    edges, joints = with_events(point.edges, np.append(borders, pinned), kinds)
    moved = carried_point(functional, point, edges, [])
    nearest = np.rint(np.interp(node_times(edges), gap.times, np.arange(len(gap.times)))).astype(np.int64)
    at_nodes = np.where(changed[nearest, None], gap.minimisers[nearest], gap.controls[nearest])
    # A line through two values of a cell might pass through a hole between them.
    apart = np.abs(at_nodes[:, 1] - at_nodes[:, 0]) > _NEAR * functional.sizes.controls
    at_nodes[:, 1] = np.where(apart, at_nodes[:, 0], at_nodes[:, 1])
    moved = moved._replace(controls=shaped(transcription, at_nodes))
    return None if transcription.undefined_at(moved) else (moved, joints)
