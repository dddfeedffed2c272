"""The first mesh and the starting points of a run."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.calculus.graph import ONE
from workbench.collocation.mesh.events import SMALL_JUMP
from workbench.collocation.mesh.remesh import Mesh, split, with_events
from workbench.collocation.model.point import Joint, Point
from workbench.collocation.model.starts import following, guessed, random_horizon, randomised, resumed
from workbench.collocation.model.transcription import Transcription
from workbench.descent.settings import Settings
from workbench.errors import DomainError
from workbench.problem.control import Control
from workbench.simulation.time_marks import time_marks
from workbench.simulation.timed_kinks import timed_kinks
from workbench.verification.course import with_edges

# Random starts tried in a row before the formulas are taken to have no value anywhere near.
_MOST_MISSES = 20
# Sizes come from the first-order response, which says nothing of a manoeuvre such as parking. So while no start has met
# the constraints, each is so many times bolder than the last, up to the second figure.
_BOLDER, _BOLDEST = 3.0, 100.0


def starting_points(
    transcription: Transcription,
    settings: Settings,
    warm_start: Control | None,
    is_in_vain: Callable[[], bool] = lambda: False,
) -> Iterator[tuple[Point, Ints]]:
    """The earlier control or the guess, and then random points; each has finite values, and its edges' kinds.

    `is_in_vain` says whether all of them so far have missed the constraints.
    """
    random, misses, found, boldness = np.random.default_rng(settings.seed), 0, False, 1.0
    for index in count():
        if index:
            edges, joints = _first_mesh(transcription, settings, random_horizon(transcription, random))
            point = randomised(transcription, edges, random, boldness)
        elif warm_start:
            edges, joints = _mesh_of(transcription, settings, warm_start)
            point = resumed(transcription, warm_start, edges)
        else:
            edges, joints = _first_mesh(transcription, settings, transcription.scales.time)
            point = guessed(transcription, edges)
        if transcription.undefined_at(point):
            point = following(transcription, edges, point.controls, point.states[0], aimed=False)
        if not (fault := transcription.undefined_at(point)):
            misses, found = 0, True
            yield point, joints
            boldness = min(_BOLDER * boldness, _BOLDEST) if index and is_in_vain() else 1.0
        elif (misses := misses + 1) <= _MOST_MISSES:
            boldness = 1.0
        elif found:
            return
        else:
            raise DomainError(f"No starting point could be found: {fault}.")


def _first_mesh(transcription: Transcription, settings: Settings, horizon: float) -> Mesh:
    """Uniform, with an edge on each kink in time where the horizon is fixed and there is room.

    Further edges keep a short feature of the data from hiding between the nodes, and a measured profile has a cell for
    each piece of its fit.
    """
    cells = max(settings.mesh.cells, min(transcription.profile_pieces, transcription.most_cells))
    pins, marks = _pins(transcription, horizon, cells), time_marks(transcription.problem, horizon)
    marks = marks[: len(marks) * (cells + len(pins) + len(marks) <= transcription.most_cells)]
    joints = np.repeat([Joint.PINNED, Joint.PLAIN], [len(pins), len(marks)])
    return with_events(np.linspace(0.0, horizon, cells + 1), np.append(pins, marks), joints)


def _mesh_of(transcription: Transcription, settings: Settings, control: Control) -> Mesh:
    """An earlier control's rows and jumps, stretched to a horizon that this problem allows."""
    horizon = transcription.problem.horizon.nearest(float(control.times[-1]))
    times = control.times / control.times[-1] * horizon
    rows = np.unique(times)
    if control._path is not None:
        # The rows leave out the edges along which the control was constant.
        rows = with_edges(rows, control._path[:, 0] / control.times[-1] * horizon)
    edges = split(rows, np.ceil(np.diff(rows) / horizon * settings.mesh.cells - 1e-9).clip(1).astype(np.int64))
    if len(edges) - 1 > transcription.most_cells // 2:
        return _first_mesh(transcription, settings, horizon)
    large = np.abs(np.diff(control.values, axis=0)) > SMALL_JUMP * np.abs(control.values).max(axis=0)
    jumps = times[1:][(np.diff(times) == 0) & large.any(axis=1) & (transcription.control_shape != "continuous")]
    pins = _pins(transcription, horizon, len(edges))
    return with_events(edges, np.append(jumps, pins), np.repeat([Joint.SWITCH, Joint.PINNED], [len(jumps), len(pins)]))


def _pins(transcription: Transcription, horizon: float, cells: int) -> Floats:
    pins = np.empty(0) if transcription.free_horizon else timed_kinks(transcription.problem, horizon)
    return pins[: len(pins) * (cells + len(pins) <= transcription.most_cells or transcription.problem._flow is not ONE)]
