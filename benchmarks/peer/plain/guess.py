"""The file's own guess, and the two that a user would try where it has none."""

import casadi as ca
import numpy as np

from benchmarks.peer.model import sx
from benchmarks.peer.plain.formulas import Translator
from workbench.arrays import Floats
from workbench.calculus.graph import constant, symbol
from workbench.phases.nominal import nominal_start, nominal_values
from workbench.problem.model import HORIZON, TIME, Interval, Problem

_INSET = 0.1  # of a control's range, from a bound
_NUDGE = 0.1  # off zero, where a constraint on the squares of controls has no slope
_SIMULATED = np.linspace(0, 1, 101)  # shares of the horizon


class Guess:
    """Controls are small. States go straight to their targets, or where those controls take them."""

    def __init__(self, problem: Problem, translator: Translator, is_simulated: bool) -> None:
        self.constants, start = nominal_values(problem), nominal_start(problem)
        straight = {
            name: first + (end.nearest(first) - first) * TIME / HORIZON
            for name, first, end in zip(problem.states, start, problem.end, strict=True)
        }
        small = {
            name: constant(_inside(bounds).nearest(_NUDGE * is_simulated))
            for name, bounds in zip(problem.controls, problem.bounds, strict=True)
        }
        curves = [[problem.guess.get(symbol(name), own) for name, own in each.items()] for each in (straight, small)]
        self._curves = translator.function([[TIME], [HORIZON]], curves)
        self._simulated = self._simulate(problem, translator, start) if is_simulated else {}

    def states(self, shares: Floats) -> Floats:
        """(states, shares), at these shares of the horizon."""
        states = self._at(shares)[0]
        for place, path in self._simulated.items():
            states[place] = np.interp(shares, _SIMULATED, path)
        return states

    def controls(self, shares: Floats) -> Floats:
        return self._at(shares)[1]

    def _at(self, shares: Floats) -> list[Floats]:
        horizon = self.constants[HORIZON]
        return [each.full() for each in self._curves.map(shares.size)(horizon * shares.reshape(1, -1), horizon)]

    def _simulate(self, problem: Problem, translator: Translator, start: list[float]) -> dict[int, Floats]:
        """By their places, the states that have no guess in the file."""
        states, controls = (list(map(symbol, names)) for names in (problem.states, problem.controls))
        rates = translator.function([states, controls, [TIME], list(self.constants)], [problem.dynamics])
        x, time, horizon = sx("x", len(states)), sx("t", 1), self.constants[HORIZON]
        system = {"x": x, "t": time, "ode": rates(x, self._curves(time, horizon)[1], time, [*self.constants.values()])}
        quiet = {"disable_internal_warnings": True, "show_eval_warnings": False}
        path = ca.integrator("guess", "cvodes", system, 0, horizon * _SIMULATED, quiet)(x0=start)["xf"].full()
        return {place: path[place] for place, state in enumerate(states) if state not in problem.guess}


def _inside(bounds: Interval) -> Interval:
    inset = _INSET * (bounds.high - bounds.low if np.isfinite(bounds).all() else 1.0)
    return Interval(bounds.low + inset, bounds.high - inset)
