"""The next mesh, from the faults of this one."""

import math

import numpy as np

from workbench.arrays import Ints
from workbench.collocation.mesh.events import Crossings, crossings
from workbench.collocation.mesh.remesh import carried_point, parts_for, refined
from workbench.collocation.mesh.review import MOST_REDUCTION, Review
from workbench.collocation.model.point import Joint, Point
from workbench.collocation.step.stage import Stage
from workbench.descent.settings import Settings

# A refinement aims at this share of the error that is allowed.
_AIM = 0.5
# A solution whose error is above the last figure has far to travel, which is cheaper on a mesh that grows slowly.
_GROWTH, _SLOW_GROWTH, _FAR_OFF = 6.0, 2.5, 0.01
# The edge that a jump is about to get leaves this share of the error around it.
_LEFT_BY_EDGE = 1e-3
# No cell stays wider than this many of the first mesh's.
_WIDEST = 1.5


def on_finer_mesh(stage: Stage, review: Review, settings: Settings) -> tuple[Point, Ints]:
    """The point on cells that share the error equally, with edges on its events; and the kinds of the edges."""
    functional, point, faults = stage.functional, stage.parts.point, review.faults
    transcription, errors = functional.transcription, faults.errors.copy()
    growth = _SLOW_GROWTH if errors.sum() * settings.stop.cost_error > _FAR_OFF else _GROWTH
    for switch in faults.switches:
        errors[max(switch.first - 1, 0) : switch.end + 1] *= _LEFT_BY_EDGE
    most = min(transcription.most_cells, math.ceil(len(errors) * growth)) - len(faults.switches)
    parts = parts_for(errors, max(_AIM, errors.sum() / MOST_REDUCTION), most, faults.fewest_parts)

    crossed, room = crossings(functional, point, review.audit.states), max(most - int(parts.sum()), 0)
    worst = np.argsort(-errors[crossed.cells])
    events = Crossings(
        np.append(crossed.times[worst], faults.marks)[:room],
        np.append(crossed.cells[worst], point.locate(faults.marks)[0])[:room],
        np.append(crossed.joints[worst], np.full(len(faults.marks), Joint.PLAIN))[:room],
    )
    corners = transcription.corners_passed_by(point, functional.sizes.paths).times
    widest = _WIDEST * point.edges[-1] / settings.mesh.cells
    edges, joints = refined(functional, point, parts, faults.switches, events, corners, widest)
    return carried_point(transcription, point, edges, faults.switches), joints
