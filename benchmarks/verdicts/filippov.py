"""A draft with sign, step and where in it, followed from one event to the next in Filippov's sense.

A mode has an entry for each surface: the side 1 or -1, or 0 for sliding. The rates must be affine in the surfaces'
selections, as they are wherever no two jumps multiply, and a surface must be a polynomial of the states and the time.
"""

import ast
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from benchmarks.verdicts.draft import Draft, Floats
from benchmarks.verdicts.formulas import evaluate

Mode = tuple[int, ...]
Input = Callable[[Any], Floats]  # the controls at a time, or at several side by side

# These are absolute, which suits states between 1e-3 and 1e2.
_ON_SURFACE, _PAST_SURFACE, _STANDSTILL = 1e-11, 1e-13, 1e-12
_PAST_HOLD = 1e-10  # sliding ends a little late, so that the state is sure to leave
_COMPLEX_STEP = 1e-30
_LOOKS = 8192  # for events, over the horizon; a dip between two of them is about 1e-9 deep at most
_MOST_EVENTS = 200  # while the control is one straight line


class Arc(NamedTuple):
    mode: Mode
    times: Floats
    values: Floats  # (states and integrals, times)


def has_jumps(draft: Draft) -> bool:
    formulas = [*draft.definitions.values(), *draft.dynamics.values()]
    return any(re.search(r"\b(sign|step|where)\(", formula) for formula in formulas)


class _Selecting(ast.NodeTransformer):
    """Writes definitions out, and replaces each jump by a formula of its surface's entry in `selections`."""

    def __init__(self, definitions: dict[str, str]) -> None:
        self.definitions = definitions
        self.surfaces: dict[str, int] = {}

    def text(self, formula: str) -> str:
        return ast.unparse(self.visit(_tree(formula)))

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self.visit(_tree(self.definitions[node.id])) if node.id in self.definitions else node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        match self.generic_visit(node):
            case ast.Call(ast.Name("sign"), [surface]):
                return self._blend(surface, "1", "-1")
            case ast.Call(ast.Name("step"), [surface]):
                return self._blend(surface, "1", "0")
            case ast.Call(ast.Name("where"), [ast.Compare(left, [relation], [right]), *branches]):
                order = 1 if isinstance(relation, ast.Gt | ast.GtE) else -1
                return self._blend(ast.BinOp(left, ast.Sub(), right), *map(ast.unparse, branches[::order]))
        return node

    def _blend(self, surface: ast.expr, above: str, below: str) -> ast.expr:
        place = self.surfaces.setdefault(ast.unparse(surface), len(self.surfaces))
        return _tree(f"(({above}) + ({below}) + selections[{place}]*(({above}) - ({below})))/2")


def _tree(formula: str) -> ast.expr:
    return ast.parse(formula.replace("^", "**"), mode="eval").body


class SwitchedSystem:
    """The states, and after them the integrals of `integrands`."""

    def __init__(self, draft: Draft, integrands: Sequence[str], horizon: float) -> None:
        def function(formulas: Sequence[str], *more: str) -> Callable[..., Floats]:
            entries = ", ".join(f"{formula} + 0*t" for formula in formulas)  # a constant takes the shape of t
            text = f"lambda {', '.join(['t', *draft.dynamics, *more])}: array([{entries}])"
            return evaluate(text, {**draft.parameters, "T": horizon, "array": np.array})

        selecting = _Selecting(draft.definitions)
        rates = [selecting.text(formula) for formula in [*draft.dynamics.values(), *integrands]]
        self._rates = function(rates, *draft.controls, "selections")
        self._surfaces = function(list(selecting.surfaces))
        self._count, self._horizon = len(draft.dynamics), horizon

    def follow(self, values: Floats, start: float, end: float, control: Input) -> Iterator[Arc]:
        """`control` must be smooth from `start` to `end`."""
        for _ in range(_MOST_EVENTS):
            arc = self._arc(self._mode_at(start, values, control(start)), values, start, end, control)
            yield arc
            start, values = arc.times[-1], arc.values[:, -1]
            if start >= end:
                return
        raise ArithmeticError(f"the system switches without end near t = {start:.6g}")

    def _heights(self, time: Any, values: Floats) -> Floats:
        return self._surfaces(time, *values[: self._count])

    def _climbs(self, time: Any, values: Floats, rates: Floats) -> Floats:
        """The rates of the heights."""
        return self._heights(time + 1j * _COMPLEX_STEP, values + 1j * _COMPLEX_STEP * rates).imag / _COMPLEX_STEP

    def _motion(self, mode: Mode, time: Any, values: Floats, controls: Floats) -> tuple[Floats, Floats]:
        """The rates, and the selections that keep the state on the surfaces along which it slides."""
        point, sliding = (time, *values[: self._count], *controls), [i for i, side in enumerate(mode) if not side]
        rates = self._rates(*point, mode)
        if not sliding:
            return rates, rates[:0]
        pulls = [self._rates(*point, (*mode[:i], 1, *mode[i + 1 :])) for i in sliding]
        drift, *pulled = (self._climbs(time, values, each)[sliding] for each in (rates, *pulls))
        holds = np.linalg.solve((np.array(pulled) - drift).T, -drift.T[..., None])[..., 0].T
        return rates + sum(hold * (pull - rates) for hold, pull in zip(holds, pulls, strict=True)), holds

    def _mode_at(self, time: float, values: Floats, controls: Floats) -> Mode:
        """Where surfaces depend on one another, some keep a side while the others hold the state on them all."""
        heights = self._heights(time, values)
        touched = np.abs(heights) <= _ON_SURFACE
        sides = [(0, 1, -1) if on else (1 if height > 0 else -1,) for on, height in zip(touched, heights, strict=True)]
        for mode in sorted(itertools.product(*sides), key=np.count_nonzero):
            if not self._are_independent(np.equal(mode, 0), time, values):
                continue
            rates, holds = self._motion(mode, time, values, controls)
            departures = (mode * self._climbs(time, values, rates))[touched]
            if (np.abs(holds) <= 1 + _PAST_HOLD / 2).all() and (departures >= -_STANDSTILL).all():
                return mode
        raise ArithmeticError(f"no mode is consistent at t = {time:.6g}")

    def _are_independent(self, chosen: Any, time: float, values: Floats) -> bool:
        if chosen.sum() < 2:
            return True
        nudged = values[:, None] + 1j * _COMPLEX_STEP * np.eye(len(values))
        normals = self._heights(np.full(len(values), time), nudged).imag[chosen]
        return bool(np.linalg.matrix_rank(normals) == len(normals))

    def _arc(self, mode: Mode, values: Floats, start: float, end: float, control: Input) -> Arc:
        """The mode is followed to the end, and then cut where it first fails."""

        def rates(time: float, values: Floats) -> Floats:
            return self._motion(mode, time, values, control(time))[0]

        longest = min(end - start, self._horizon / 25)
        accuracy = {"rtol": 1e-12, "atol": 1e-15, "first_step": longest, "max_step": longest}
        solution = solve_ivp(rates, (start, end), values, "DOP853", dense_output=True, **accuracy)
        if not solution.success:
            raise ArithmeticError(f"the integration stopped at t = {solution.t[-1]:.6g}: {solution.message}")
        floors = np.minimum(mode * self._heights(start, values), 0) - _PAST_SURFACE

        def room(time: Any) -> Any:
            values = solution.sol(time)
            clearances = (self._heights(time, values).T * mode - floors).T[np.flatnonzero(mode)]
            holds = self._motion(mode, time, values, control(time))[1]
            return np.concatenate([clearances, 1 + _PAST_HOLD - np.abs(holds)]).min(axis=0)

        times = np.linspace(start, end, max(9, int(_LOOKS * (end - start) / self._horizon)))
        if len(failed := np.flatnonzero(room(times) < 0)):
            first = failed[0]
            event = brentq(room, times[first - 1], times[first], xtol=1e-16 * self._horizon, maxiter=500)
            times = np.append(times[:first], event)
        return Arc(mode, times, solution.sol(times))
