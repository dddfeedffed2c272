"""The true system under a control, sampled on a grid of the verification's own."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.calculus.breaks import Table
from workbench.calculus.tape import Tape, record
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.simulation.journey import follow
from workbench.simulation.pinning import start_of
from workbench.simulation.scales import scales_of
from workbench.simulation.simulate import TOLERANCE
from workbench.simulation.stepper import Pieces
from workbench.simulation.system import system_of
from workbench.simulation.time_marks import cuts_in_time
from workbench.verification.lagrangian import lagrangians_of
from workbench.verification.lobatto import INTERPOLATION, SAMPLES
from workbench.verification.sliding import LEAD

_FEWEST_INTERVALS = 32
# On a grid with more intervals than this, sharpening the gap takes longer than bettering the control.
LARGE_GRID = 2000
# Two edges closer than this share of the horizon are one.
_SAME_TIME = 1e-12
# A switching function within this share of its range is on its kink, and its sign is noise.
_ON_KINK = 1e-7
# For a table, that range is at most this many times the distance of its closest rows.
_ROWS_A_RANGE = 100.0
# A state that hardly moves under this control is still given this share of its size from the data.
_LEAST_SHARE = 1e-3


class Samples(NamedTuple):
    """The inputs and the outputs of a Lagrangian, (intervals, samples, ...). At the end there is one of each."""

    inputs: Floats
    values: Floats


class Course(NamedTuple):
    edges: Floats
    path: Samples
    end: Samples
    sizes: Floats  # the range of each state and integral, and the largest size of each control

    @property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @property
    def times(self) -> Floats:
        return self.path.inputs[..., -2]


def first_edges(problem: Problem, control: Control) -> Floats:
    """The control's rows and the features of the data, with no long interval between them."""
    horizon = float(control.times[-1])
    edges = with_edges(np.unique(control.times), cuts_in_time(problem, horizon))
    return divided(edges, np.ceil(np.diff(edges) / horizon * _FEWEST_INTERVALS - 1e-6).astype(np.int64))


def with_edges(edges: Floats, times: Floats) -> Floats:
    after = np.clip(edges.searchsorted(times), 1, len(edges) - 1)
    apart = np.minimum(times - edges[after - 1], edges[after] - times) > _SAME_TIME * edges[-1]
    return np.union1d(edges, times[apart])


def divided(edges: Floats, parts: Ints) -> Floats:
    """The edges after each interval is cut into that many equal parts."""
    parts = np.where(np.diff(edges) > _SAME_TIME * edges[-1] * parts, np.maximum(parts, 1), 1)
    return np.interp(np.arange(parts.sum() + 1), np.append(0, parts.cumsum()), edges)


def course_of(problem: Problem, control: Control, edges: Floats) -> Course | None:
    """`edges` include the control's rows. None if the system breaks down, or a formula has no value on the way."""
    (path, end), count, scales = lagrangians_of(problem), len(problem.states), scales_of(problem)
    times = edges[:-1, None] + np.diff(edges)[:, None] * SAMPLES
    times[:, -1] = edges[1:]
    rows = control.times.searchsorted(edges[:-1], "right") - 1
    shares = ((times - control.times[rows, None]) / np.diff(control.times)[rows, None])[..., None]
    controls = control.values[rows, None] + shares * np.diff(control.values, axis=0)[rows, None]
    flat = (times[:, 1:].size, len(problem.controls))
    pieces = Pieces(np.append(0.0, times[:, 1:]), controls[:, :-1].reshape(flat), controls[:, 1:].reshape(flat))
    start = np.array([[*start_of(problem, control), *[0.0] * (1 + len(problem.integral_constraints))]])
    reached = np.delete(np.vstack([start, follow(problem, pieces, start, TOLERANCE, samples=0).ends]), count, axis=1)
    states = reached[(len(SAMPLES) - 1) * np.arange(len(times))[:, None] + np.arange(len(SAMPLES))]
    times[:, [0, -1]] += np.minimum(system_of(problem).inset * edges[-1], np.diff(edges)[:, None] / 100) * [1, -1]
    inputs = np.concatenate([states, controls, times[..., None], np.full((*times.shape, 1), edges[-1])], axis=2)
    last = np.append(reached[-1], [edges[-1]] * 2)[None, None]
    along, at_end = Samples(inputs, path.values.by_rows(inputs)), Samples(last, end.values.by_rows(last))
    if not all(np.isfinite(array).all() for array in (*along, *at_end)):
        return None
    ranges = np.maximum(np.ptp(reached, axis=0), _LEAST_SHARE * np.append(scales.states, scales.integrals))
    # These may never move. With a small size the lead's end condition is too stiff, and a free start's reach short.
    still = np.flatnonzero([state == LEAD or state in problem._open_start for state in problem.states])
    ranges[still] = np.maximum(ranges[still], scales.states[still])
    return Course(
        edges, along, at_end, np.append(ranges, np.maximum(np.abs(control.values).max(axis=0), scales.controls))
    )


def roughness(problem: Problem, course: Course) -> Floats:
    """By what share of a state's size, on each interval, the cubic through its rates at the nodes misses the others."""
    rates = course.path.values[..., lagrangians_of(problem)[0].outputs.rates]
    misses = np.abs(rates - INTERPOLATION @ rates[:, ::2]).max(axis=1) / course.sizes[: rates.shape[2]]
    shares: Floats = misses.max(axis=1) * course.widths
    return shares


def crossings(problem: Problem, course: Course) -> Floats:
    """The times inside the intervals at which a switching function changes sign, or a table passes a row."""
    tape, levels = _passed(problem)
    values, found = tape.by_rows(course.path.inputs), [np.empty(0)]
    for own, knots in zip(np.moveaxis(values, 2, 0), levels, strict=True):
        noise = _ON_KINK * min(np.abs(own - knots[0]).max(), _ROWS_A_RANGE * np.diff(knots).min(initial=np.inf))
        first = knots.searchsorted(np.minimum(own[:, :-1], own[:, 1:]) + noise, "right")
        counts = (knots.searchsorted(np.maximum(own[:, :-1], own[:, 1:]) - noise) - first).clip(0).ravel()
        pairs = np.arange(len(counts)).repeat(counts)
        passed = knots[first.ravel()[pairs] + np.arange(len(pairs)) - (counts.cumsum() - counts)[pairs]]
        intervals, samples = np.divmod(pairs, len(SAMPLES) - 1)
        # By the parabola through a third sample.
        near = np.stack([samples, samples + 1, np.where(samples > 0, samples - 1, 2)])
        (t0, t1, t2), (s0, s1, s2) = course.times[intervals, near], own[intervals, near] - passed
        slope = (s1 - s0) / (t1 - t0)
        bend, root = ((s2 - s0) / (t2 - t0) - slope) / (t2 - t1), t0 - s0 / slope
        found.append(np.clip(root - bend * (root - t0) * (root - t1) / slope, t0, t1))
    return np.concatenate(found)


@lru_cache(maxsize=8)
def _passed(problem: Problem) -> tuple[Tape, list[Floats]]:
    """The formulas that have a kink at certain values, and those values."""
    path = lagrangians_of(problem)[0]
    pairs = zip(path.tables, path.signed.true_switches, strict=True)
    tables = [table or Table(switch, np.zeros(1), np.empty(0)) for table, switch in pairs]
    return record([table.argument for table in tables], path.inputs), [table.knots for table in tables]
