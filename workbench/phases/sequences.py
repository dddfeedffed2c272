"""The sequences of modes that a path may be said to follow, and the phasings of a control in those."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.phases.modes import in_modes
from workbench.phases.moments import EVENT
from workbench.phases.phasing import Phasing, phasings_in_time
from workbench.problem.choices import by_symbol, value_at
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.simulation.filippov.surfaces import Surfaces, surfaces_of
from workbench.simulation.pinning import pinned
from workbench.simulation.simulate import Simulation

# Each change of the mode adds a state, and the work on a cell is cubic in those.
MOST_MODES = 100

_LOOKS = 500
# A true path rides a surface if it stays within the first share of its range with a selection this near to ±1.
_BESIDE, _AT_LIMIT = 1e-5, 1e-3
# Shorter stretches than these shares of the horizon are noise: of a true mode, of riding, and of a path on a ramp.
_BRIEF, _BRIEF_RIDE, _BRIEF_ON_RAMP = 1e-6, 0.005, 0.004
# A change of mode this near to a jump, as a share of the horizon, is its doing.
_AT_JUMP = 1e-9


class Sequence(NamedTuple):
    """The mode between each two of `edges`. The same mode may go on over many."""

    edges: Floats
    modes: Floats  # (stretches, surfaces)


class Candidate(NamedTuple):
    phasing: Phasing
    control: Control  # on the phasing's own time


def candidates_of(problem: Problem, control: Control, simulation: Simulation) -> list[Candidate]:
    """All that describe a control. There are several where moments are tied, or where the path rides a surface.

    There is none where it has more than `MOST_MODES`.
    """
    path = np.column_stack([simulation.times, simulation.states])
    if not (surfaces := surfaces_of(problem)):
        return [
            Candidate(each, each.lowered(replace(control, _path=path))) for each in phasings_in_time(problem, control)
        ]
    found = (
        each
        for own in true_sequences(surfaces, control, simulation)
        for each in in_sequence(surfaces, control, path, own)
    )
    return list({candidate.phasing: candidate for candidate in found}.values())


def in_sequence(surfaces: Surfaces, control: Control, path: Floats, sequence: Sequence) -> list[Candidate]:
    firsts = np.flatnonzero(np.append(True, np.diff(sequence.modes, axis=0).any(axis=1)))
    if len(firsts) > MOST_MODES:
        return []
    edges, horizon = np.append(sequence.edges[firsts], sequence.edges[-1]), float(control.times[-1])
    points = surfaces.points_of(control, (edges[1:] + edges[:-1]) / 2, path)
    modes = map(tuple, sequence.modes[firsts].astype(int).tolist())
    regimes = tuple(surfaces.regime_at(point, mode) for point, mode in zip(points, modes, strict=True))
    values = by_symbol(control.unknowns, horizon)
    jumps = np.array([value_at(jump.time, values) for jump in surfaces.problem._jumps])
    causes = tuple(
        next(iter(np.flatnonzero(np.abs(jumps - time) <= _AT_JUMP * horizon).tolist()), None) for time in edges[1:-1]
    )
    events = {f"{EVENT} {k}>": time for k, time in enumerate(edges[1:-1].tolist()) if causes[k] is None}
    timed = replace(control, unknowns={**control.unknowns, **events}, _path=path)
    return [
        Candidate(each, each.lowered(timed)) for each in phasings_in_time(in_modes(surfaces, regimes, causes), timed)
    ]


def true_sequences(surfaces: Surfaces, control: Control, simulation: Simulation) -> list[Sequence]:
    """A path that rides a surface slides on it, or runs beside it. Each view hides a descent that the other shows."""
    changes = np.array([change.time for change in simulation.changes])
    edges, path = np.union1d(simulation.times, changes), np.column_stack([simulation.times, simulation.states])
    middles = (edges[1:] + edges[:-1]) / 2
    points = surfaces.points_of(control, middles, path)
    values, plain = surfaces.along(points), surfaces_of(pinned(surfaces.problem, control))
    modes = np.where(values > 0, 1.0, -1.0)
    if plain:
        true = np.array([change.mode for change in simulation.changes])[changes.searchsorted(middles) - 1]
        modes[:, list(map(surfaces.texts.index, plain.texts))] = true
    on = (modes == 0) | (np.abs(values) <= _BESIDE * np.abs(values).max(axis=0))
    selections = _sliding_selections(surfaces, points, np.where(on, 0.0, modes))
    rides = _lasting(edges, 1.0 * (on & (np.abs(np.abs(selections) - 1) <= _AT_LIMIT)), _BRIEF_RIDE) > 0
    views = [np.where(rides, 0.0, modes), *[np.where(rides, np.sign(selections), modes)] * bool(rides.any())]
    return [Sequence(edges, _lasting(edges, view, _BRIEF)) for view in views]


def sequence_on_ramps(surfaces: Surfaces, control: Control, path: Floats, widths: Floats) -> Sequence:
    """Where a path is within `widths` of a surface that could hold it there, it is taken to slide."""
    values = by_symbol(control.unknowns, float(control.times[-1]))
    jumps = np.clip([value_at(jump.time, values) for jump in surfaces.problem._jumps], 0.0, control.times[-1])
    edges = np.union1d(np.linspace(0.0, control.times[-1], _LOOKS + 1), jumps)
    points = surfaces.points_of(control, np.append(0.0, (edges[1:] + edges[:-1]) / 2), path)
    first, distances = np.split(surfaces.along(points), [1])
    may_slide = [surfaces.pushes_back(i) or surfaces.reads_control(i) for i in range(len(surfaces))]
    modes = np.where((np.abs(distances) <= widths) & may_slide, 0.0, np.where(distances > 0, 1.0, -1.0))
    for _ in range(len(surfaces)):
        beyond = np.abs(_sliding_selections(surfaces, points[1:], modes)) * (modes == 0)
        leaves = (beyond > 1) & (beyond == beyond.max(axis=1, keepdims=True))
        modes = np.where(leaves, np.where(distances > 0, 1.0, -1.0), modes)
    modes = _lasting(edges, modes, _BRIEF_ON_RAMP)
    # A path that starts off a surface must get there first.
    is_off: Flags = (np.abs(first[0]) > _BESIDE * widths) & ~np.array(
        list(map(surfaces.reads_control, range(len(surfaces))))
    )
    modes[0] = np.where(is_off, np.sign(first[0]), modes[0])
    return Sequence(edges, modes)


def _sliding_selections(surfaces: Surfaces, points: Floats, modes: Floats) -> Floats:
    selections, (distinct, kinds) = modes.copy(), np.unique(modes, axis=0, return_inverse=True)
    for kind, mode in enumerate(distinct):
        if not mode.all():
            own = np.flatnonzero(kinds.ravel() == kind)
            regime = surfaces.regime_at(points[own[len(own) // 2]], tuple(mode.astype(int).tolist()))
            selections[own] = surfaces.selections_in(regime).by_rows(points[own])
    return selections


def _lasting(edges: Floats, labels: Floats, share: float) -> Floats:
    """In each column, a run of one label that is shorter than that share takes the label of the nearest longer one."""
    found, middles = labels.copy(), (edges[1:] + edges[:-1]) / 2
    for column in found.T:
        runs = np.append(0, np.diff(column) != 0).cumsum()
        kept = np.flatnonzero((np.bincount(runs, np.diff(edges)) >= share * edges[-1])[runs])
        if len(kept):
            column[:] = column[kept[((middles[kept][1:] + middles[kept][:-1]) / 2).searchsorted(middles)]]
    return found
