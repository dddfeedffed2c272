"""The first mesh and the first point of a run."""

from collections.abc import Callable

import numpy as np

from workbench.arrays import Ints
from workbench.collocation.events import SMALL_JUMP
from workbench.collocation.point import Joint, Point
from workbench.collocation.remesh import Mesh, split, uniform, with_events
from workbench.collocation.starts import guessed, resumed
from workbench.collocation.transcription import Transcription
from workbench.descent import settings
from workbench.simulation.control import Control


def opening(
    transcription: Transcription, wanted: settings.Mesh, warm_start: Control | None
) -> tuple[tuple[Point, Ints], Callable[[float], Mesh]]:
    """The first point with the kinds of its edges, and the first mesh for any horizon."""
    cells = wanted.cells

    def mesh_for(horizon: float) -> Mesh:
        return uniform(horizon, cells)

    if warm_start:
        edges, joints = _mesh_of(transcription, warm_start, wanted)
        return (resumed(transcription, warm_start, edges), joints), mesh_for
    edges, joints = mesh_for(transcription.scales.time)
    return (guessed(transcription, edges), joints), mesh_for


def _mesh_of(transcription: Transcription, control: Control, wanted: settings.Mesh) -> Mesh:
    """An earlier control's rows and jumps, stretched to a horizon that this problem allows."""
    horizon = transcription.problem.horizon.nearest(float(control.times[-1]))
    times = control.times / control.times[-1] * horizon
    rows = np.unique(times)
    edges = split(rows, np.ceil(np.diff(rows) / horizon * wanted.cells - 1e-9).clip(1).astype(np.int64))
    if len(edges) - 1 > wanted.max_cells:
        return uniform(horizon, wanted.max_cells)
    large = np.abs(np.diff(control.values, axis=0)) > SMALL_JUMP * np.abs(control.values).max(axis=0)
    jumps = times[1:][(np.diff(times) == 0) & large.any(axis=1) & (transcription.control_shape != "continuous")]
    return with_events(edges, jumps, np.full(len(jumps), Joint.SWITCH))
