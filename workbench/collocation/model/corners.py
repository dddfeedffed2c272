"""Corners of path constraints that point into the admissible set, as of an obstacle or of a drop in a speed limit.

A path could cut such a corner between two checks, however fine the mesh. So where a solution passes one closely, an
edge of the mesh moves with it: the kink's switching function is held at zero there, like one more path constraint.
Every jump of a table that the path passes gets such an edge too, and no cell then sees a jump.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.calculus.graph import Node
from workbench.calculus.tape import record
from workbench.collocation.model.point import Point
from workbench.verification.shape import JUMP, Corner

# The shares of each cell between which a passage is looked for.
_LOOKS = np.array([0.1, 0.5, 0.9])
_SECANT_STEPS = 6
# The slopes on either side are taken over this share of the horizon.
_BESIDE = 1e-7
# A passage counts if the constraint is within the first share of its size there, and the path does not just rest on the
# kink, but crosses it at no less than the second share of its mean pace.
_CLOSE, _RESTING = 0.1, 1e-4
# More moving edges than this would get in each other's way.
_MOST_FOLLOWED = 40


class Passages(NamedTuple):
    times: Floats
    corners: Ints
    levels: Floats  # of each corner's formula
    reaches: Floats  # how far the formula must go beyond its level for the kink to change the constraint by its size

    def nearest_edges(self, edges: Floats) -> Ints:
        nearest: Ints = ((edges[1:-2] + edges[2:-1]) / 2).searchsorted(self.times) + 1
        return nearest


NO_PASSAGES = Passages(np.empty(0), np.empty(0, np.int64), np.empty(0), np.empty(0))


class Corners:
    """`paths` are the constrained formulas, with their `limits`; `inputs` the states, controls, time and horizon."""

    def __init__(
        self, corners: Sequence[Corner], paths: Sequence[Node], limits: Floats, inputs: Sequence[Node]
    ) -> None:
        self._corners, self._limits = corners, limits
        self._values = record([*(corner.formula for corner in corners), *paths], inputs)

    def passed_by(self, point: Point, sizes: Floats | None) -> Passages:
        """`sizes` are those of the path constraints. Without them, only the jumps are looked for."""
        if sizes is None and all(corner.constraint != JUMP for corner in self._corners):
            return NO_PASSAGES
        times = (point.edges[:-1, None] + point.widths[:, None] * _LOOKS).ravel()
        values, shares, found = self._at(point, times), np.diff(times) / point.edges[-1], []
        for index, corner in enumerate(self._corners):
            own = values[:, index] * (sizes is not None or corner.constraint == JUMP)
            passed = corner.levels.searchsorted(own)
            at_ends, spread = self._at(point, point.edges[[0, -1]])[:, index], np.ptp(own)
            for look in np.flatnonzero((np.diff(passed) != 0) & (np.abs(np.diff(own)) > _RESTING * spread * shares)):
                first, last = np.sort(passed[look : look + 2])
                # A path that ends on a level may overshoot it for now, and must be free to stop doing so.
                inner = (
                    level for level in corner.levels[first:last] if np.abs(at_ends - level).min() > _RESTING * spread
                )
                found += [(index, level, *times[look : look + 2]) for level in inner]
        if not found or len(point.edges) < 3:
            return NO_PASSAGES
        levels, left, right = np.array(found)[:, 1:].T
        corners, each = np.array([row[0] for row in found], np.int64), np.arange(len(found))
        at_left, at_right = (self._at(point, side)[each, corners] - levels for side in (left, right))
        for _ in range(_SECANT_STEPS):
            roots = left + (right - left) * np.nan_to_num(at_left / (at_left - at_right))
            values = self._at(point, roots)
            miss = values[each, corners] - levels
            before = miss * at_left > 0
            left, at_left = np.where(before, roots, left), np.where(before, miss, at_left)
            right, at_right = np.where(before, right, roots), np.where(before, at_right, miss)
        constraints = np.array([self._corners[corner].constraint for corner in corners], np.int64)
        jumps = constraints == JUMP
        if sizes is None or jumps.all():
            return Passages(roots, corners, levels, np.full(len(roots), np.inf))
        columns, (low, high), sizes = len(self._corners) + constraints, self._limits[:, constraints], sizes[constraints]
        room = np.where(jumps, -np.inf, np.minimum(values[each, columns] - low, high - values[each, columns]) / sizes)
        chosen = np.argsort(room)[: min(int((room < _CLOSE).sum()), _MOST_FOLLOWED + jumps.sum())]
        early, late = (self._at(point, roots + side * _BESIDE * point.edges[-1]) - values for side in (-1, 1))
        bends = np.abs((early + late)[each, columns] / late[each, corners])
        reaches = np.where(jumps, np.inf, np.nan_to_num(sizes / bends, nan=np.inf))
        return Passages(roots[chosen], corners[chosen], levels[chosen], reaches[chosen])

    def _at(self, point: Point, times: Floats) -> Floats:
        controls = point.controls[point.locate(times)[0]].mean(axis=1)
        horizon = np.full(len(times), point.edges[-1])
        return self._values.by_rows(np.column_stack([point.states_at(times), controls, times, horizon]))
