"""The iterate: a mesh, and on each of its cells a quadratic state and a linear control."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats, Ints

# The two Gauss points, as shares of a cell. Each has the quadrature weight ½.
NODES = np.array([0.5 - math.sqrt(3) / 6, 0.5 + math.sqrt(3) / 6])


class Joint(IntEnum):
    """What an edge of the mesh is."""

    PLAIN = 0
    CROSSING = 1  # a state passes through a kink, at a time that is an unknown
    SWITCH = 2  # the control jumps, at a time that is an unknown
    PINNED = 3  # a kink in time, or an end of the horizon


def is_moving(joints: Ints) -> Flags:
    moving: Flags = (joints == Joint.CROSSING) | (joints == Joint.SWITCH)
    return moving


def allows_jump(joints: Ints) -> Flags:
    return joints >= Joint.SWITCH


def end_weights(shares: Floats) -> Floats:
    """The weights, on a new last axis, of the values at the two ends of a cell in the line through them."""
    weights = np.empty((*shares.shape, 2))
    weights[..., 0], weights[..., 1] = 1 - shares, shares
    return weights


def line_weights(shares: Floats) -> Floats:
    """The same for the line through the values at the two nodes."""
    return end_weights((shares - NODES[0]) / (NODES[1] - NODES[0]))


# From the values at the nodes to those of their line at the two ends of the cell.
NODES_TO_ENDS = line_weights(np.array([0.0, 1.0]))


def rise_weights(shares: Floats) -> Floats:
    """The same for the integral of that line from the start of the cell."""
    weights: Floats = shares[..., None] * line_weights(shares / 2)
    return weights


def euler_weights(shares: Floats) -> Floats:
    """The same for two implicit Euler steps, of which each node takes the one that it lies in as done."""
    return np.stack([shares > 0, shares > 0.5], axis=-1) / 2


class Point(NamedTuple):
    """The states are the problem's, followed by the integrals that it constrains. A step has the same parts."""

    edges: Floats  # (cells + 1,)
    states: Floats  # (cells + 1, states): x at the edges
    increments: Floats  # (cells, 2, states): z at the nodes, times the cell's width
    controls: Floats  # (cells, 2, controls): u at the two ends of each cell

    @property
    def widths(self) -> Floats:
        return self.edges[1:] - self.edges[:-1]

    def moved(self, step: Point, length: float) -> Point:
        if length == 1:
            return Point(*map(np.add, self, step))
        return Point(*(mine + length * change for mine, change in zip(self, step, strict=True)))

    def locate(self, times: Floats) -> tuple[Ints, Floats]:
        """The cell of each time, and the share of it that has passed."""
        cells = self.edges[1:-1].searchsorted(times, "right")
        return cells, (times - self.edges[cells]) / self.widths[cells]

    def states_at(self, times: Floats) -> Floats:
        cells, shares = self.locate(times)
        states: Floats = self.states[cells] + (rise_weights(shares)[:, None] @ self.increments[cells])[:, 0]
        return states


def node_times(edges: Floats) -> Floats:
    times: Floats = edges[:-1, None] + (edges[1:] - edges[:-1])[:, None] * NODES
    return times
