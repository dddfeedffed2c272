"""The quadratic programme at a point: the functional with its smooth parts expanded and its kinks kept."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.collocation.functional import Evaluation, Functional
from workbench.collocation.kinks import Treatment, sides_of
from workbench.collocation.layout import Block, Layout
from workbench.collocation.point import Point
from workbench.collocation.staged import HIGH, LOW, PRICE, SHARE, Solution, Staged, solve_staged

# A small charge on every excess, so that one which nothing else holds down still comes out as zero.
_EXCESS_CHARGE = 1e-4
# In one step an arc may shrink to a tenth of its length, or triple.
_ARC_CHANGE = (-0.9, 2.0)
# The horizon multiplies every rate, so the model is good only for modest factors on it.
_HORIZON_CHANGE = (0.6, 2.0)
_MOST_WITHDRAWALS = 3
_ON_BOUND = 1e-6


class Multipliers(NamedTuple):
    """The lists have an array for each group of sites."""

    weights: list[Floats]  # (cells, sites, outputs): of each output in the Lagrangian
    leans: list[Floats]  # (cells, sites, kinks): the side to take on a kink
    costates: Floats  # (cells, states), at the end of each cell
    duals: Floats  # (cells, limits), as the programme's solver gave them


class Step(NamedTuple):
    """A solution of the programme."""

    change: Point
    model: Evaluation  # the functional's parts after the step, by the programme's model
    multipliers: Multipliers
    doubts: list[Floats]  # of `Treatment.doubts`
    solution: Solution


class _Expansion:
    """One group of sites to second order."""

    def __init__(self, programme: "Programme", index: int, multipliers: Multipliers, wary: bool) -> None:
        self.block: Block = programme.layout.blocks[index]
        sites, sizes = self.block.sites, programme.functional.sizes
        inputs, outputs, weights = (
            programme.parts.inputs[index],
            programme.parts.outputs[index],
            multipliers.weights[index],
        )
        self.kink_sizes = sizes.kinks[index]
        sides, on_kink = sides_of(outputs[..., sites.formulas :], self.kink_sizes, multipliers.leans[index])
        self.jacobian, hessian = sites.slopes_at(inputs, sides, weights)
        # A control on a bound stays there or leaves by its slope; a concave cusp under it would only spoil the metric.
        transcription = programme.functional.transcription
        columns = np.arange(transcription.states, transcription.states + transcription.controls)
        if (own := hessian[..., columns, columns]).min(initial=0.0) < 0:
            room = np.abs(inputs[..., None, columns] - transcription.bounds).min(axis=-2)
            hessian[..., columns, columns] = np.where(room < _ON_BOUND * sizes.controls, np.maximum(own, 0.0), own)
        self.hessian = programme.metric(hessian, programme.layout.input_sizes(index))
        self.mass = programme.layout.ridge[sites.cells, None, None]
        self.nu_unit = self.kink_sizes / (sizes.cost * self.mass)
        tightens = np.zeros(on_kink.shape, bool)
        if sites is programme.functional.transcription.checks:
            # An excess that can only tighten the constraints is safe to leave to the programme.
            effects = self.jacobian[:, :, : sites.formulas, sites.inputs :]
            low, high = programme.functional.transcription.path_limits[..., None]
            tightens[..., sites.lifted] = (
                ((effects <= 0) | (low == -np.inf)) & ((effects >= 0) | (high == np.inf))
            ).all(axis=2)
        self._place = (inputs, sides)
        self.treatment = Treatment(sites, sides, on_kink, self.nu(weights), tightens, wary)
        self.spread = self.block.spread.copy()

    def nu(self, weights: Floats) -> Floats:
        nu: Floats = self.block.sites.slopes_by_kinks(*self._place, weights) * self.nu_unit
        return nu


class Programme:
    """`metric` turns the Hessians of the Lagrangian, and the sizes of their variables, into those to use.

    A `wary` programme holds every kink that the point is on, so its model is true to first order.
    """

    def __init__(
        self,
        functional: Functional,
        layout: Layout,
        parts: Evaluation,
        multipliers: Multipliers,
        metric: Callable[[Floats, Floats], Floats],
        wary: bool,
    ) -> None:
        self.functional, self.layout, self.parts, self.metric = functional, layout, parts, metric
        self._expansions = [_Expansion(self, index, multipliers, wary) for index in range(len(layout.blocks))]
        nodes, n = self._expansions[0], functional.transcription.states
        cells = len(parts.gaps)
        # The collocation equations give z from the stage's variables, so z is not among them.
        coupling = nodes.jacobian[:, :, :n, None, :n] * nodes.block.sites.rise[:, None, :, None]
        self._inverse = _inverted(np.eye(2 * n) - coupling.reshape(cells, 2 * n, 2 * n))
        self._increments = self._inverse @ (nodes.jacobian[:, :, :n] @ nodes.block.spread).reshape(cells, 2 * n, -1)
        self.qp = self._assembled(parts.outputs)

    def solve(
        self, weights: Mapping[str, float], proximal: float, duals: Floats, barrier: float, tolerance: float
    ) -> Step:
        for _ in range(_MOST_WITHDRAWALS):
            self._price(weights)
            solution = solve_staged(self.qp, proximal, duals, barrier, tolerance)
            step, withdrawn = self._step(solution)
            if not withdrawn:
                break
        return step

    def correct(self, step: Step, trial: Evaluation) -> None:
        """Shift the model so that it is right at `trial`, the end of `step`: the second-order correction."""
        errors = (true - model for true, model in zip(trial.outputs, step.model.outputs, strict=True))
        self.qp = self._assembled([base + error for base, error in zip(self._outputs, errors, strict=True)])

    def sides(self) -> Floats:
        """The side taken for each kink at the nodes."""
        return self._expansions[0].treatment.sides

    def curvatures(self) -> Floats:
        """The Lagrangian's second derivative by each control over each cell."""
        n, m = self.functional.transcription.states, self.functional.transcription.controls
        groups = (expansion for expansion in self._expansions if expansion.block.sites.cells == slice(None))
        return np.sum([np.einsum("cpjj->cj", group.hessian)[:, n : n + m] for group in groups], axis=0)

    def _assembled(self, outputs: list[Floats]) -> Staged:
        functional, layout, parts = self.functional, self.layout, self.parts
        transcription, n = functional.transcription, functional.transcription.states
        cells, width = layout.live.shape
        self._outputs = outputs
        residuals = (outputs[0][..., :n] - parts.point.increments).reshape(cells, 2 * n, 1)
        self._increments[..., -1:] = self._inverse @ residuals
        increments = self._increments.reshape(cells, 2, -1)

        objective, rows = layout.roughness.copy(), np.zeros((cells, layout.limits - width, width + 1))
        forces = (functional.charges * parts.differences).reshape(cells, 1, -1)
        objective[:, :, -1] = (forces @ layout.differences)[:, 0]
        for expansion, values in zip(self._expansions, outputs, strict=True):
            block, spread = expansion.block, expansion.spread
            sites, count = block.sites, len(spread)
            through_z = (sites.rise @ increments[sites.cells]).reshape(count, -1, n, width + 1)
            np.add(block.spread[:, :, :n], through_z, out=spread[:, :, :n])
            pushed = expansion.hessian @ spread
            if block.cost_weight:
                pushed[..., -1] += block.cost_weight * expansion.jacobian[:, :, sites.formulas - 1]
            objective[sites.cells] += spread.reshape(count, -1, width + 1).mT @ pushed.reshape(count, -1, width + 1)
            if sites.kinks:
                switches = expansion.jacobian[:, :, sites.formulas :] @ spread
                switches[..., -1] += values[..., sites.formulas :]
                kink_rows = 2 * expansion.treatment.sides[..., None] * switches
                kink_rows[:, :, sites.lifted] += spread[:, :, sites.inputs :]
                rows[sites.cells, layout.rows(block.kinks)] = (kink_rows / expansion.kink_sizes[:, None]).reshape(
                    count, -1, width + 1
                )
            if sites is transcription.checks:
                paths = expansion.jacobian[:, :, : sites.formulas] @ spread
                paths[..., -1] += values[..., : sites.formulas]
                rows[:, layout.rows(layout.paths)] = (paths / functional.sizes.paths[:, None]).reshape(
                    count, -1, width + 1
                )
        objective /= functional.sizes.cost
        excesses = layout.excesses
        objective[:, excesses, -1] += _EXCESS_CHARGE * layout.ridge[:, None] / layout.sizes[excesses]

        transition = layout.transition.copy()
        transition[:, :n] += (increments[:, 0] + increments[:, 1]).reshape(cells, n, -1) / 2
        transition[:, :n, -1] += parts.gaps
        rows[-1, layout.rows(layout.end)] = transition[-1, :n] / functional.sizes.states[:, None]
        return Staged(
            objective,
            transition,
            rows,
            self._limits(rows),
            layout.live.copy(),
            layout.sizes,
            layout.ridge,
            layout.damped,
            layout.brittle,
        )

    def _limits(self, rows: Floats) -> Floats:
        functional, layout, point = self.functional, self.layout, self.parts.point
        transcription, sizes, limits = functional.transcription, functional.sizes, layout.fixed_limits.copy()
        cells = len(limits)
        horizons = [transcription.problem.horizon.nearest(factor * point.edges[-1]) for factor in _HORIZON_CHANGE]
        for side in (LOW, HIGH):
            room = (transcription.bounds[side] - point.controls) / sizes.controls
            limits[:, layout.controls, side] = room.reshape(cells, -1)
            limits[:, layout.paths, side] = (functional.path_limits[side] / sizes.paths).reshape(cells, -1)
            limits[-1, layout.end, side] = (transcription.end[side] - point.states[-1]) / sizes.states
            if transcription.free_horizon:
                limits[0, layout.horizon_setter, side] = (horizons[side] - point.edges[-1]) / sizes.time
        if layout.arc_end is not None:
            rows[:, -1] = layout.stretch / (point.edges[layout.arc_end] - point.edges[:-1])[:, None]
            limits[:, -1, :2] = _ARC_CHANGE
        return limits

    def _price(self, weights: Mapping[str, float]) -> None:
        layout, limits = self.layout, self.qp.limits
        first_integral = layout.end.start + len(self.functional.transcription.problem.states)
        limits[:, layout.paths, PRICE] = weights["path"]
        limits[-1, layout.end, PRICE] = weights["endpoint"]
        limits[-1, first_integral : layout.end.stop, PRICE] = weights["integral"]
        for expansion in self._expansions:
            block, count = expansion.block, len(expansion.spread)
            if block.sites.kinks:
                exact, prices = (
                    expansion.treatment.exact[..., block.sites.lifted].reshape(count, -1),
                    expansion.treatment.prices().reshape(count, -1),
                )
                self.qp.live[block.sites.cells, block.excesses] = exact
                limits[block.sites.cells, block.excesses, PRICE] = np.where(exact, np.inf, 0.0)
                limits[block.sites.cells, block.kinks, PRICE] = prices * expansion.mass[:, 0]
                limits[block.sites.cells, block.kinks, SHARE] = np.minimum(prices, 1.0) * expansion.mass[:, 0]

    def _step(self, solution: Solution) -> tuple[Step, bool]:
        functional, layout, parts = self.functional, self.layout, self.parts
        n, cost, cells = functional.transcription.states, functional.sizes.cost, len(parts.gaps)
        w, duals = solution.w[:, :, None], solution.duals
        costates = cost * solution.costates[:, :n]
        costates[-1] = cost * duals[-1, layout.end] / functional.sizes.states
        # The Lagrangian's slope by the increments, which the collocation equations' multipliers must cancel.
        slope = np.repeat(costates[:, None] / 2, 2, axis=1)
        all_weights, outputs, curvature = [], [], 0.0
        for expansion, values in zip(self._expansions, self._outputs, strict=True):
            block, sites = expansion.block, expansion.block.sites
            moves = expansion.spread @ w[sites.cells, None]
            weights = np.zeros(values.shape)
            weights[..., sites.formulas - 1] = block.cost_weight
            if sites is functional.transcription.checks:
                weights[..., : sites.formulas] = (
                    cost * duals[:, layout.paths].reshape(cells, 4, -1) / functional.sizes.paths
                )
            if sites.kinks:
                pulls = duals[sites.cells, block.kinks].reshape(len(values), -1, sites.kinks)
                weights[..., sites.formulas :] = 2 * cost * expansion.treatment.sides * pulls / expansion.kink_sizes
            bend = expansion.hessian @ moves
            curvature += float(np.vdot(moves, bend)) / 2
            slope[sites.cells] += sites.rise.T @ (
                (weights[:, :, None] @ expansion.jacobian)[:, :, 0, :n] + bend[:, :, :n, 0]
            )
            all_weights.append(weights)
            outputs.append(values + (expansion.jacobian @ moves)[..., 0])
        all_weights[0][..., :n] = (slope.reshape(cells, 1, -1) @ self._inverse).reshape(cells, 2, n)

        withdrawn, leans, doubts = False, [], []
        for expansion, weights, values in zip(self._expansions, all_weights, outputs, strict=True):
            block, sites, treatment = expansion.block, expansion.block.sites, expansion.treatment
            if not sites.kinks:
                leans.append(treatment.sides)
                doubts.append(treatment.sides)
                continue
            nu, shape = expansion.nu(weights), treatment.sides.shape
            excesses = np.zeros(shape)
            excesses[..., sites.lifted] = (
                solution.w[sites.cells, block.excesses] / layout.sizes[block.excesses]
            ).reshape(*shape[:2], -1)
            rows = excesses + 2 * treatment.sides * values[..., sites.formulas :] / expansion.kink_sizes
            pulls = -duals[sites.cells, block.kinks].reshape(shape) / expansion.mass
            curvature += cost * float((treatment.lagrangian_charge(rows) * expansion.mass).sum())
            leans.append(treatment.leans(rows, excesses))
            doubts.append(treatment.doubts(rows, pulls, nu))
            withdrawn |= treatment.withdraw(excesses, rows, nu)

        states = np.vstack([solution.w[:, :n], self.qp.transition[-1, :n] @ solution.w[-1]])
        edges = np.append(0.0, layout.times[:, 1, None] @ w)
        change = Point(edges, states, (self._increments @ w).reshape(cells, 2, n), (layout.ends @ w[:, None])[..., 0])
        model = functional.given(parts.point.moved(change, 1.0), [], outputs)
        model = model._replace(cost=model.cost + curvature)
        return Step(change, model, Multipliers(all_weights, leans, costates, duals), doubts, solution), withdrawn


def _inverted(matrices: Floats) -> Floats:
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(np.nan_to_num(matrices))
