"""Integration by events: one mode at a time, each up to the first moment at which it fails.

A mode is a smooth system, and what it needs to last are path constraints of that: *guards*. The integrator watches
those between its steps as it does any other, so a brief touch of a surface is seen too.
"""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.calculus.graph import substitute
from workbench.calculus.tape import Tape, record
from workbench.problem.model import Constraint, Interval, Problem
from workbench.problem.rewriting import rewritten
from workbench.simulation.filippov.choosing import LOOSE, choose
from workbench.simulation.filippov.surfaces import Mode, Regime, Surfaces
from workbench.simulation.march import FINISHED
from workbench.simulation.scales import scales_of
from workbench.simulation.stepper import Passage, Pieces, integrate
from workbench.simulation.system import System

ENDLESS, NO_MODE = -1, -2  # outcomes, beside those of a march

# Within the first share of its size a point is on a surface, and beyond the second it has passed it.
_NEAR, _PAST = 1e-10, 1e-14
# An event is placed within this share of the horizon.
_PRECISION = 1e-15
# A piece with an event is cut evenly, and at these distances from where the guard's chord puts it.
_EVEN, _AROUND = np.linspace(0.0, 1.0, 5), np.outer([-1, 1], 10.0 ** -np.arange(1.0, 10.0)).ravel()
_CHUNK = 128
# Switches are endless at this many, besides some for each piece, or at the next number in that share of the time.
_MOST_EVENTS, _EVENTS_A_PIECE, _BURST, _BURST_SHARE = 3000, 4, 100, 1e-5


class Change(NamedTuple):
    time: float
    mode: Mode
    is_repelling: bool


class Slide:
    """One integration of a problem without unknowns. `changes` lists the modes that it has been in."""

    def __init__(self, surfaces: Surfaces, horizon: float, tolerance: float) -> None:
        self._surfaces, self._horizon, self._tolerance = surfaces, horizon, tolerance
        self._paths, self._sizes = len(surfaces.problem.path_constraints), sizes_of(surfaces)
        self.changes: list[Change] = []
        self._events: list[float] = []

    def follow(self, pieces: Pieces, start: Floats) -> Passage:
        slopes = (pieces.right - pieces.left) / np.maximum(np.diff(pieces.times), np.finfo(float).tiny)[:, None]
        rest = Pieces(pieces.times.copy(), np.hstack([pieces.left, slopes]), np.hstack([pieces.right, slopes]))
        count, state, done, is_due = len(slopes), start[0], 0, True
        ends, extremes = np.full((count, len(state)), np.nan), np.full((2, count, self._paths), np.nan)

        def note(piece: slice | int, lowest: Floats, highest: Floats) -> None:
            extremes[0, piece] = np.fmin(extremes[0, piece], lowest[..., : self._paths])
            extremes[1, piece] = np.fmax(extremes[1, piece], highest[..., : self._paths])

        while done < count:
            chunk = Pieces(rest.times[done : done + _CHUNK + 1], *(part[done : done + _CHUNK] for part in rest[1:]))
            if is_due and (outcome := self._enter(state, chunk, count)) != FINISHED:
                return Passage(ends, extremes[0], extremes[1], outcome)
            passage, good = self._passage(chunk, state)
            ends[done : done + good] = passage.ends[:good]
            note(slice(done, done + good), passage.lowest[:good], passage.highest[:good])
            state, done, is_due = passage.ends[good - 1] if good else state, done + good, good < len(chunk.left)
            if not is_due:
                continue
            piece = Pieces(rest.times[done : done + 2], rest.left[done : done + 1], rest.right[done : done + 1])
            # The guards fail at once where the control jumps.
            if good == 0 or not self._breaks(*[self._guards_at(state, piece)] * 2):
                for part, reached in self._up_to_event(piece, state, passage, good):
                    if not np.isfinite(part.ends[-1]).all():
                        return Passage(ends, extremes[0], extremes[1], part.outcome)
                    note(done, part.lowest.min(axis=0), part.highest.max(axis=0))
                    state, (rest.times[done], rest.left[done]) = part.ends[-1], reached
                if rest.times[done] >= rest.times[done + 1]:
                    ends[done], done = state, done + 1
        return Passage(ends, extremes[0], extremes[1], FINISHED)

    def _enter(self, state: Floats, ahead: Pieces, pieces: int) -> int:
        """Choose the mode, and the limits of its guards."""
        surfaces, time, (distances, speeds) = self._surfaces, float(ahead.times[0]), self._sizes
        self._events.append(time)
        is_burst = len(self._events) > _BURST and time - self._events[-_BURST] < _BURST_SHARE * self._horizon
        if is_burst or len(self._events) > _MOST_EVENTS + _EVENTS_A_PIECE * pieces:
            return ENDLESS
        point = self._point(state, ahead)
        values = surfaces.along(point)
        on: Flags = np.abs(values) <= _NEAR * distances
        if self.changes:
            # Rounding lets a solution drift off the surface that it slides on.
            on |= np.equal(self.changes[-1].mode, 0) & (np.abs(values) <= 1e3 * _NEAR * distances)
        if not (choice := choose(surfaces, point, np.where(values > 0, 1.0, -1.0), on, speeds)):
            return NO_MODE
        if not self.changes or self.changes[-1].mode != choice.mode:
            self.changes.append(Change(time, *choice))
        regime = surfaces.regime_at(point, choice.mode)
        self._system, self._guards, limits = _guarded(surfaces, regime)
        now = self._guards_at(state, ahead)
        slack = _PAST * np.append(distances, np.zeros(len(now)))[: len(now)] * np.isinf(limits[1])
        self._limits = np.minimum(limits[0], now) - slack, np.maximum(limits[1], now)
        return FINISHED

    def _point(self, state: Floats, ahead: Pieces) -> Floats:
        controls, slopes = np.split(ahead.left[0], 2)
        # A hair into the piece, so as to read its side of a jump in time.
        time = ahead.times[0] + min(100 * _PRECISION * self._horizon, (ahead.times[1] - ahead.times[0]) / 2)
        return np.concatenate([state[: len(self._surfaces.problem.states)], controls, [time, self._horizon], slopes])

    def _guards_at(self, state: Floats, ahead: Pieces) -> Floats:
        return self._guards.by_rows(self._point(state, ahead))

    def _breaks(self, lowest: Floats, highest: Floats) -> Flags:
        broken: Flags = ~((lowest >= self._limits[0]) & (highest <= self._limits[1])).all(axis=-1)
        return broken

    def _passage(self, pieces: Pieces, state: Floats) -> tuple[Passage, int]:
        """In the present mode, and the number of pieces for which that lasts."""
        passage = integrate(self._system, pieces, state[None], max(self._tolerance, self._system.least_tolerance))
        broken = self._breaks(passage.lowest[:, self._paths :], passage.highest[:, self._paths :])
        broken |= np.isnan(passage.ends[:, 0])
        return passage, int(broken.argmax()) if broken.any() else len(broken)

    def _up_to_event(
        self, piece: Pieces, state: Floats, passage: Passage, index: int
    ) -> list[tuple[Passage, tuple[float, Floats]]]:
        """Stretches of one piece, each with the time and the control at its end. The last ends just past the event."""
        stretches = []
        while True:
            (begin, end), now = piece.times, self._guards_at(state, piece)
            lowest, highest = passage.lowest[index, self._paths :], passage.highest[index, self._paths :]
            with np.errstate(all="ignore"):
                chords = np.append((now - self._limits[0]) / (now - lowest), (self._limits[1] - now) / (highest - now))
            root = chords[chords >= 0].min(initial=1.0)
            times = np.unique(
                np.append(begin + (end - begin) * np.append(_EVEN, root + _AROUND).clip(0, 1), end).clip(begin, end)
            )
            controls = piece.left + ((times - begin) / (end - begin))[:, None] * (piece.right - piece.left)
            passage, index = self._passage(Pieces(times, controls[:-1], controls[1:]), state)
            # Shorter steps may find the guards unbroken after all.
            is_last = index == len(times) - 1 or times[index + 1] - times[index] <= _PRECISION * self._horizon
            if taken := min(index + is_last, len(times) - 1):
                part = Passage(passage.ends[:taken], passage.lowest[:taken], passage.highest[:taken], passage.outcome)
                stretches.append((part, (float(times[taken]), controls[taken])))
                state = passage.ends[taken - 1]
            if is_last:
                return stretches
            piece = Pieces(times[index : index + 2], controls[index : index + 1], controls[index + 1 : index + 2])


@lru_cache(maxsize=8)
def sizes_of(surfaces: Surfaces) -> tuple[Floats, Floats]:
    """Of each s and each s'."""
    problem, scales = surfaces.problem, scales_of(surfaces.problem)
    centre = [*problem.start, *(bound.nearest(0.0) for bound in problem.bounds), 0.0, scales.time]
    sizes = np.concatenate([scales.states, scales.controls, [scales.time, 0.0], np.zeros(len(problem.controls))])
    points = np.pad(centre, (0, len(problem.controls))) + np.vstack([0 * sizes, np.diag(sizes)])
    values, zero = np.nan_to_num(surfaces.along(points), posinf=0.0, neginf=0.0), np.zeros(len(surfaces))
    distances = np.abs(values - values[0]).sum(axis=0)
    distances[distances == 0] = 1.0
    effects = np.nan_to_num(surfaces.at(points[0], zero)[2], posinf=0.0, neginf=0.0)
    return distances, np.maximum(distances / scales.time, np.abs(effects).max(axis=1))


@lru_cache(maxsize=64)
def _guarded(surfaces: Surfaces, regime: Regime) -> tuple[System, Tape, Floats]:
    """The system in a regime, with the controls' slopes as further controls; its guards; and their limits."""
    problem, values = surfaces.problem, surfaces.selected(regime)
    chosen, speeds = dict(zip(surfaces.selections, values, strict=True)), sizes_of(surfaces)[1]
    arguments, held = substitute(surfaces.arguments, chosen), [row for row, _ in regime.pivots]
    guards = [
        (side * argument, Interval(low=0.0)) if side else (value, Interval(-1 - LOOSE, 1 + LOOSE))
        for side, argument, value in zip(regime.mode, arguments, values, strict=True)
    ]
    # A surface that no selection holds the solution on is kept only as long as that stays on it anyway.
    guards += [
        (substitute([surfaces.speeds[index]], chosen)[0], Interval(-LOOSE * speeds[index], LOOSE * speeds[index]))
        for index, side in enumerate(regime.mode)
        if not side and index not in held
    ]
    smooth: Problem = rewritten(
        problem, dict(zip(surfaces.steps, substitute(list(surfaces.steps.values()), chosen), strict=True))
    )
    scales, slopes = scales_of(problem), [slope.payload for slope in surfaces.slopes]
    guarded = replace(
        smooth,
        controls=(*problem.controls, *slopes),
        bounds=(*problem.bounds, *[Interval()] * len(slopes)),
        path_constraints=(*smooth.path_constraints, *(Constraint("", *guard) for guard in guards)),
    )
    paths = np.concatenate([scales.paths, sizes_of(surfaces)[0], np.ones(len(guards) - len(surfaces))])
    tape = record([formula for formula, _ in guards], surfaces.inputs)
    return System(guarded, replace(scales, paths=paths)), tape, np.array([allowed for _, allowed in guards]).T
