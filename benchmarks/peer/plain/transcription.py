"""From a problem to its programme over all phases, and from IPOPT's answer to a control."""

from typing import NamedTuple

import casadi as ca
import numpy as np

from benchmarks.peer.model import Matrix
from benchmarks.peer.plain.cell import POINTS, Cell, limits
from benchmarks.peer.plain.choice import Choice
from benchmarks.peer.plain.formulas import Translator
from benchmarks.peer.plain.guess import Guess
from benchmarks.peer.plain.phases import Phases
from benchmarks.peer.plain.programme import Answer, Programme
from workbench.arrays import Floats
from workbench.calculus.graph import Node, symbol
from workbench.problem.control import Control
from workbench.problem.model import HORIZON, TIME, Interval, Problem


class _Stretch(NamedTuple):
    """What one phase adds to the programme."""

    end: Matrix  # the states, before any jump
    integrals: Matrix
    edges: Matrix
    controls: Matrix  # (controls, cells × knots)


class Transcription:
    """States and unknowns are scaled by their guesses, and controls by their bounds, where those are above one."""

    def __init__(self, problem: Problem, choice: Choice) -> None:
        self._problem, self._choice, self._programme = problem, choice, Programme()
        self._translator = Translator(problem)
        self._guess = Guess(problem, self._translator, choice.guess == "simulated")
        self._phases = phases = Phases(problem, self._guess.constants)
        self._knots = [0.5] if choice.controls == "constant" else [0.0, 1.0]
        self._sizes = _sizes(self._guess.states(np.linspace(0, 1, 11)))
        self._control_sizes = _sizes(np.nan_to_num(np.reshape(problem.bounds, (-1, 2)), posinf=0, neginf=0))
        self._keys = [*map(symbol, problem.unknowns), HORIZON]
        self._constants = self._choose_constants()
        self._times = self._of_constants(phases.times)
        self._start = self._choose_start()
        cells = {each: Cell(problem, each, self._translator, len(self._knots)) for each in set(phases.formulas)}
        self._stretches: list[_Stretch] = []
        for place, (formulas, count) in enumerate(zip(phases.formulas, phases.cells(choice.cells), strict=True)):
            start = self._after_jumps(place, self._stretches[-1].end) if place else self._start
            self._stretches.append(self._collocate(place, cells[formulas], count, start))
        self._cost = self._close()

    def solve(self, seconds: float) -> tuple[Answer, Control]:
        problem = self._problem
        times = ca.hcat([ca.vec(ca.vertcat(each.edges[:-1], each.edges[1:])).T for each in self._stretches])
        wanted = [times, ca.hcat([each.controls for each in self._stretches]), self._constants, self._start]
        answer = self._programme.solve(self._cost, wanted, self._choice.expand, seconds)
        times, controls, constants, start = answer.values
        unknowns = dict(zip(problem.unknowns, constants.ravel().tolist(), strict=False))
        starts = zip(problem.states, start.ravel().tolist(), strict=True)
        chosen = {name: value for name, value in starts if name in problem._open_start}
        rows = np.repeat(controls.T, 2 // len(self._knots), axis=0)
        return answer, Control(problem.controls, np.maximum.accumulate(times.ravel()), rows, unknowns, chosen)

    def _choose_constants(self) -> Matrix:
        guess = np.array([[self._guess.constants[key]] for key in self._keys])
        bounds = [*self._problem.unknowns.values(), self._problem.horizon]
        free = [place for place, each in enumerate(bounds) if not each.is_point]
        constants = ca.MX(ca.DM(guess))
        if free:
            constants[free] = self._programme.variable(guess[free], [bounds[i] for i in free], _sizes(guess[free]))
        return constants

    def _of_constants(self, formulas: list[Node]) -> Matrix:
        return self._translator.function([self._keys], [formulas])(self._constants)

    def _choose_start(self) -> Matrix:
        problem, tied = self._problem, self._problem._start_formulas
        bounds = [
            Interval() if name in tied else problem._open_start.get(name, Interval(value, value))
            for name, value in zip(problem.states, problem.start, strict=True)
        ]
        start = self._programme.variable(self._guess.states(np.zeros(1)), bounds, self._sizes)
        if places := list(map(problem.states.index, tied)):
            self._programme.require_zero(start[places] - self._of_constants([*tied.values()]), self._sizes[places])
        return start

    def _after_jumps(self, place: int, before: Matrix) -> Matrix:
        states = list(map(symbol, self._problem.states))
        for jump in self._problem._jumps:
            if self._phases.place(jump.time) == place:
                values = [jump.values.get(state.payload, state) for state in states]
                function = self._translator.function([states, [TIME], self._keys], [values])
                before = function(before, self._times[place], self._constants)
        return before

    def _collocate(self, place: int, cell: Cell, count: int, start: Matrix) -> _Stretch:
        programme, (first, last) = self._programme, self._phases.shares[place : place + 2]

        def shares(within: list[float]) -> Floats:
            return first + (last - first) * np.add.outer(np.arange(count), within).ravel() / count

        ends = programme.variable(self._guess.states(shares([1.0])), cell.state_bounds, self._sizes)
        inner = programme.variable(self._guess.states(shares(POINTS)), cell.state_bounds, self._sizes)
        guess = self._guess.controls(shares(self._knots))
        controls = programme.variable(guess, self._problem.bounds, self._control_sizes)
        length = self._times[place + 1] - self._times[place]
        if self._phases.can_move(place):
            programme.require(length, Interval(low=0.0))
        edges = self._times[place] + length * ca.DM(np.linspace(0, 1, count + 1)).T
        starts = ca.horzcat(start, ends)[:, :-1]
        reached, defects, constraints, integrals = cell.function.map(count)(
            starts, inner, controls, edges[:-1], length / count, self._constants
        )
        programme.require_zero(ca.horzcat(reached - ends, defects), self._sizes)
        programme.require(constraints, cell.allowed)
        return _Stretch(ends[:, -1], ca.sum2(integrals), edges, controls)

    def _close(self) -> Matrix:
        """States the conditions at a time and on integrals, and gives the cost."""
        problem, programme = self._problem, self._programme
        path = [self._start, *(each.end for each in self._stretches)]
        integrals = sum(each.integrals for each in self._stretches)
        readings = [
            path[self._phases.place(time)][problem.states.index(state)] for state, time, _ in problem._readings.values()
        ]
        inputs = [list(map(symbol, problem.states)), list(problem._readings), [TIME], self._keys]
        outputs = [[problem.final_cost], [each.formula for each in problem.point_constraints]]
        function = self._translator.function(inputs, outputs)
        final_cost, conditions = function(
            path[-1], ca.vertcat(ca.MX(0, 1), *readings), self._times[-1], self._constants
        )
        programme.require(conditions, limits(problem.point_constraints))
        if problem.integral_constraints:
            programme.require(integrals[1:], limits(problem.integral_constraints))
        if ends := [place for place, end in enumerate(problem.end) if not end.is_free]:
            sizes = self._sizes[ends]
            programme.require(path[-1][ends] / sizes, np.array(problem.end)[ends] / sizes[:, None])
        return integrals[0] + final_cost


def _sizes(rows: Floats) -> Floats:
    return np.abs(rows).max(axis=1, initial=1.0)
