"""The rules of quasidifferential calculus (Section 5 of the paper), applied at many points at once.

Near a point, every abs, min or max is its present branch plus a multiple of max(0, s), where s ≤ 0 is its switch.
The chain rule along the present branches covers sums, products, quotients and smooth compositions. What is left is
the paper's rule for a maximum: if the derivative of s is p - q, with p and q sublinear, then

    max(0, p - q) = max(p, q) - q.

So each active kink adds one polytope, the one whose support function is max(p, q), and the derivative of the whole
formula is a gradient plus a combination of those. Positive coefficients make the subdifferential, negative ones the
superdifferential, and a polytope that would stand in both cancels.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.calculus.derivative import gradients
from workbench.calculus.graph import (
    KINKS,
    ZERO,
    Node,
    Op,
    Steps,
    depending_on,
    in_order,
    lookup,
    rebuild,
    substitute,
    symbol,
)
from workbench.calculus.polytopes import Polytopes
from workbench.calculus.tape import record
from workbench.compiled import inner_kernel, kernel

# A kink with k active kinks summed inside it has up to 2ᵏ vertices. Inner kinks beyond this keep their branch.
_MOST_VERTICES = 1025
_SIDE = Steps(np.array([0.0]), np.array([-1.0, 1.0]))


class Quasidifferentials(NamedTuple):
    """The pair [subdifferential, superdifferential] at each of many points, as sums of polytopes.

    A vertex is the gradient of one piece of the formula. Its last coordinate, one more than there are variables, is
    that piece's gap: how far it is from being the present one, in units of the formula. The first vertex of every
    summand is zero, for the present piece. `complete` is false if an inner kink was left out to keep the vertices few.
    """

    sub: Polytopes
    super: Polytopes
    complete: bool

    def change(self, moves: Floats, with_gaps: bool = False) -> Floats:
        """max⟨v, g⟩ + min⟨w, g⟩ for each move g, (points, variables). With gaps, the piecewise linear model."""
        lifted = np.empty(self.sub.bases.shape)
        lifted[:, :-1], lifted[:, -1] = -moves, with_gaps
        fall = np.einsum("ij,ij->i", self.sub.lowest(lifted), lifted)
        lifted[:, :-1] = moves
        change: Floats = np.einsum("ij,ij->i", self.super.lowest(lifted), lifted) - fall
        return change


class _Pattern(NamedTuple):
    """Where the tape's outputs belong: a sparse matrix with a row for each switch and a last one for the formula.

    The columns are the variables, the gap, and then the kinks.
    """

    rows: Ints  # row r has the outputs from rows[r] up to rows[r + 1]
    columns: Ints  # by output


class _Scratch(NamedTuple):
    """One point's active kinks, by kink."""

    slopes: Floats  # (kinks + 1, variables + 1): the gradient and the gap of each row
    shares: Floats  # (kinks + 1, kinks): each row's coefficient for the polytope of each earlier kink
    sizes: Floats  # a bound on how fast the switch can change; 0 for a kink that is not active
    spans: Ints  # (kinks, 2): the rows of `hulls` that hold its polytope
    hulls: Floats


class KinkedFormula:
    """A formula, ready to give its quasidifferentials by `variables`. It may also read `parameters`."""

    def __init__(self, formula: Node, variables: Sequence[Node], parameters: Sequence[Node] = ()) -> None:
        moving = depending_on([formula], variables)
        self.kinks = [node for node in in_order([formula]) if node.op in KINKS and node in moving]
        excesses = {kink: symbol(f"<excess {index}>") for index, kink in enumerate(self.kinks)}
        rows = _along_present_branches(formula, excesses)
        entries = gradients(rows, [*variables, symbol("<gap>"), *excesses.values()])
        for switch, entry in zip(rows[:-1], entries, strict=False):
            entry[len(variables)] = -switch
        outputs = [node for entry in entries for node in entry.values()]
        self._tape = record(substitute(outputs, dict.fromkeys(excesses.values(), ZERO)), [*variables, *parameters])
        columns = [column for entry in entries for column in entry]
        self._pattern = _Pattern(np.cumsum([0, *map(len, entries)]), np.array(columns, np.int64))
        self._width = len(variables) + 1
        self._room = 2 * len(self.kinks) + 1  # vertices a point; it grows when it proves too small

    def at(self, points: Floats, bands: Floats) -> Quasidifferentials:
        """At `points`, (variables + parameters, points). Kink k is active within the distance `bands[k]` of it.

        Raises FloatingPointError, with the index of the point, where a derivative is not finite.
        """
        values, count, kinks = self._tape(points), points.shape[1], len(self.kinks)
        if not np.isfinite(values).all():
            raise FloatingPointError(int(np.isfinite(values).all(axis=0).argmin()))
        while True:
            room, width = self._room, self._width
            scratch = _Scratch(
                np.empty((kinks + 1, width)),
                np.empty((kinks + 1, kinks)),
                np.empty(kinks),
                np.empty((kinks, 2), np.int64),
                np.empty((room, width)),
            )
            bases, vertices = np.empty((count, width)), np.empty((room * count, width))
            starts, spans = np.zeros(count * kinks + 1, np.int64), np.empty((2, count, 2), np.int64)
            outcome = _assemble(values, self._pattern, bands, scratch, bases, vertices, starts, spans)
            if outcome != _CRAMPED:
                starts = starts[: spans[1, -1, 1] + 1]
                sub = Polytopes(bases, vertices[: starts[-1]], starts, spans[0])
                return Quasidifferentials(
                    sub, sub._replace(bases=np.zeros(bases.shape), spans=spans[1]), outcome == _WHOLE
                )
            self._room = 2 * room


def _along_present_branches(formula: Node, excesses: dict[Node, Node]) -> list[Node]:
    """The switch of each kink and then the formula, all smooth in the variables and in the excesses max(0, switch)."""
    smooth: dict[Node, Node] = {}
    switches = []
    for node in in_order([formula]):
        args = [smooth[arg] for arg in node.args]
        if node not in excesses:
            smooth[node] = rebuild(node, args)
            continue
        difference = args[0] if node.op is Op.ABS else args[0] - args[1]
        side = lookup(_SIDE, difference)
        switches.append(-side * difference)
        if node.op is Op.ABS:
            smooth[node] = side * difference + 2 * excesses[node]
        else:
            sense = 1 if node.op is Op.MAX else -1
            first = (1 + sense * side) * 0.5
            smooth[node] = first * args[0] + (1 - first) * args[1] + sense * excesses[node]
    return [*switches, smooth[formula]]


_WHOLE, _CUT, _CRAMPED = range(3)


@inner_kernel
def _read_row(values: Floats, point: int, pattern: _Pattern, row: int, scratch: _Scratch) -> float:
    """Fill the slopes and shares of `row`, and return a bound on how fast it can change."""
    slopes, shares, width = scratch.slopes[row], scratch.shares[row], scratch.slopes.shape[1]
    for i in range(width):
        slopes[i] = 0.0
    for j in range(row):
        shares[j] = 0.0
    squared = inner = 0.0
    for entry in range(pattern.rows[row], pattern.rows[row + 1]):
        column, value = pattern.columns[entry], values[entry, point]
        if column < width:
            slopes[column] = value
            squared += value * value if column < width - 1 else 0.0
        elif scratch.sizes[column - width] > 0:
            kink = column - width
            inner += abs(value) * scratch.sizes[kink]
            shares[kink] += value
            for j in range(kink):
                if scratch.shares[kink, j] < 0:
                    shares[j] += value * scratch.shares[kink, j]
    return math.sqrt(squared) + inner


@inner_kernel
def _build_hull(scratch: _Scratch, kink: int, begin: int) -> int:
    """Write the vertices of q and then those of p into `hulls` from `begin` on."""
    hulls, shares, spans, outcome = scratch.hulls, scratch.shares[kink], scratch.spans, _WHOLE
    spans[kink, 0] = begin
    for sign in range(-1, 2, 2):
        if begin == len(hulls):
            return _CRAMPED
        for i in range(hulls.shape[1]):
            hulls[begin, i] = scratch.slopes[kink, i] if sign > 0 else 0.0
        count = 1
        for j in range(kink):
            if sign * shares[j] <= 0:
                continue
            factor = spans[j, 1] - spans[j, 0]
            if count * factor >= _MOST_VERTICES:
                shares[j], outcome = 0.0, _CUT
                continue
            if begin + count * factor > len(hulls):
                return _CRAMPED
            for row in range(count, count * factor):
                earlier, added = begin + row % count, spans[j, 0] + row // count
                for i in range(hulls.shape[1]):
                    hulls[begin + row, i] = hulls[earlier, i] + abs(shares[j]) * hulls[added, i]
            count *= factor
        begin += count
    spans[kink, 1] = begin
    return outcome


@kernel
def _assemble(
    values: Floats, pattern: _Pattern, bands: Floats, scratch: _Scratch,
    bases: Floats, vertices: Floats, starts: Ints, spans: Ints,
) -> int:  # fmt: skip
    kinks, width, summand, outcome = len(bands), bases.shape[1], 0, _WHOLE
    for point in range(len(bases)):
        used = point * 0  # Not the literal 0, for which numba would compile the callee a second time.
        for row in range(kinks + 1):
            size = _read_row(values, point, pattern, row, scratch)
            if row < kinks:
                active = size > 0 and scratch.slopes[row, width - 1] <= bands[row] * size
                scratch.sizes[row] = size if active else 0.0
                if active:
                    built = _build_hull(scratch, row, used)
                    if built == _CRAMPED:
                        return _CRAMPED
                    outcome, used = outcome | built, scratch.spans[row, 1]
        for i in range(width):
            bases[point, i] = scratch.slopes[kinks, i]
        for part in range(2):
            spans[part, point, 0] = summand
            for kink in range(kinks):
                share = scratch.shares[kinks, kink]
                if share * (1 - 2 * part) <= 0:
                    continue
                place = starts[summand]
                for row in range(scratch.spans[kink, 0], scratch.spans[kink, 1]):
                    if place == len(vertices):
                        return _CRAMPED
                    for i in range(width - 1):
                        vertices[place, i] = share * scratch.hulls[row, i]
                    vertices[place, width - 1] = abs(share) * scratch.hulls[row, width - 1]
                    place += 1
                summand += 1
                starts[summand] = place
            spans[part, point, 1] = summand
    return outcome
