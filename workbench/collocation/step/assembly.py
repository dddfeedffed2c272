"""The quadratic programme at a point: the functional with its smooth parts expanded and its kinks kept."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.banded.contracts import PRICE, Programme, ProgrammeSolution, SolverStart
from workbench.collocation.model.functional import Evaluation, Functional
from workbench.collocation.model.point import Point
from workbench.collocation.model.sites import Sites, Slopes
from workbench.collocation.step import kinks
from workbench.collocation.step.anchoring import Anchoring
from workbench.collocation.step.condensing import add_mesh, add_sites, eliminate, limits_at
from workbench.collocation.step.expanding import follow_sites, step_of, weigh_equations
from workbench.collocation.step.layout import Block, Layout
from workbench.collocation.step.method import Method
from workbench.compiled import kernel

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


class Solved(NamedTuple):
    """A solution of the programme."""

    change: Point
    model: Evaluation  # the functional's parts after the step, by the programme's model
    multipliers: Multipliers
    doubted: dict[int, Flags]  # by group, the kinks on which the step stays though their other side promises descent
    solution: ProgrammeSolution

    def turned(self) -> list[Floats] | None:
        """The sides to take on the kinks, with the other one of each that is doubted; None if none is."""
        leans = self.multipliers.leans
        return (
            [np.where(self.doubted.get(group, False), -own, own) for group, own in enumerate(leans)]
            if self.doubted
            else None
        )


class Expansion(NamedTuple):
    """One group of sites to second order."""

    sites: Sites
    block: Block
    arguments: Floats
    slopes: Slopes
    treatment: kinks.Treatment


def expansions_at(
    functional: Functional, layout: Layout, parts: Evaluation, multipliers: Multipliers, caution: kinks.Caution
) -> list[Expansion]:
    found, demands = [], functional.demands
    for group, (sites, block) in enumerate(zip(functional.transcription.groups, layout.blocks, strict=True)):
        inputs, outputs = parts.inputs[group], parts.outputs[group]
        arguments = kinks.arguments_at(block, inputs, outputs, multipliers.leans[group], multipliers.weights[group])
        slopes, treatment = sites.slopes_at(arguments), kinks.without_kinks(multipliers.leans[group])
        _flatten_cusps(slopes.hessian, inputs, demands.bounds, functional.sizes.controls)
        if sites.kinks:
            by_kinks = sites.slopes_by_kinks(arguments)
            treatment = kinks.treat(
                block, demands, layout.frame.ridge, arguments, outputs, slopes.jacobian, by_kinks, caution
            )
        found.append(Expansion(sites, block, arguments, slopes, treatment))
    return found


class Assembly:
    """The programme of some `expansions`, with `metrics` in the place of their Hessians if there are any."""

    def __init__(
        self,
        method: Method,
        functional: Functional,
        layout: Layout,
        parts: Evaluation,
        expansions: list[Expansion],
        metrics: list[Floats] | None,
    ) -> None:
        self._method, self._functional, self._layout, self._parts = method, functional, layout, parts
        self._exact = self._expansions = expansions
        if metrics is not None:
            pairs = zip(expansions, metrics, strict=True)
            self._expansions = [group._replace(slopes=Slopes(group.slopes.jacobian, metric)) for group, metric in pairs]
        self._limits = _limits_at(functional, layout, parts.point)
        self._assemble([_on_sides(*pair) for pair in zip(expansions, parts.outputs, strict=True)])

    def solve(self, weights: Mapping[str, float], start: SolverStart) -> Solved:
        frame, limits = self._layout.frame, self.qp.limits
        first_integral = frame.end + self._functional.demands.own_states
        limits[:, frame.paths : frame.end, PRICE] = weights["path"]
        limits[-1, frame.end : first_integral, PRICE] = weights["endpoint"]
        limits[-1, first_integral : self._layout.end.stop, PRICE] = weights["integral"]
        for _ in range(_MOST_WITHDRAWALS):
            for expansion in self._expansions:
                if expansion.sites.kinks:
                    kinks.price(expansion.block, expansion.treatment, frame.ridge, limits, self.qp.live)
            self._functional.transcription.work.add("programmes")
            step, withdrawn = self._step(self._solution(start))
            if not withdrawn:
                break
        return step

    def correct(self, step: Solved, trial: Evaluation, anchoring: float) -> None:
        """Shift the model so that it is right at `trial`, the end of `step`: the second-order correction.

        A further proximal term of the weight `anchoring` is then centred on the step, not on the point.
        """
        groups = zip(self._outputs, trial.outputs, step.model.outputs, strict=True)
        self._assemble([base + (true - model) for base, true, model in groups])
        qp = self.qp
        qp.objective[..., -1] -= anchoring * qp.ridge[:, None] * qp.damped / qp.sizes**2 * step.solution.w[:, :-1]

    def decays(self) -> Floats:
        """(cells, states): the e-foldings by which each state would decay on its own."""
        n = self._functional.transcription.states
        decays: Floats = -self._expansions[0].slopes.jacobian[..., :n, :n].diagonal(0, 2, 3)
        return (decays[:, 0] + decays[:, 1]) / 2

    def curvatures(self) -> Floats:
        """The Lagrangian's second derivative by each control over each cell, (cells, controls)."""
        n, m = self._functional.transcription.states, self._functional.transcription.controls
        hessians = [group.slopes.hessian for group in self._exact if not group.block.places.last_only]
        return sum((hessian.diagonal(0, 2, 3)[..., n : n + m].sum(axis=1) for hessian in hessians), np.zeros(1))

    def _solution(self, start: SolverStart) -> ProgrammeSolution:
        if not self._layout.anchor:
            return self._method.solve(self.qp, start)
        anchoring = Anchoring(self.qp, *self._layout.anchor, self._functional.sizes.time)
        return anchoring.restored(self._method.solve(anchoring.reduced, start))

    def _assemble(self, outputs: list[Floats]) -> None:
        layout, frame, demands, point = self._layout, self._layout.frame, self._functional.demands, self._parts.point
        (cells, width), nodes = frame.live.shape, self._expansions[0]
        self._outputs = outputs
        self._increments = increments = eliminate(
            frame, nodes.block, nodes.slopes.jacobian, outputs[0], point.increments
        )
        self.qp = Programme(
            np.zeros((cells, width, width + 1)),
            np.zeros((cells, frame.carried, width + 1)),
            np.zeros((cells, frame.limits - width, width + 1)),
            self._limits,
            frame.live.copy(),
            frame.sizes,
            frame.ridge,
            layout.damped,
            layout.brittle,
        )
        add_mesh(self.qp, frame, demands, point, self._parts.gaps, increments)
        for group, values in zip(self._expansions, outputs, strict=True):
            add_sites(self.qp, frame, group.block, demands, increments, group.slopes, values, group.treatment.sides)

    def _step(self, solution: ProgrammeSolution) -> tuple[Solved, bool]:
        """The step, and whether it has shown a kink's treatment to be wrong."""
        frame, demands = self._layout.frame, self._functional.demands
        change, adjoint = step_of(frame, demands, self.qp.transition, self._increments, solution)
        outputs, weights, second_order = [], [], 0.0
        for (sites, block, _, slopes, treatment), values in zip(self._expansions, self._outputs, strict=True):
            moves = sites.inputs_at(change)
            followed = follow_sites(frame, block, demands, slopes, values, treatment.sides, moves, solution, adjoint)
            outputs.append(followed[0])
            weights.append(followed[1])
            second_order += followed[2]
        nodes = self._expansions[0]
        weigh_equations(
            nodes.block.places, nodes.slopes.jacobian, demands.state_sizes, demands.quenching, adjoint, weights[0]
        )

        leans, doubted, withdrawn = [group.treatment.sides for group in self._expansions], {}, False
        for group, (sites, block, arguments, _, treatment) in enumerate(self._expansions):
            if sites.kinks:
                arguments[..., sites.inputs + sites.kinks :] = weights[group]
                after = (solution, outputs[group], sites.slopes_by_kinks(arguments))
                leans[group], doubts, charged, wrong = kinks.review(
                    block, treatment, demands.cost_size, frame.ridge, *after
                )
                second_order, withdrawn = second_order + charged, withdrawn or wrong
                if doubts.any():
                    doubted[group] = doubts
        model = self._functional.given(self._parts.point.moved(change, 1.0), [], outputs, second_order)
        return Solved(
            change, model, Multipliers(weights, leans, adjoint.costates, solution.duals), doubted, solution
        ), withdrawn


def _limits_at(functional: Functional, layout: Layout, point: Point) -> Floats:
    """A start that must be positive, as a duration or a mass, may multiply the rates like the horizon."""
    transcription, sizes, horizon = functional.transcription, functional.sizes.states, float(point.edges[-1])
    shortest, longest = (float(transcription.problem.horizon.nearest(factor * horizon)) for factor in _HORIZON_CHANGE)
    limits = limits_at(layout.frame, functional.demands, point, shortest, longest)
    for state in transcription.is_open.nonzero()[0].tolist():
        now, (low, high) = float(point.states[0, state]), transcription.start_limits[:, state].tolist()
        if low > 0 and not transcription.convex:
            low, high = [min(max(factor * now, low), high) for factor in _HORIZON_CHANGE]
        limits[0, state] = (low - now) / sizes[state], (high - now) / sizes[state], np.inf, 1.0
    return limits


def _on_sides(expansion: Expansion, outputs: Floats) -> Floats:
    """The outputs with no excess. They differ from the true ones where a kink leans to the side that it is not on."""
    sites, lifted = expansion.sites, expansion.block.places.lifted
    if not len(lifted):
        return outputs
    excesses = np.maximum(-2 * expansion.treatment.sides * outputs[..., sites.formulas :], 0.0)[..., lifted, None]
    on_sides: Floats = outputs - (expansion.slopes.jacobian[..., sites.inputs :] @ excesses)[..., 0]
    return on_sides


@kernel
def _flatten_cusps(hessian: Floats, inputs: Floats, bounds: Floats, sizes: Floats) -> None:
    """A control on a bound stays there or leaves by its slope; a concave cusp under it would only spoil the metric."""
    first = inputs.shape[2] - 3 - len(sizes)
    for k in range(len(inputs)):
        for site in range(inputs.shape[1]):
            for j in range(len(sizes)):
                u, i = inputs[k, site, first + j], first + j
                if hessian[k, site, i, i] < 0 and min(u - bounds[0, j], bounds[1, j] - u) < _ON_BOUND * sizes[j]:
                    hessian[k, site, i, i] = 0.0
