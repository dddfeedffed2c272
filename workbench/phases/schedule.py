"""A time of the problem's own, on which every moment has a fixed place.

It is cut into *slots*. In a phase the true time flows, at the pace that takes it from one moment to the next. In an
*instant* it stands still, and so do the states. A cost at that moment is then a running cost, a condition is a path
constraint, and a jump is a steady rate. So the programme stays banded, and kinks need nothing new.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import ZERO, Node, Op, Steps, constant, in_order, lookup, rebuild
from workbench.phases.moments import END, START, Moments, Order
from workbench.problem.model import TIME

# An instant takes this share of the horizon, and all of them at most the next.
_INSTANT, _ALL_INSTANTS = 1 / 40, 1 / 2
_ON_TABLES = {Op.ADD: np.add, Op.SUB: np.subtract, Op.MUL: np.multiply, Op.NEG: np.negative}


class Schedule:
    """`instants` lists the slots of each moment that has some, and `moments` has the moment at each of the `edges`."""

    def __init__(self, moments: Moments, order: Order, counts: Mapping[int, int], horizon: float) -> None:
        """`counts` are the numbers of instants that moments need, and `horizon` a rough length of the true one."""
        self._moments, self._order = moments, order
        inside = order[order.index(START) : order.index(END) + 1]
        self.instants: dict[int, list[int]] = {}
        self.moments = [START]
        for moment in inside:
            self.moments += [moment] * (moment != START)
            count = max(counts.get(moment, 0), moment not in (START, END))
            self.instants[moment] = list(range(len(self.moments) - 1, len(self.moments) - 1 + count))
            self.moments += [moment] * count
        self.is_phase = np.diff(self.moments) != 0
        self._rises = np.diff(moments.factors[self.moments], axis=0)
        is_open, lengths = self._rises[:, 1:].any(axis=1), self._rises[:, 0].copy()
        lengths[is_open] = max(horizon - lengths[~is_open].sum(), horizon / 2) / max(is_open.sum(), 1)
        lengths[~self.is_phase] = horizon * min(_INSTANT, _ALL_INSTANTS / max((~self.is_phase).sum(), 1))
        self.edges = np.append(0.0, lengths.cumsum())
        self.lengths = np.diff(self.edges)
        self._tables: dict[Node, Floats] = {}
        self._known: dict[bytes, Node] = {}

    def table(self, values: Floats) -> Node:
        """The formula with these values in the slots."""
        values = np.asarray(values, float) + 0.0
        if not (changes := np.flatnonzero(np.diff(values))).size:
            return constant(values[0])
        if values.tobytes() not in self._known:
            node = lookup(Steps(self.edges[changes + 1], values[np.append(0, changes + 1)], is_jump=True), TIME)
            self._known[values.tobytes()], self._tables[node] = node, values
        return self._known[values.tobytes()]

    def in_slots(self, slots: Sequence[int], values: Sequence[float] | Floats) -> Node:
        """The same with `values` in some slots, and zero in the others."""
        found = np.zeros(len(self.lengths))
        found[list(slots)] = values
        return self.table(found)

    def clock(self) -> tuple[Node, Node]:
        """The true time and its pace, as formulas of this time and of what is chosen."""
        paces = self._rises / self.lengths[:, None]
        paces[:, 0] = np.where(self._rises[:, 1:].any(axis=1), paces[:, 0], self.is_phase)
        offsets = self._moments.factors[self.moments[:-1]] - paces * self.edges[:-1, None]
        pace, offset = (
            sum((self.table(own) * part for own, part in zip(each.T, self._moments.parts, strict=True)), ZERO)
            for each in (paces, offsets)
        )
        return offset + pace * TIME, pace

    def has_passed(self, moment: int) -> Floats:
        """By slot. In its own instants it has not."""
        rank = np.argsort(self._order)
        passed: Floats = 1.0 * (rank[self.moments[1:]] > rank[moment])
        return passed

    def neighbours(self) -> list[tuple[int, int]]:
        """The moments that follow each other, where one of the two can move."""
        return [pair for pair in pairwise(self._order) if not self._moments.is_fixed[list(pair)].all()]

    def folded(self, formulas: Sequence[Node]) -> list[Node]:
        """With one table for each sum or product of tables."""
        new: dict[Node, Node] = {}
        for node in in_order(formulas):
            args = [new[arg] for arg in node.args]
            if node.op in _ON_TABLES and all(arg in self._tables or arg.op is Op.CONSTANT for arg in args):
                values = (self._tables.get(arg, arg.payload) + 0 * self.lengths for arg in args)
                new[node] = self.table(_ON_TABLES[node.op](*values))
            else:
                new[node] = rebuild(node, args)
        return [new[formula] for formula in formulas]
