"""The contract of a programme solver: the optimality conditions of random programmes, and then whole runs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np
from scipy.linalg import null_space

from workbench.arrays import Floats
from workbench.banded.contracts import HIGH, LOW, PRICE, SHARE, Programme, ProgrammeSolution, SolverStart
from workbench.banded.flat import Flat, flattened
from workbench.checking.case import LEAVES_ARGUMENTS, REPEATS, Case, answer_of, expect, finite_array, shown
from workbench.checking.trials import EXERCISES, LEAST_FUEL, Solution, planned

_ERROR = 1e-6
_STATES, _WIDTH = 2, 5
_TOLERANCE = 1e-10
_ANY_PROBLEM = LEAST_FUEL.problem()
# Each changes an ordinary programme, which is strictly convex and has no limits.
_TRAITS = (
    "bounds",
    "soft rows",
    "hard rows",
    "end condition",
    "dead variable",
    "free start",
    "sizes",
    "damping",
    "hints",
)
# A hint may lead to another answer where the programme is not convex.
_UNHINTED = tuple(trait for trait in _TRAITS if trait != "hints")


@dataclass(frozen=True)
class Task(Case):
    """A random programme. Its `curvature` is "positive", "zero" or "negative"."""

    seed: int
    stages: int
    curvature: str
    traits: tuple[str, ...]

    def hold(self, component: Any) -> None:
        planned(_ANY_PROBLEM, "newton", programme_solver=component)  # It may decline, for want of a library.
        (programme, start), given = self._arguments(), self._arguments()
        found = _well_formed(answer_of(component.solve, *given), programme, start)
        untouched = map(np.array_equal, (*programme, start.duals), (*given[0], given[1].duals))
        expect(all(untouched), LEAVES_ARGUMENTS, "It wrote to an array of the programme or of the start.")
        expect(found.converged, "It solves a small programme that is well scaled.", "It returned converged=False.")
        flat = flattened(programme)
        x = _feasible_point(found, programme, flat)
        hessian = flat.hessian.toarray() + np.diag(
            found.damping * np.outer(programme.ridge, programme.damped)[flat.unknown]
        )
        _expect_optimal(found, programme, flat, x, hessian @ x + flat.linear)
        if self.curvature != "negative":
            rule = "It damps a convex programme no more than is asked."
            expect(found.damping <= start.damping + 1e-4, rule, f"It returned the damping {found.damping:g}.")
        elif not flat.limited.any():
            free = null_space(flat.transitions.toarray()) if self.stages > 1 else np.eye(len(x))
            least = np.linalg.eigvalsh(free.T @ hessian @ free).min()
            rule = "It raises the damping until the programme has a minimum."
            expect(
                least >= -_ERROR, rule, f"With the damping {found.damping:g} the curvature goes down to {least:.3g}."
            )
        again = _well_formed(answer_of(component.solve, *self._arguments()), programme, start)
        expect(np.array_equal(found.w, again.w), REPEATS, "A second call returned another w.")

    def simpler(self) -> Iterator[Self]:
        if self.stages > 1:
            yield replace(self, stages=min(self.stages - 1, 3))
        for trait in self.traits:
            if trait != "bounds" or self.curvature != "zero":  # A linear programme needs them.
                yield replace(self, traits=tuple(other for other in self.traits if other != trait))

    def _arguments(self) -> tuple[Programme, SolverStart]:
        rng, stages, traits = np.random.default_rng(self.seed), self.stages, self.traits

        def drawn(rows: int) -> Floats:
            return rng.uniform(-0.6, 0.6, (stages, rows, _WIDTH + 1)).round(1)

        objective, transition, rows = 3 * drawn(_WIDTH), drawn(_STATES), drawn(4)
        roots, sign = drawn(_WIDTH), {"positive": 1, "zero": 0, "negative": -1}[self.curvature]
        objective[..., :-1] = sign * (roots @ roots.mT + np.eye(_WIDTH) / 2)
        limits, live = np.zeros((stages, _WIDTH + 4, 4)), np.ones((stages, _WIDTH), bool)
        limits[..., SHARE], given = 1.0, [LOW, HIGH, PRICE]
        live[0, :_STATES] = "free start" in traits, *[False] * (_STATES - 1)
        if "free start" in traits:
            limits[0, 0, given] = -0.2, 0.1, np.inf
        if "bounds" in traits:
            limits[:, _STATES:_WIDTH, given] = -0.3, 0.4, np.inf
        if "soft rows" in traits:
            limits[:, _WIDTH : _WIDTH + 2, given] = (-0.1, 0.1, 0.7), (-np.inf, 0.0, 5.0)
        if "hard rows" in traits:
            rows[:, 2, :_STATES] = rows[:, 2, -1] = 0.0  # Zero controls then keep it.
            limits[:, _WIDTH + 2, given] = -0.05, np.inf, np.inf
        if "end condition" in traits:
            limits[-1, -1, given] = 0.0, 0.0, 100.0
        if "dead variable" in traits:
            live[::2, -1], limits[::2, _WIDTH - 1, PRICE] = False, 0.0
        sizes = rng.choice([0.01, 0.1, 1.0, 10.0, 100.0], _WIDTH) if "sizes" in traits else np.ones(_WIDTH)
        by_column, damped = np.append(sizes, 1.0), np.arange(_WIDTH) > 0
        matrices = objective / sizes[:, None], transition * sizes[:_STATES, None], rows
        objective, transition, rows = (matrix / by_column for matrix in matrices)
        ridge, brittle = np.linspace(0.5, 1.0, stages), np.zeros(_WIDTH, bool)
        hints = rng.normal(size=limits.shape[:2]).round(1) if "hints" in traits else np.zeros(limits.shape[:2])
        programme = Programme(objective, transition, rows, limits, live, sizes, ridge, damped, brittle)
        return programme, SolverStart(0.5 * ("damping" in traits), hints, 1.0, _TOLERANCE)

    def __str__(self) -> str:
        lines = [f"{self.stages} stage(s), {self.curvature} curvature, and {', '.join(self.traits) or 'no limits'}:"]
        for record in self._arguments():
            lines += [f"{name} = {shown(np.asarray(value))}" for name, value in record._asdict().items()]
        return "\n".join(lines)


def cases(component: object, rng: np.random.Generator) -> Iterator[Case]:
    kinds = [("positive", traits) for traits in ((), *((trait,) for trait in _TRAITS), _TRAITS)]
    kinds += [("zero", ("bounds",)), ("zero", _TRAITS), ("negative", ()), ("negative", _UNHINTED)]
    for stages in (1, 2, 12):
        yield from (Task(int(rng.integers(1000)), stages, *kind) for kind in kinds)
    yield from (Solution("programme_solver", exercise) for exercise in EXERCISES)


def _well_formed(found: object, programme: Programme, start: SolverStart) -> ProgrammeSolution:
    rule = "It returns a workbench.ProgrammeSolution."
    expect(isinstance(found, ProgrammeSolution), rule, f"It returned {type(found).__name__}.")
    assert isinstance(found, ProgrammeSolution)
    stages, states, width = programme.transition.shape
    expect(
        isinstance(found.damping, Real) and start.damping <= found.damping < np.inf,
        "The damping is finite, and at least that which was asked for.",
        f"It returned {found.damping!r} for {start.damping}.",
    )
    return found._replace(
        w=finite_array(found.w, (stages, width), "w"),
        costates=finite_array(found.costates, (stages, states), "costates"),
        duals=finite_array(found.duals, start.duals.shape, "duals"),
    )


def _feasible_point(found: ProgrammeSolution, programme: Programme, flat: Flat) -> Floats:
    scaled, seen = found.w[:, :-1] / programme.sizes, f"It returned w = {shown(found.w)}"
    rule = "Each stage of w ends in 1. Variables that are not live are 0."
    _expect_small(np.append(found.w[:, -1] - 1, scaled[~flat.unknown]), rule, seen)
    x: Floats = scaled[flat.unknown]
    _expect_small(flat.transitions @ x - flat.shifts, "The states obey the transitions.", seen)
    values = flat.rows @ x
    _expect_small((values - np.clip(values, flat.low, flat.high))[np.isinf(flat.prices)], "Hard limits hold.", seen)
    return x


def _expect_optimal(found: ProgrammeSolution, programme: Programme, flat: Flat, x: Floats, gradient: Floats) -> None:
    duals, costates = found.duals[flat.limited], found.costates[:-1] * programme.sizes[:_STATES]
    seen = f"It returned w = {shown(found.w)}, costates = {shown(found.costates)} and duals = {shown(found.duals)}"
    rule = "The gradient of the Lagrangian is zero, with the damping, the costates and the duals that it returns."
    _expect_small(gradient + flat.transitions.T @ costates.ravel() + flat.rows.T @ duals, rule, seen)
    # The subgradients of a price times a violation are the fixed points of this map.
    moved = flat.rows @ x + duals
    due = np.clip(moved - np.clip(moved, flat.low, flat.high), -flat.prices, flat.prices)
    rule = "A dual is 0 within its limits, positive at the highest, negative at the lowest, and the price beyond them."
    # An interior-point method leaves both factors of a degenerate product at the root of its tolerance.
    _expect_small((duals - due) ** 2, rule, seen)


def _expect_small(misses: Floats, rule: str, seen: str) -> None:
    worst = np.abs(misses).max(initial=0.0)
    expect(worst <= _ERROR, rule, f"{seen}, which misses by {worst:.3g}.")
