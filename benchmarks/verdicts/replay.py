"""What a draft's system does under a control, by SciPy alone."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.verdicts.draft import Draft, Floats
from benchmarks.verdicts.filippov import SwitchedSystem, has_jumps
from benchmarks.verdicts.formulas import compiled, evaluate, exact_step, linear_system, tables_of

_SAMPLES = 8192  # over the horizon; the quadrature's error at a kink falls with their square
_SLIVER = 1e-9  # of the horizon: a control's jump may be this far from the jump in a table that it answers
_ON_FLOATS = {
    "clip": lambda value, low, high: min(max(value, low), high),
    **{name: getattr(math, name) for name in ("sin", "cos", "tanh", "sqrt")},
}

_Samples = tuple[Floats, Floats, Floats, Floats, Floats, list[float]]  # as in a `Replay`, and then the integrals


class Replay(NamedTuple):
    times: Floats
    middles: Floats  # of the piece that each time belongs to
    states: Floats  # (states, times)
    controls: Floats  # (controls, times)
    sides: Floats  # (surfaces, times): 1 above, -1 below, and 0 while sliding
    cost: float
    spent: list[float]  # of each budget

    def along(self, draft: Draft, formula: str) -> Floats:
        return evaluate(formula, _names(draft, self.times, self.middles, self.states, self.controls)) + 0 * self.times


class _Piece(NamedTuple):
    """A span on which the control and every table are linear."""

    start: float
    duration: float
    control: Floats
    slope: Floats

    @property
    def middle(self) -> float:
        return self.start + self.duration / 2

    def at(self, times: Floats | float) -> Floats:
        return (self.control + np.multiply.outer(times - self.start, self.slope)).T


def replay(draft: Draft, times: Floats, values: Floats) -> Replay:
    """The control is linear between rows, and a repeated time marks a jump."""
    integrate = _step_exactly if draft.is_linear else _follow_events if has_jumps(draft) else _integrate
    pieces = list(_pieces(draft, _snapped(draft, times), values))
    samples, middles, states, controls, sides, integrals = integrate(draft, pieces, float(times[-1]))
    final = evaluate(draft.final, dict(zip(draft.dynamics, states[:, -1], strict=True), T=times[-1]))
    return Replay(samples, middles, states, controls, sides, float(integrals[0] + final), integrals[1:])


def _snapped(draft: Draft, times: Floats) -> Floats:
    """A change of units rounds a time, which would leave a control on the wrong side of a jump for an instant."""
    for table in draft.tables.values():
        if table.is_stepped:
            nearest = table.times[((table.times[1:] + table.times[:-1]) / 2).searchsorted(times)]
            times = np.where(np.abs(times - nearest) <= _SLIVER * times[-1], nearest, times)
    return times


def _pieces(draft: Draft, times: Floats, values: Floats) -> Iterator[_Piece]:
    cuts = np.unique(np.concatenate([times, *(table.times for table in draft.tables.values())]))
    for start, end in pairwise(cuts[cuts <= times[-1]]):
        row = times.searchsorted(start, "right") - 1
        slope = (values[row + 1] - values[row]) / (times[row + 1] - times[row])
        yield _Piece(start, end - start, values[row] + slope * (start - times[row]), slope)


def _names(draft: Draft, times: Floats, middles: Floats, states: Floats, controls: Floats) -> dict[str, Any]:
    variables = zip([*draft.dynamics, *draft.controls], [*states, *controls], strict=True)
    return {**tables_of(draft, middles), **dict(variables), "t": times}


def _integrands(draft: Draft) -> list[str]:
    return [draft.running or "0", *(integrand for integrand, _ in draft.budgets)]


def _step_exactly(draft: Draft, pieces: list[_Piece], horizon: float) -> _Samples:
    system, inputs = linear_system(draft)
    density = max(_SAMPLES / horizon, 4 * np.abs(np.linalg.eigvals(system)).max())
    state, parts = np.array(list(draft.start.values())), []
    for piece in pieces:
        tables = tables_of(draft, piece.middle).values()
        doublings = math.ceil(math.log2(max(16, density * piece.duration)))
        times = piece.start + np.linspace(0, piece.duration, 2**doublings + 1)
        first, last = (np.array([table(time) for table in tables]) for time in times[[0, -1]])
        columns = np.concatenate([state, piece.control, first, [1], piece.slope, (last - first) / piece.duration, [0]])
        columns, spacing = columns[:, None], piece.duration / 2**doublings
        step = exact_step(system, inputs, spacing)
        for _ in range(doublings):
            columns, step = np.hstack([columns, step @ columns]), step @ step
        state = (exact_step(system, inputs, piece.duration) @ columns[:, 0])[: len(state)]
        states = np.column_stack([columns[: len(state)], state])
        weights = spacing * _boole_weights(2**doublings)
        parts.append((times, np.full_like(times, piece.middle), states, piece.at(times), weights))
    times, middles, states, controls, weights = map(np.hstack, zip(*parts, strict=True))
    names = _names(draft, times, middles, states, controls)
    integrals = [float(np.sum(weights * evaluate(each, names))) for each in _integrands(draft)]
    return times, middles, states, controls, states[:0], integrals


def _boole_weights(steps: int) -> Floats:
    weights = np.resize([14.0, 32, 12, 32], steps + 1)
    weights[[0, -1]] = 7
    return weights * 2 / 45


def _integrate(draft: Draft, pieces: list[_Piece], horizon: float) -> _Samples:
    count, integrands = len(draft.dynamics), _integrands(draft)
    arguments = ", ".join(["t", *draft.dynamics, *draft.controls])
    function = f"lambda {arguments}: [{', '.join([*draft.dynamics.values(), *integrands])}]"
    names = dict(_ON_FLOATS)
    formulas = eval(compiled(function), names)

    def rates(time: float, values: Floats, piece: _Piece) -> list[float]:
        return formulas(time, *values[:count].tolist(), *(piece.control + piece.slope * (time - piece.start)).tolist())

    # Short steps, so that none passes over a brief contact.
    accuracy = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-13, "max_step": horizon / 400, "dense_output": True}
    values, parts = np.array([*draft.start.values(), *[0.0] * len(integrands)]), []
    for piece in pieces:
        times = piece.start + np.linspace(0, piece.duration, max(5, int(_SAMPLES * piece.duration / horizon)))
        names.update(tables_of(draft, piece.middle))
        solution = solve_ivp(rates, times[[0, -1]], values, args=(piece,), **accuracy)
        if not solution.success:
            raise ArithmeticError(f"the integration stopped at t = {solution.t[-1]:.6g}: {solution.message}")
        values = solution.y[:, -1]
        parts.append((times, np.full_like(times, piece.middle), solution.sol(times)[:count], piece.at(times)))
    times, middles, states, controls = map(np.hstack, zip(*parts, strict=True))
    return times, middles, states, controls, states[:0], values[count:].tolist()


def _follow_events(draft: Draft, pieces: list[_Piece], horizon: float) -> _Samples:
    count, integrands = len(draft.dynamics), _integrands(draft)
    system = SwitchedSystem(draft, integrands, horizon)
    values, parts = np.array([*draft.start.values(), *[0.0] * len(integrands)]), []
    for piece in pieces:
        for mode, times, along in system.follow(values, piece.start, piece.start + piece.duration, piece.at):
            sides, values = np.outer(mode, np.ones_like(times)), along[:, -1]
            parts.append((times, np.full_like(times, piece.middle), along[:count], piece.at(times), sides))
    times, middles, states, controls, sides = map(np.hstack, zip(*parts, strict=True))
    return times, middles, states, controls, sides, values[count:].tolist()
