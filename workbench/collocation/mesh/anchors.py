"""Edges that keep their place along a measured profile, and not in time.

When a vehicle goes faster, all that follows comes earlier. On edges that stay put in time, a step would carry every
cell to other rows of the profile, where its model means nothing. So wherever the path is under way, each edge is held
at its present value of the profile's argument, like the passage of a jump.
"""

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.collocation.model.corners import Passages
from workbench.collocation.model.functional import Functional
from workbench.collocation.model.point import Joint, Point
from workbench.collocation.model.transcription import Formulas, Transcription
from workbench.verification.shape import shape_of

# The path is under way where the argument changes at this share of its mean pace.
_UNDER_WAY = 0.05
# It sweeps the profile if it goes no more than this many times the distance between its ends.
_SWEEP = 1.5
# The ends of a few phases leave the other edges room to move; the rows of a table of time do not.
_FEW_PINS = 10


def anchored(
    transcription: Transcription, point: Point, formulas: Formulas, passages: Passages, joints: Ints
) -> tuple[Passages, Ints]:
    """The passages with one at each edge that can be anchored, and the kinds of the edges then."""
    if transcription.anchor is None or _is_held_in_time(joints) or len(joints) < 3:
        return passages, joints
    places, joints = _argument(transcription, formulas[1][1])[:, -1], joints.copy()
    passed = passages.nearest_edges(point.edges)
    if transcription.by_rows:
        # A control has no more reason to jump at a row than elsewhere.
        jumps = np.concatenate([[], *(corner.levels for corner in shape_of(transcription.problem).corners)])
        is_row = (passages.corners == transcription.anchor) & ~np.isin(passages.levels, jumps)
        joints[np.setdiff1d(passed[is_row], passed[~is_row])] = Joint.CROSSING
    is_free = np.append(False, _is_under_way(transcription, point, formulas)) & (joints <= Joint.CROSSING)
    edges = np.setdiff1d(np.flatnonzero(is_free), passed)
    joints[edges] = Joint.CROSSING
    more = Passages(
        point.edges[edges], np.full(len(edges), transcription.anchor), places[edges - 1], np.full(len(edges), np.inf)
    )
    return Passages._make(map(np.concatenate, zip(passages, more, strict=True))), joints


def lacks_rows(functional: Functional, outputs: list[Floats]) -> bool:
    """Whether the descent is on the fit of a profile, though each row that it passes could have an edge."""
    transcription = functional.transcription
    if transcription.anchor is None or transcription.by_rows or _is_held_in_time(functional.joints):
        return False
    places = _argument(transcription, outputs[1]).ravel()
    is_swept = np.abs(np.diff(places)).sum() < _SWEEP * abs(places[-1] - places[0])
    return bool(is_swept and transcription.profile_rows < transcription.most_cells)


def _is_held_in_time(joints: Ints) -> bool:
    return bool((joints == Joint.PINNED).sum() > _FEW_PINS)


def _argument(transcription: Transcription, at_checks: Floats) -> Floats:
    assert transcription.anchor is not None
    return at_checks[..., len(transcription.problem.path_constraints) + transcription.anchor]


def _is_under_way(transcription: Transcription, point: Point, formulas: Formulas) -> Flags:
    """By cell. Both the iterate and the rates must say so, which differ at a guess."""
    (inputs, outputs), n, checks = formulas, transcription.states, transcription.checks
    assert checks
    ahead, places = inputs[1].copy(), _argument(transcription, outputs[1])
    ahead[..., :n] += outputs[0][:, 1:, :n]
    moves = np.array(
        [_argument(transcription, checks.outputs_at(ahead))[:, -1] - places[:, -1], places @ [-1, 0, 0, 1]]
    )
    least = _UNDER_WAY * np.ptp(places) * point.widths / point.edges[-1]
    flags: Flags = (moves > least).all(axis=0) | (moves < -least).all(axis=0)
    return flags
