"""A problem in the shape that collocation needs. Nothing here depends on a mesh."""

import copy
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.calculus.breaks import jumps_in
from workbench.calculus.graph import ONE, ZERO, Node, in_order, symbol, symbols_in
from workbench.calculus.ranges import ranges
from workbench.calculus.terms import terms
from workbench.collocation.model.corners import NO_PASSAGES, Corners, Passages
from workbench.collocation.model.footprint import most_cells
from workbench.collocation.model.point import NODES, Point
from workbench.collocation.model.profiles import denoised, in_pieces, profiles_of
from workbench.collocation.model.sites import CLOCK, WIDTH, Sites
from workbench.descent.work import Work
from workbench.problem.model import HORIZON, TIME, Interval, Problem
from workbench.simulation.scales import scales_of
from workbench.verification.norms import with_rounded_norms
from workbench.verification.shape import JUMP, Corner, shape_of

# Path constraints are held at the nodes and at both ends of every cell.
CHECKS = np.array([0.0, *NODES, 1.0])

# A cost below this share of its cheapest term is as good as zero.
_NOTHING = 1e-7
# The inputs and the outputs of each group of sites at a point.
Formulas = tuple[list[Floats], list[Floats]]


class Transcription:
    """Constrained integrals become further states, with their limits as the end's.

    The formulas are those of `model`, which has the problem's `profiles` as fits, or `by_rows`.
    `nodes` gives each cell's width times the rates and then the running cost. `groups` lists it first, then `checks`
    (the path constraints and then the formulas of their corners) and `final` (the final cost) where there are any.
    """

    def __init__(self, problem: Problem, control_shape: str, max_cells: int, by_rows: bool = False) -> None:
        self.problem, self.control_shape, self.scales = problem, control_shape, scales_of(problem)
        self.work = Work("evaluations", "programmes")
        profiles, self.by_rows, self._max_cells = profiles_of(problem), by_rows, max_cells
        self.model, self.profile_pieces = (in_pieces(problem, profiles), 0) if by_rows else denoised(problem, profiles)
        self.profile_rows = sum(len(profile.curve.arguments) for profile in profiles)
        integrals, paths = problem.integral_constraints, self.model.path_constraints
        states = [*map(symbol, problem.states), *(symbol(f"<integral {i}>") for i in range(len(integrals)))]
        controls = list(map(symbol, problem.controls))
        shape = shape_of(self.model)
        self.anchor: int | None
        corners, self.anchor = _with_anchor(shape.corners, profiles[0].argument) if profiles else (shape.corners, None)
        limited = [*(path.formula for path in paths), *(corner.formula for corner in corners)]
        self.states, self.controls, self.paths = len(states), len(controls), len(limited)
        self.start = np.array([*problem.start, *[0.0] * len(integrals)], float)
        starts = zip(problem.states, problem.start, strict=True)
        chosen = [problem._open_start.get(state, Interval(value, value)) for state, value in starts]
        self.start_limits = _limits([*chosen, *[Interval(0.0, 0.0)] * len(integrals)])
        self.is_open = np.less(*self.start_limits)
        self.end = _limits([*problem.end, *(integral.allowed for integral in integrals)])
        self.bounds, self.path_limits = (
            _limits(problem.bounds),
            _limits([*(path.allowed for path in paths), *[Interval()] * len(corners)]),
        )
        self.state_limits = _limits([_own_limits(state, problem) for state in states])
        # The sizes of the states and then of the controls, from the data.
        self.typical = np.concatenate([self.scales.states, self.scales.integrals, self.scales.controls])
        self.path_sizes = np.append(self.scales.paths, np.ones(len(corners)))
        self.most_cells = most_cells(problem, max_cells)
        self.free_horizon, self.convex = not problem.horizon.is_point, shape.convex

        self.nonconvex_controls, self.constant_cost = shape.nonconvex_controls, shape.constant_cost
        self.constant_rate = shape.constant_rate
        rates = [*shape.rates, shape.running_cost]
        final, *formulas = with_rounded_norms([shape.final_cost, *rates, *limited], problem)
        variables = self._variables = (states, controls)
        self.nodes = Sites([WIDTH * rate for rate in formulas[: len(rates)]], variables, NODES, 1 / len(NODES))
        self.checks = Sites(formulas[len(rates) :], variables, CHECKS, 0.0) if limited else None
        self.final = Sites([final], variables, CHECKS[-1:], 1.0, last_only=True) if final is not ZERO else None
        # The final cost of staying at the start for no time; what a control changes of it is the part that counts.
        origin = np.concatenate([self.start * ~self.is_open, np.zeros(len(controls) + len(CLOCK))])
        self.final_cost_at_start = float(self.final.outputs_at(origin)[0]) if self.final else 0.0
        inputs = [*states, *controls, TIME, HORIZON]
        self._corners = Corners(corners, limited[: len(paths)], self.path_limits, inputs) if corners else None
        equalities = [path.formula for path in paths if path.allowed.is_point]
        bent = symbols_in([formula for formula in equalities if set(terms(formula, inputs)) - {*controls, ONE}])
        # To meet a curved equality at both nodes of every cell, a control needs its small jumps.
        self.needs_jumps = np.array([control in bent or control_shape == "constant" for control in controls], bool)
        self.implied = np.flatnonzero([path.text in problem._implied for path in paths])
        self.is_jump = np.array([corner.constraint == JUMP for corner in corners], bool)
        self.jumping_paths = [index for index, path in enumerate(problem.path_constraints) if jumps_in([path.formula])]
        self.has_corners = not (self.is_jump.all() or profiles)
        self.groups = [group for group in (self.nodes, self.checks, self.final) if group]

    @cached_property
    def row_by_row(self) -> "Transcription":
        exact = Transcription(self.problem, self.control_shape, self._max_cells, by_rows=True)
        exact.work = self.work
        return exact

    @cached_property
    def true_checks(self) -> Sites:
        """The path constraints as the problem has them."""
        return Sites([path.formula for path in self.problem.path_constraints], self._variables, CHECKS, 0.0)

    def is_least(self, cost: float) -> bool:
        """Whether the very form of the cost rules out one below `cost`, both without their constant."""
        if not self.problem.has_cost or cost > _NOTHING * self.scales.cheapest_term:
            return not self.problem.has_cost
        shape = shape_of(self.model)
        known = shape.clock | dict(zip(self._variables[1], self.problem.bounds, strict=True))
        found = ranges(in_order([shape.running_cost, shape.final_cost]), known)
        return found[shape.running_cost][0] >= 0 and found[shape.final_cost][0] >= 0

    def with_euler(self, by_euler: Flags) -> "Transcription":
        """The same for one mesh, on which some states take Euler steps in some cells."""
        changed = copy.copy(self)
        changed.nodes = self.nodes.with_euler(by_euler)
        changed.checks = self.checks and self.checks.with_euler(by_euler)
        changed.groups = [group for group in (changed.nodes, changed.checks, self.final) if group]
        return changed

    def corners_passed_by(self, point: Point, path_sizes: Floats | None) -> Passages:
        return self._corners.passed_by(point, path_sizes) if self._corners else NO_PASSAGES

    def formulas_at(self, point: Point) -> Formulas:
        inputs = [group.inputs_at(point) for group in self.groups]
        return inputs, [group.outputs_at(own) for group, own in zip(self.groups, inputs, strict=True)]

    def undefined_at(self, point: Point) -> str | None:
        return self.undefined_in(self.formulas_at(point))

    def undefined_in(self, formulas: Formulas) -> str | None:
        """Which formula has no finite value, and when."""
        inputs, outputs = formulas
        if all(math.isfinite(values.sum()) for values in outputs):
            return None
        problem = self.problem
        rates = [f"the rate of {state}" for state in problem.states]
        names = {
            self.nodes: [*rates, *(integral.text for integral in problem.integral_constraints), "the running cost"],
            self.checks: [path.text for path in problem.path_constraints] + ["a corner"] * self.paths,
            self.final: ["the final cost"],
        }
        for group, at, values in zip(self.groups, inputs, outputs, strict=True):
            for cell, site, formula in np.argwhere(~np.isfinite(values[..., : group.formulas]))[:1]:
                return f"{names[group][formula]} has no finite value at t = {at[cell, site, -3]:.4g}"
        return None


def _with_anchor(corners: list[Corner], argument: Node) -> tuple[list[Corner], int]:
    """The corners with one whose formula is a profile's argument, and its index; see `anchors`."""
    for index, corner in enumerate(corners):
        if corner.constraint == JUMP and corner.formula is argument:
            return corners, index
    return [*corners, Corner(JUMP, argument, np.empty(0))], len(corners)


def _limits(intervals: Sequence[Interval]) -> Floats:
    """(2, intervals): the lower limits and the upper ones."""
    return np.array([[interval.low for interval in intervals], [interval.high for interval in intervals]], float)


def _own_limits(state: Node, problem: Problem) -> Interval:
    own = [Interval(), *(path.allowed for path in problem.path_constraints if path.formula is state)]
    return Interval(max(limit.low for limit in own), min(limit.high for limit in own))
