"""A problem in one order of its moments and one sequence of modes, and its controls on either time."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import Node
from workbench.phases.lowering import DURATION, lowered
from workbench.phases.moments import EVENT, Order, moments_in
from workbench.phases.nominal import nominal_values
from workbench.problem.choices import by_symbol
from workbench.problem.control import Control
from workbench.problem.model import HORIZON, Problem

# A phase shorter than this share of the horizon has no length, and a row this near its end is on it.
_NO_TIME = 1e-13


class Phasing:
    """`problem` is the plain one. The times of events are no part of a true control."""

    def __init__(self, given: Problem, order: Order) -> None:
        self._given, self._moments = given, moments_in(given)
        self.problem, self._schedule = lowered(given, order)

    def lowered(self, control: Control) -> Control:
        """The control of the plain problem that stands for this one."""
        horizon = float(control.times[-1])
        start = {**control.start, **control.unknowns, DURATION: horizon}
        start = {name: start[name] for name in self.problem._open_start if name in start}
        if not self._schedule:
            return Control(control.names, control.times, control.values, {}, start, control._path)
        times, edges, path = self._edge_times(by_symbol(control.unknowns, horizon)), self._schedule.edges, control._path
        if path is not None:
            own = np.union1d(edges, np.interp(path[:, 0], times, edges))
            states = (np.interp(np.interp(own, edges, times), path[:, 0], column) for column in path.T[1:])
            path = np.column_stack([own, *states])
        return Control(control.names, *_retimed(control, times, edges), {}, start, path)

    def raised(self, control: Control) -> Control:
        """The true control that one of the plain problem stands for."""
        given, path = self._given, control._path
        unknowns = {name: control.start[name] for name in given.unknowns if not name.startswith(EVENT)}
        start = {name: control.start[name] for name in given._open_start}
        if path is not None:
            path = np.column_stack([self.true_times(control, path[:, 0]), path[:, 1 : 1 + len(given.states)]])
        if not self._schedule:
            return Control(control.names, control.times, control.values, unknowns, start, path)
        edges = self._schedule.edges
        return Control(control.names, *_retimed(control, edges, self.true_times(control, edges)), unknowns, start, path)

    def true_times(self, control: Control, times: Floats) -> Floats:
        """Of some times of the plain problem, under one of its controls."""
        if not self._schedule:
            return times
        unknowns = {name: control.start[name] for name in self._given.unknowns}
        edges = self._edge_times(by_symbol(unknowns, control.start.get(DURATION, self._given.horizon.low)))
        return np.interp(times, self._schedule.edges, edges)

    def paces(self, control: Control, times: Floats) -> Floats:
        """How fast the true time passes there."""
        if not self._schedule:
            return np.ones(len(times))
        edges = self._schedule.edges
        lengths = np.diff(self.true_times(control, edges))
        paces: Floats = lengths * (lengths > _NO_TIME * lengths.sum()) / self._schedule.lengths
        return paces[edges[1:-1].searchsorted(times)]

    def _edge_times(self, values: Mapping[Node, float]) -> Floats:
        assert self._schedule
        times = self._moments.times(values)[self._schedule.moments]
        times[-1] = values[HORIZON]
        rising: Floats = np.maximum.accumulate(times.clip(0.0, values[HORIZON]))
        return rising


phasing = lru_cache(maxsize=32)(Phasing)


def first_phasing(problem: Problem) -> Phasing:
    return phasing(problem, next(moments_in(problem).orders(nominal_values(problem))))


def phasings_in_time(problem: Problem, control: Control) -> list[Phasing]:
    """For each order in which the moments come under this control."""
    values = by_symbol(control.unknowns, float(control.times[-1]))
    return [phasing(problem, order) for order in moments_in(problem).orders(values)]


def _retimed(control: Control, sources: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """The rows of a control whose stretch between each two `sources` is put between the same two `targets`."""
    hair = _NO_TIME * sources[-1]
    kept = np.flatnonzero(np.diff(targets) > _NO_TIME * targets[-1])
    begins, ends = sources[kept], sources[kept + 1]
    firsts, lasts = control.times.searchsorted(begins + hair, "right"), control.times.searchsorted(ends - hair)
    at_ends = control(np.array([begins + hair, np.where(ends - begins > 2 * hair, ends - hair, begins + hair)]))
    # Each stretch ends where the next begins, also past a phase of no length.
    edges, counts = np.concatenate([[0.0], targets[kept[1:]], targets[-1:]]), np.maximum(lasts - firsts, 0) + 2
    owners, closings = np.arange(len(kept)).repeat(counts), counts.cumsum() - 1
    openings = closings + 1 - counts
    rows = (np.arange(len(owners)) + (firsts - openings - 1)[owners]).clip(0, len(control.times) - 1)
    shares = (control.times[rows] - begins[owners]) / np.maximum(ends - begins, hair)[owners]
    times, values = edges[owners] + shares * (edges[1:] - edges[:-1])[owners], control.values[rows]
    times[openings], times[closings], (values[openings], values[closings]) = edges[:-1], edges[1:], at_ends
    return np.minimum(times, edges[owners + 1]), values.clip(control.values.min(axis=0), control.values.max(axis=0))
