"""How the edges of a mesh move in a step: with the horizon, and with the switches and crossings that they follow.

The edges are grouped into arcs, each of which stretches evenly. A stage carries three shifts to the next: of its
cell's end, of the end of its arc, and of the horizon if that is free. The first cell of an arc sets the second, and the
first cell of all sets the third.
"""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.collocation.model.functional import Functional
from workbench.collocation.model.point import Joint, is_moving

# A moving edge stretches this many cells on either side, and at least this share of the horizon. The others keep
# their share of it, so that nothing is to be gained by sliding them over the kinks that they were placed on.
_CELLS_STRETCHED, _SHARE_STRETCHED = 3, 0.03
# The shift of a moving edge is measured against this many times the typical arc: its model holds on that scale.
_ARCS_A_REACH = 5.0

START, END, ARC_END, HORIZON = range(4)


class Clock(NamedTuple):
    shifts: Floats  # (cells, 4, variables): those of START, END, ARC_END and HORIZON as linear maps
    arc_ends: Ints  # (cells,): the last edge of the arc that a cell opens; 0 if it opens none
    sets: Flags  # (cells,): whether the cell opens an arc whose end moves freely
    reach: float  # the size of such a move, as a share of the horizon
    horizon: int  # the variable that sets the horizon; -1 if that is fixed


STILL = Clock(np.empty((0, 4, 0)), np.empty(0, np.int64), np.empty(0, bool), 1.0, -1)


def clock_of(functional: Functional, carried: int, setter: int, variables: int) -> Clock:
    """`carried` is the first of the variables that a stage receives, and `setter` the first of those that it sets."""
    joints, edges, cells = functional.joints, np.append(0.0, functional.shares.cumsum()), len(functional.shares)
    # The passage of a jump may have far to travel, and takes all cells along.
    bounding = joints != Joint.PLAIN if len(functional.jump_edges) else _arc_bounds(joints, edges)
    bounds, opens = np.flatnonzero(bounding), bounding[:-1]
    arc_ends = bounds[opens.cumsum()]
    sets, free = opens & is_moving(joints[arc_ends]), functional.transcription.free_horizon
    shifts = np.zeros((cells, 4, variables))
    shifts[:, START, carried] = 1.0
    if free:
        shifts[0, HORIZON, setter + 1] = shifts[1:, HORIZON, carried + 2] = 1.0
        shifts[:, ARC_END] = shifts[:, HORIZON] * (edges[arc_ends] * (opens & ~sets))[:, None]
    shifts[:, ARC_END, carried + 1], shifts[:, ARC_END, setter] = ~opens, sets
    remaining = edges[arc_ends] - edges[:-1]
    passed = (functional.shares / remaining)[:, None]
    shifts[:, END] = (1 - passed) * shifts[:, START] + passed * shifts[:, ARC_END]
    lengths = np.sort(remaining[sets])
    reach = min(_ARCS_A_REACH * float(lengths[len(lengths) // 2]), 1.0) if len(lengths) else 1.0
    return Clock(shifts, arc_ends * opens, sets, reach, setter + 1 if free else -1)


def _arc_bounds(joints: Ints, edges: Floats) -> Flags:
    """The edges at which an arc begins or ends; `edges` are shares of the horizon."""
    moving, bounding = np.flatnonzero(is_moving(joints)), joints != Joint.PLAIN
    if len(moving):
        first = np.minimum(moving - _CELLS_STRETCHED, edges.searchsorted(edges[moving] - _SHARE_STRETCHED))
        last = np.maximum(moving + _CELLS_STRETCHED, edges.searchsorted(edges[moving] + _SHARE_STRETCHED) - 1)
        apart = last[:-1] <= first[1:]
        anchors = np.concatenate([first[:1], first[1:][apart], last[:-1][apart], last[-1:]])
        bounding[anchors[(anchors > 0) & (anchors < len(joints))]] = True
    flags: Flags = bounding
    return flags
