"""Which variables and rows a stage of the quadratic programme has, and the linear maps that the mesh alone fixes."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.collocation.functional import Functional
from workbench.collocation.point import Joint, end_weights, is_moving
from workbench.collocation.sites import Sites
from workbench.collocation.staged import HIGH, PRICE, SHARE

# A moving edge stretches this many cells on either side, and at least this share of the horizon.
# The others keep their share of the horizon, so that it cannot
# gain by sliding them over the kinks that they were placed on.
_CELLS_STRETCHED, _SHARE_STRETCHED = 3, 0.03


class Block(NamedTuple):
    """The share of one group of sites in the programme."""

    sites: Sites
    excesses: slice  # of the variables
    kinks: slice  # of the limits
    cost_weight: float  # of the last formula in the cost
    spread: Floats  # (cells, sites, inputs + lifted, variables + 1): the inputs' changes, leaving out those through z


class Layout:
    """One stage a cell. Its states are the changes of x, of the control just before the cell, and of the clock.

    Its controls are the changes of u at the two ends, the excesses of the kinks, and what sets the clock.
    The clock exists where edges move. It holds the shifts of the cell's start, of the end of its arc and of the
    horizon. The first cell of an arc sets the second, and the first cell of all the third.
    """

    def __init__(self, functional: Functional, tied: Flags | None) -> None:
        """`tied`, (cells - 1, controls), says at which inner edges a control may not jump."""
        transcription, joints, sizes = functional.transcription, functional.joints, functional.sizes
        n, m, cells = transcription.states, transcription.controls, len(functional.shares)
        moving = transcription.free_horizon or bool(is_moving(joints).any())
        self._count = 0
        _, before, clock = self._take(n), self._take(m), self._take(2 * moving + transcription.free_horizon)
        self.carried = self._count
        self.controls = self._take(2 * m)
        excesses = [self._take(len(group.shares) * len(group.lifted)) for group in transcription.groups]
        setters = self._take(moving + transcription.free_horizon)
        self.variables = width = self._count
        kinks = [self._take(len(group.shares) * group.kinks) for group in transcription.groups]
        self.paths, self.end = self._take(4 * transcription.paths), self._take(n)
        self.arc = self._take(moving)
        self.limits = self._count
        # The limits whose multipliers keep their meaning on another mesh.
        self.portable = np.r_[self.controls.start : setters.start, width : self.end.stop]
        self.horizon_setter, self.excesses = setters.stop - 1, slice(self.controls.stop, setters.start)

        unit = np.eye(width, width + 1)
        self.live = np.ones((cells, width), bool)
        self.ends = np.tile(unit[self.controls].reshape(2, m, width + 1), (cells, 1, 1, 1))
        if transcription.control_shape == "constant":
            self.ends[:, 1] = self.ends[:, 0]
            self.live[:, self.controls.start + m : self.controls.stop] = False
        elif transcription.control_shape == "continuous":
            tied = np.ones((cells - 1, m), bool)
        if tied is not None:
            self.ends[1:, 0] = np.where(tied[..., None], unit[before], self.ends[1:, 0])
            self.live[1:, self.controls.start : self.controls.start + m] = ~tied
        self.differences = np.hstack([self.ends[:, 0] - unit[before], self.ends[:, 1] - self.ends[:, 0]])
        self.roughness = self.differences.mT @ (functional.charges.reshape(cells, -1, 1) * self.differences)

        self.transition = np.zeros((cells, self.carried, width + 1))
        self.transition[:, :n], self.transition[:, before] = unit[:n], self.ends[:, 1]
        self.times = np.zeros((cells, 3, width + 1))  # the shifts of the cell's two ends and of the horizon
        self.stretch = np.zeros((cells, width + 1))  # the relative change of an arc's length, in its first cell
        self.arc_end: Ints | None = None
        if moving:
            self._set_clock(functional, unit, clock, setters)
        self.sizes = np.ones(width)
        self.sizes[:n], self.sizes[before], self.sizes[self.controls] = (
            sizes.states,
            sizes.controls,
            np.tile(sizes.controls, 2),
        )
        self.sizes[clock] = self.sizes[setters] = sizes.time
        if self.arc_end is not None and (movers := self.live[:, setters.start]).any():
            # A switch is measured against the arcs beside it, on a scale of which its model holds.
            edges = np.append(0.0, functional.shares.cumsum())
            self.sizes[setters.start] *= min(5 * float(np.median((edges[self.arc_end] - edges[:-1])[movers])), 1.0)
        self.damped, self.brittle = np.ones(width, bool), np.zeros(width, bool)
        self.damped[before], self.damped[clock], self.brittle[setters] = False, False, True
        self.damped[clock.start : clock.start + moving] = True
        self._input_sizes = np.array([*sizes.states, *sizes.controls, sizes.time, sizes.time / cells, sizes.time])
        self.blocks = []
        for group, own, rows, kink_sizes in zip(transcription.groups, excesses, kinks, sizes.kinks, strict=True):
            cost_weight = 0.0 if group is transcription.checks else 1 / len(group.shares)
            self.blocks.append(Block(group, own, rows, cost_weight, self._spread(group, unit[:n], unit[own])))
            self.sizes[own] = np.tile(kink_sizes[group.lifted], len(group.shares))
        self.live[:, self.excesses] = False

        # Between a cell's share of the time and an equal share: short cells are short because they matter.
        self.ridge = np.sqrt(functional.shares / cells)
        self.fixed_limits = limits = np.zeros((cells, self.limits, 4))
        limits[..., HIGH], limits[..., SHARE], limits[-1, self.end, SHARE] = np.inf, self.ridge[:, None], 1.0
        limits[:, self.controls, PRICE] = np.where(self.live[:, self.controls], np.inf, 0.0)
        if moving:
            limits[self.stretch.any(axis=1), self.arc, PRICE] = np.inf
        if transcription.free_horizon:
            limits[0, self.horizon_setter, PRICE], limits[0, self.horizon_setter, SHARE] = np.inf, 1.0

    def rows(self, limits: slice) -> slice:
        """The rows that these limits belong to."""
        return slice(limits.start - self.variables, limits.stop - self.variables)

    def input_sizes(self, index: int) -> Floats:
        """The sizes of the variables of a group's derivatives."""
        block = self.blocks[index]
        return np.append(self._input_sizes, self.sizes[block.excesses][: len(block.sites.lifted)])

    def _take(self, count: int) -> slice:
        self._count += count
        return slice(self._count - count, self._count)

    def _set_clock(self, functional: Functional, unit: Floats, clock: slice, setters: slice) -> None:
        joints, edges = functional.joints, np.append(0.0, functional.shares.cumsum())
        bounding = _arc_bounds(joints, edges)
        bounds = np.flatnonzero(bounding)
        cells = np.arange(len(functional.shares))
        arc_end, opens = bounds[bounds.searchsorted(cells, "right")], bounding[:-1]
        own_start, carried_end, horizon = unit[clock.start], unit[clock.start + 1], self.times[:, 2]
        self.live[:, setters] = False
        if functional.transcription.free_horizon:
            horizon[0], horizon[1:] = unit[self.horizon_setter], unit[clock.start + 2]
            self.live[0, self.horizon_setter] = True
            self.transition[:, clock.start + 2] = horizon
        switches = opens & is_moving(joints[arc_end])
        self.live[:, setters.start] = switches
        end = np.where(opens[:, None], horizon * edges[arc_end, None], carried_end)
        end[switches] = unit[setters.start]
        remaining = (edges[arc_end] - edges[:-1])[:, None]
        self.times[:, 0] = own_start
        self.times[:, 1] = own_start + (end - own_start) * np.diff(edges)[:, None] / remaining
        self.transition[:, clock.start], self.transition[:, clock.start + 1] = self.times[:, 1], end
        self.stretch[opens] = (end - own_start)[opens]
        self.arc_end = arc_end

    def _spread(self, sites: Sites, states: Floats, excesses: Floats) -> Floats:
        ends, times, count = self.ends[sites.cells], self.times[sites.cells], len(sites.shares)
        spread = np.zeros((len(ends), count, sites.inputs + len(sites.lifted), self.variables + 1))
        clock = sites.inputs - 3
        spread[:, :, : len(states)] = states
        spread[:, :, len(states) : clock] = np.einsum("pe,cemw->cpmw", sites.blend, ends)
        spread[:, :, clock] = end_weights(sites.shares) @ times[:, :2]
        spread[:, :, clock + 1], spread[:, :, clock + 2] = (times[:, 1] - times[:, 0])[:, None], times[:, None, 2]
        spread[:, :, sites.inputs :] = excesses.reshape(count, len(sites.lifted), self.variables + 1)
        return spread


def _arc_bounds(joints: Ints, edges: Floats) -> Flags:
    """The edges at which an arc begins or ends; `edges` are shares of the horizon."""
    moving = np.flatnonzero(is_moving(joints))
    first = np.minimum(moving - _CELLS_STRETCHED, edges.searchsorted(edges[moving] - _SHARE_STRETCHED))
    last = np.maximum(moving + _CELLS_STRETCHED, edges.searchsorted(edges[moving] + _SHARE_STRETCHED) - 1)
    apart = last[:-1] <= first[1:]
    bounding: Flags = joints != Joint.PLAIN
    bounding[np.concatenate([first[:1], first[1:][apart], last[:-1][apart], last[-1:]]).clip(0, len(joints) - 1)] = True
    return bounding
