"""The surfaces on which a problem's rates jump, and the selections that keep a solution on some of them.

Each surface s = 0 has one selection a in [-1, 1], which stands for sign(s) in every formula. Off the surface it is the
side. On it, it is what makes s' zero (Filippov, Differential Equations with Discontinuous Righthand Sides, 1988).
"""

from collections.abc import Hashable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import ONE, ZERO, Node, Op, apply, depending_on, substitute, symbol, symbols_in
from workbench.calculus.signed import direction_of
from workbench.calculus.switches import unit_steps_in
from workbench.calculus.tape import Tape, record
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.problem.rewriting import formulas_along
from workbench.simulation.scales import inputs_of, rates_of
from workbench.simulation.slopes import rates_along, slopes_of

# Where s' is not affine in the selections, so many steps of Newton's method are written out.
_NEWTON_STEPS = 5
# A pivot below this share of its row's largest entry is none.
_NO_PIVOT = 1e-11
# A surface's own selection is preferred by this factor, so that one mode seldom has two regimes.
_DIAGONAL = 100.0

# For each surface 1 above it, -1 below it, or 0 on it.
Mode = tuple[int, ...]


class Regime(NamedTuple):
    """A mode, with the surface and the selection of each pivot that its sliding is solved by."""

    mode: Mode
    pivots: tuple[tuple[int, int], ...] = ()


class Surfaces:
    """A *point* has the states, the controls, the time, the horizon, the unknowns and the controls' slopes.

    `steps` maps each unit step to a formula of the `selections`, in which `arguments` and `speeds` are written too.
    """

    def __init__(self, problem: Problem, steps: Sequence[Node]) -> None:
        self.problem, self.steps, self.texts, arguments = problem, dict[Node, Node](), list[str](), list[Node]()
        self.selections: list[Node] = []
        known: dict[Hashable, tuple[Node, float]] = {}
        driving = {direction_of(step.args[0])[0] for step in steps}
        for step in unit_steps_in(formulas_along(problem)):
            direction, factor = direction_of(step.args[0])
            if direction in driving and direction not in known:
                self.selections.append(symbol(f"<selection {len(known)}>"))
                self.texts.append(step.payload.surface)
                arguments.append(step.args[0])
                known[direction] = self.selections[-1], factor
            if direction in known:
                self.steps[step] = 0.5 + np.sign(factor * known[direction][1]) / 2 * known[direction][0]
        self.arguments = substitute(arguments, self.steps)
        self.slopes = [symbol(f"<slope of {name}>") for name in problem.controls]
        self.inputs = [*inputs_of(problem), *map(symbol, problem.unknowns), *self.slopes]
        rates = [*substitute(problem.dynamics, self.steps), *self.slopes, ONE]
        self.speeds = rates_along(self.arguments, dict(zip(self.inputs, rates, strict=False)))
        self._effects = slopes_of(self.speeds, self.selections)
        self._selection_tapes: dict[Regime, Tape] = {}
        self.is_affine = symbols_in(self._effects.values()).isdisjoint(self.selections)

    def __len__(self) -> int:
        return len(self.selections)

    def at(self, point: Floats, selections: Floats) -> tuple[Floats, Floats, Floats]:
        """Each s, each s', and the derivatives of those by the selections."""
        count, values = len(self), self._tape.by_rows(np.append(point, selections))
        return values[:count], values[count : 2 * count], values[2 * count :].reshape(count, count)

    def along(self, points: Floats) -> Floats:
        """Each s at many points. One that reads another surface takes the side of that."""
        return self._true_arguments.by_rows(points)

    def regime_at(self, point: Floats, mode: Mode) -> Regime:
        """By complete pivoting."""
        sliding = np.flatnonzero(np.equal(mode, 0))
        matrix, pivots = np.nan_to_num(self.at(point, np.array(mode, float))[2][np.ix_(sliding, sliding)]), []
        matrix /= np.maximum(np.abs(matrix).max(axis=1, keepdims=True, initial=0.0), np.finfo(float).tiny)
        while np.abs(matrix).max(initial=0.0) > _NO_PIVOT:
            row, column = np.unravel_index(
                np.abs(matrix * (1 + _DIAGONAL * np.eye(len(matrix)))).argmax(), matrix.shape
            )
            pivots.append((int(sliding[row]), int(sliding[column])))
            matrix = matrix - np.outer(matrix[:, column], matrix[row]) / matrix[row, column]
        return Regime(mode, tuple(sorted(pivots)) if all(row == column for row, column in pivots) else tuple(pivots))

    def selected(self, regime: Regime) -> list[Node]:
        """The selections as formulas. Where sliding leaves them open, they are the least in norm."""
        values = [ZERO + side for side in regime.mode]
        rows, sliding = [row for row, _ in regime.pivots], [i for i, side in enumerate(regime.mode) if not side]
        columns = [column for _, column in regime.pivots] if len(rows) == len(sliding) else sliding
        for _ in range(0 if not rows else 1 if self.is_affine else _NEWTON_STEPS):
            at = dict(zip(self.selections, values, strict=True))
            misses = substitute([self.speeds[row] for row in rows], at)
            matrix = [substitute([self._effects.get((row, column), ZERO) for column in columns], at) for row in rows]
            for column, change in zip(columns, _least_solution(matrix, misses), strict=True):
                values[column] -= change
        return values

    def selections_in(self, regime: Regime) -> Tape:
        if regime not in self._selection_tapes:
            self._selection_tapes[regime] = record(self.selected(regime), self.inputs)
        return self._selection_tapes[regime]

    def points_of(self, control: Control, times: Floats, path: Floats) -> Floats:
        """At `times`, on a `path` of times and states. The slopes are left at zero."""
        states = [np.interp(times, path[:, 0], column) for column in path.T[1:]]
        rest = [
            control.times[-1],
            *(control.unknowns[name] for name in self.problem.unknowns),
            *[0.0] * len(self.slopes),
        ]
        return np.column_stack([*states, control(times), times, np.tile(rest, (len(times), 1))])

    def reads_control(self, surface: int) -> bool:
        return not symbols_in([self.arguments[surface]]).isdisjoint(map(symbol, self.problem.controls))

    def pushes_back(self, surface: int) -> bool:
        """Whether its own selection can hold a solution on it."""
        return (surface, surface) in self._effects

    @cached_property
    def _tape(self) -> Tape:
        effects = [self._effects.get((row, column), ZERO) for row in range(len(self)) for column in range(len(self))]
        return record([*self.arguments, *self.speeds, *effects], [*self.inputs, *self.selections])

    @cached_property
    def _true_arguments(self) -> Tape:
        firsts: dict[str, Node] = {}
        for step in self.steps:
            firsts.setdefault(step.payload.surface, step.args[0])
        return record([firsts[text] for text in self.texts], self.inputs)


@lru_cache(maxsize=8)
def surfaces_of(problem: Problem) -> Surfaces | None:
    """None if no rate jumps with a state or a control."""
    rates = rates_of(problem)
    if not (steps := unit_steps_in(rates)):
        return None
    moving = [symbol(state) for state, rate in zip(problem.states, problem.dynamics, strict=True) if rate is not ZERO]
    driven = depending_on(rates, [*moving, *map(symbol, problem.controls)])
    return Surfaces(problem, found) if (found := [step for step in steps if step in driven]) else None


def _least_solution(matrix: list[list[Node]], given: list[Node]) -> list[Node]:
    """Of matrix·x = given, whose rows are independent. A square matrix has its pivots on the diagonal."""

    def dot(first: Sequence[Node], second: Sequence[Node]) -> Node:
        return sum((a * b for a, b in zip(first, second, strict=True)), ZERO)

    if len(matrix) < len(matrix[0]):
        shares = _least_solution([[dot(row, other) for other in matrix] for row in matrix], given)
        return [dot(column, shares) for column in zip(*matrix, strict=True)]
    rows = [[*row, value] for row, value in zip(matrix, given, strict=True)]
    for k in range(len(rows)):
        # Away from its own phase a pivot may vanish, where this has a value all the same.
        inverse = apply(Op.INVERSE, rows[k][k])
        rows[k] = [entry * inverse for entry in rows[k]]
        for i in (i for i in range(len(rows)) if i != k):
            rows[i] = [entry - rows[i][k] * pivot for entry, pivot in zip(rows[i], rows[k], strict=True)]
    return [row[-1] for row in rows]
