"""Which variables and rows a stage of the quadratic programme has."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.collocation.model.functional import Functional
from workbench.collocation.model.point import is_moving
from workbench.collocation.model.sites import Places
from workbench.collocation.step.clock import STILL, Clock, clock_of


class Block(NamedTuple):
    """The share of one group of sites in the programme. Its variables and limits are ordered by site."""

    places: Places
    first_cell: int
    excesses: int  # its first variable
    kinks: int  # its first limit
    kink_sizes: Floats


class Frame(NamedTuple):
    """The layout in the form that kernels take. Rows count among the limits, after the variables."""

    ends: Ints  # (cells, 2, controls): the variable that stands for the control at each end of each cell
    clock: Clock
    live: Flags  # (cells, variables), with no excess among them
    sizes: Floats  # (variables,)
    ridge: Floats  # (cells,): each cell's share of the proximal term and of the multipliers
    carried: int  # the number of a stage's states
    paths: int  # the first limit of the path constraints
    end: int  # and of the end conditions
    limits: int


class Layout:
    """One stage a cell. Its states are the changes of x, of the control just before the cell, and of the clock.

    Its controls are the changes of u at the two ends, the excesses of the kinks, and what sets the clock.
    Its rows are the kinks, the path constraints, the end conditions, and the stretch of an arc.
    """

    def __init__(self, functional: Functional, tied: Flags | None) -> None:
        """`tied`, (cells - 1, controls), says at which inner edges a control may not jump."""
        transcription, sizes, free = functional.transcription, functional.sizes, functional.transcription.free_horizon
        n, m, cells = transcription.states, transcription.controls, len(functional.shares)
        moving = free or bool(is_moving(functional.joints).any())
        groups = [group.places for group in transcription.groups]
        self._count = n
        before, carried_clock, self.controls = self._take(m), self._take(2 * moving + free), self._take(2 * m)
        self.excesses = [self._take(len(group.shares) * len(group.lifted)) for group in groups]
        setters = self._take(moving + free)
        self.kinks = [self._take(len(group.shares) * len(group.reads_control)) for group in groups]
        paths, self.end, stretch = self._take(4 * transcription.paths), self._take(n), self._take(moving)
        # The limits whose multipliers keep their meaning on another mesh.
        self.portable = (slice(self.controls.start, setters.start), slice(setters.stop, self.end.start))

        width = setters.stop
        live, variable_sizes = np.zeros((cells, width), bool), np.full(width, sizes.time)
        live[:, : self.controls.stop] = True
        live[0, : carried_clock.stop], live[0, :n] = False, transcription.is_open
        variable_sizes[: before.stop] = np.concatenate([sizes.states, sizes.controls])
        variable_sizes[self.controls] = np.concatenate([sizes.controls, sizes.controls])
        self.blocks = []
        for group, own, rows, kink_sizes in zip(groups, self.excesses, self.kinks, sizes.kinks, strict=True):
            self.blocks.append(Block(group, (cells - 1) * group.last_only, own.start, rows.start, kink_sizes))
            variable_sizes[own].reshape(len(group.shares), -1)[:] = kink_sizes[group.lifted]
        ends = self._control_ends(transcription.control_shape, tied, before, live)
        self.damped, self.brittle, clock = np.ones(width, bool), np.zeros(width, bool), STILL
        self.damped[before.start : carried_clock.stop], self.brittle[setters] = False, True
        if moving:
            clock = clock_of(functional, carried_clock.start, setters.start, width)
            live[:, setters.start], live[0, setters.start + 1 :] = clock.sets, True
            variable_sizes[setters.start] *= clock.reach
            self.damped[carried_clock.start] = True
        # The variable that sets the end of a cell, and the limit that anchors it.
        self.anchor: tuple[int, int] | None = None
        if moving and transcription.anchor is not None:
            self.anchor = setters.start, paths.stop - len(transcription.is_jump) + transcription.anchor
        # Between a cell's share of the time and an equal share: short cells are short because they matter.
        ridge = np.sqrt(functional.shares / cells)
        self.frame = Frame(
            ends, clock, live, variable_sizes, ridge, carried_clock.stop, paths.start, self.end.start, stretch.stop
        )

    def _take(self, count: int) -> slice:
        self._count += count
        return slice(self._count - count, self._count)

    def _control_ends(self, shape: str, tied: Flags | None, before: slice, live: Flags) -> Ints:
        """`Frame.ends`; the variables that it leaves out stop being `live`."""
        m = before.stop - before.start
        own = np.arange(self.controls.start, self.controls.stop).reshape(2, m)
        ends = np.empty((len(live), 2, m), np.int64)
        ends[:] = own[0] if shape == "constant" else own
        if shape == "continuous":
            ends[1:, 0] = np.arange(before.start, before.stop)
        elif tied is not None:
            ends[1:, 0] = np.where(tied, np.arange(before.start, before.stop), own[0])
        live[:, self.controls] = (ends == own).reshape(len(live), 2 * m)
        return ends
