"""The programme at a point as a direction sees it: `Model`, `SiteGroup` and `Step` of the contract."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.banded.contracts import SolverStart
from workbench.collocation.contracts import LastStep, Sides
from workbench.collocation.model.functional import Evaluation, Functional
from workbench.collocation.model.sizing import relative_size
from workbench.collocation.step.assembly import Assembly, Expansion, Multipliers, Solved, expansions_at
from workbench.collocation.step.certificate import pointwise_residual
from workbench.collocation.step.damping import Damping
from workbench.collocation.step.kinks import Caution
from workbench.collocation.step.layout import Layout
from workbench.collocation.step.method import Method
from workbench.descent.guard import BrokenContractError, checked_array

# The barrier parameter at which a programme counts as solved, and the same when the last digits matter.
TOLERANCE, FINE_TOLERANCE = 1e-10, 1e-13
# The barrier to start from is this times the square of the expected step, within these limits.
_BARRIER_SHARE, _LEAST_BARRIER, _MOST_BARRIER = 0.1, 1e-6, 1.0
# And this where a warm start has failed.
_COLD_BARRIER = 10.0


def barrier_for(reach: float) -> float:
    return min(max(_BARRIER_SHARE * reach**2, _LEAST_BARRIER), _MOST_BARRIER)


class Setting(NamedTuple):
    """What stays the same on one mesh."""

    method: Method
    functional: Functional
    layout: Layout
    tolerance: float


class Choice(NamedTuple):
    """What a direction has asked for; `metrics` are in the problem's units."""

    metrics: list[Floats] | None
    sides: Sides | None
    damping: float


@dataclass(frozen=True, eq=False)
class Step:
    model: "Model"
    choice: Choice
    assembly: Assembly
    solved: Solved

    @property
    def converged(self) -> bool:
        return self.solved.solution.converged

    @property
    def damping(self) -> float:
        return self.solved.solution.damping

    @cached_property
    def size(self) -> float:
        sizes, ridge = self.model.setting.functional.sizes, self.model.setting.layout.frame.ridge
        return relative_size(self.solved.change, sizes.states, sizes.controls, sizes.time, ridge)

    @cached_property
    def residuals(self) -> tuple[Floats, float]:
        """Of the minimum condition in each cell, and their norm."""
        return pointwise_residual(self.assembly.qp, self.solved.solution)

    @property
    def stationarity(self) -> float:
        return self.residuals[1]

    @cached_property
    def promising_sides(self) -> Sides | None:
        return self.solved.turned()


class Model:
    """`weights` are those of the penalties, for which `solve` answers."""

    def __init__(
        self, setting: Setting, parts: Evaluation, multipliers: Multipliers, damping: Damping, caution: Caution
    ) -> None:
        self.setting, self.parts, self.multipliers, self._caution = setting, parts, multipliers, caution
        self.damping, self.last = damping.proximal, damping.last
        self.promising_sides: Sides | None = None
        self.weights: Mapping[str, float] = {}
        # By the identity of the sides and the metrics, which the values keep alive.
        self._expansions: dict[int, tuple[Sides | None, list[Expansion]]] = {}
        self._steps: dict[tuple[object, ...], Step] = {}

    last: LastStep | None

    @cached_property
    def groups(self) -> Sequence["SiteGroup"]:
        return [SiteGroup(self, index) for index in range(len(self.parts.inputs))]

    def solve(
        self, metrics: Sequence[Floats] | None = None, sides: Sides | None = None, damping: float | None = None
    ) -> Step:
        if damping is not None and not 0 <= damping < math.inf:
            raise BrokenContractError(f"asked for the damping {damping}, which is not finite and at least 0")
        if sides is not None and not self._is_own(sides):
            sides = [np.copysign(1.0, side) for side in self._checked("sides", sides, self.multipliers.leans)]
        unscaled = None
        if metrics is not None:
            checked = self._checked("metrics", metrics, [group.slopes.hessian for group in self.expanded(None)])
            unscaled = [
                (metric + metric.mT) / (2 * group.scale) for metric, group in zip(checked, self.groups, strict=True)
            ]
        return self.step_for(Choice(unscaled, sides, self.damping if damping is None else float(damping)), self.weights)

    def expanded(self, sides: Sides | None) -> list[Expansion]:
        if id(sides) not in self._expansions:
            multipliers = self.multipliers if sides is None else self.multipliers._replace(leans=list(sides))
            found = expansions_at(self.setting.functional, self.setting.layout, self.parts, multipliers, self._caution)
            self._expansions[id(sides)] = sides, found
        return self._expansions[id(sides)][1]

    def step_for(self, choice: Choice, weights: Mapping[str, float]) -> Step:
        programme = (id(choice.metrics), id(choice.sides))
        key = (*programme, choice.damping, *weights.values())
        if key not in self._steps:
            method, functional, layout, tolerance = self.setting
            assembly = next((step.assembly for known, step in self._steps.items() if known[:2] == programme), None)
            assembly = assembly or Assembly(
                method, functional, layout, self.parts, self.expanded(choice.sides), choice.metrics
            )
            warm = SolverStart(choice.damping, self.multipliers.duals, barrier_for(self._caution.reach), tolerance)
            solved = assembly.solve(weights, warm)
            if not solved.solution.converged:
                solved = assembly.solve(weights, SolverStart(choice.damping, 0 * warm.duals, _COLD_BARRIER, TOLERANCE))
            self._steps[key] = Step(self, choice, assembly, solved)
        return self._steps[key]

    def forget(self) -> None:
        """Its steps and groups point back to it, and would keep their arrays until the next garbage collection."""
        self._steps.clear()
        vars(self).pop("groups", None)

    def _is_own(self, sides: Sides) -> bool:
        return any(sides is own for own in (self.promising_sides, *(s.promising_sides for s in self._steps.values())))

    def _checked(self, name: str, given: Sequence[Floats], like: Sequence[Floats]) -> list[Floats]:
        if len(given) != len(like):
            raise BrokenContractError(f"gave {name} for {len(given)} groups, where the model has {len(like)}")
        try:
            return [checked_array(array, due.shape) for array, due in zip(given, like, strict=True)]
        except BrokenContractError as fault:
            raise BrokenContractError(str(fault).replace("returned", f"gave {name} with", 1)) from None


class SiteGroup:
    """Every array is a copy."""

    def __init__(self, model: Model, index: int) -> None:
        self._model, self._index, self._expansion = model, index, model.expanded(None)[index]
        sizes, ridge, block = model.setting.functional.sizes, model.setting.layout.frame.ridge, self._expansion.block
        self.name = "final" if block.places.last_only else "checks" if index else "nodes"
        clock = [sizes.time, sizes.time / len(ridge), sizes.time]
        self._variables = np.concatenate([sizes.states, sizes.controls, clock, block.kink_sizes[block.places.lifted]])
        formulas = {"nodes": [*sizes.states, sizes.cost], "checks": sizes.paths, "final": [sizes.cost]}[self.name]
        self._outputs = np.concatenate([np.asarray(formulas), block.kink_sizes])
        # From a Hessian in the problem's units to one in its sizes.
        self.scale = np.outer(self._variables, self._variables) / sizes.cost

    @cached_property
    def point(self) -> Floats:
        inputs = self._model.parts.inputs[self._index]
        point: Floats = np.pad(inputs, [(0, 0), (0, 0), (0, len(self._variables) - inputs.shape[2])]) / self._variables
        return point

    @cached_property
    def shares(self) -> Floats:
        cells, sites = self._model.parts.inputs[self._index].shape[:2]
        by_cell = np.ones(cells) if self.name == "final" else self._model.setting.functional.shares
        return np.repeat(by_cell[:, None] / sites, sites, axis=1)

    @cached_property
    def gradients(self) -> Floats:
        gradients: Floats = self._expansion.slopes.jacobian * self._variables / self._outputs[:, None]
        return gradients

    @cached_property
    def multipliers(self) -> Floats:
        weights = self._model.multipliers.weights[self._index]
        multipliers: Floats = weights * self._outputs / self._model.setting.functional.sizes.cost
        return multipliers

    @cached_property
    def hessians(self) -> Floats:
        hessians: Floats = self._expansion.slopes.hessian * self.scale
        return hessians

    @cached_property
    def kinks(self) -> Floats:
        scaled: Floats = self._model.parts.outputs[self._index] / self._outputs
        return scaled[..., self._expansion.sites.formulas :]

    @cached_property
    def sides(self) -> Floats:
        return self._expansion.treatment.sides.copy()
