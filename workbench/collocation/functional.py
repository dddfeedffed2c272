"""The functional J + λI of the paper on one mesh, with every penalty exact."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.collocation.point import Point, allows_jump
from workbench.collocation.transcription import CHECKS, Transcription

# Charges on the control's jumps between cells and on its rise over a cell, relative to the cost. On a singular or
# constrained arc the cost hardly sees an oscillation from cell to cell; these keep it out, and vanish with the widths.
_JUMP_CHARGE, _RISE_CHARGE = 1e-3, 1e-4


class Sizes(NamedTuple):
    """The units in which steps, violations and the cost are measured."""

    states: Floats
    controls: Floats
    paths: Floats
    kinks: list[Floats]  # of the switching functions in each group of sites
    time: float
    cost: float


class Corrections(NamedTuple):
    """What collocation misses of the true system, as last measured. With them, it follows the true system."""

    ends: Floats  # (cells, states): added to the state at the end of each cell
    paths: Floats  # (cells, checks, paths): added to the path constraints
    margins: Floats  # (2, cells, checks, paths): kept from the lower and the upper limit, for what lies between checks


class Evaluation(NamedTuple):
    """The parts of the functional at a point, without weights. `inputs` and `outputs` have an array for each group."""

    point: Point
    inputs: list[Floats]
    outputs: list[Floats]
    cost: float
    roughness: float
    differences: Floats  # (cells, 2, controls): the jump into each cell and the rise over it
    residuals: Floats  # (cells, 2, states): width · (f - z)
    gaps: Floats  # (cells, states): x + ∫z less the next x
    violations: dict[str, float]


class Functional:
    def __init__(self, transcription: Transcription, widths: Floats, joints: Ints, sizes: Sizes, final: bool) -> None:
        self.transcription, self.joints, self.sizes = transcription, joints, sizes
        self.shares = widths / widths.sum()
        cells, checks = len(widths), (len(widths), len(CHECKS), transcription.paths)
        self.charges = np.zeros((cells, 2, transcription.controls))
        if transcription.problem.has_cost:
            self.charges[:, 0] = _JUMP_CHARGE * ~allows_jump(joints[:-1, None])
            self.charges[:, 1] = _RISE_CHARGE
        elif not final:
            # With no cost nothing else tells a smooth control from a ragged one.
            self.charges[:, 0] = ~allows_jump(joints[:-1, None])
        self.charges *= sizes.cost * self.shares[:, None, None] / sizes.controls**2
        self.correct(Corrections(np.zeros((cells, transcription.states)), np.zeros(checks), np.zeros((2, *checks))))

    def correct(self, corrections: Corrections) -> None:
        low, high = self.transcription.path_limits
        self.corrections = corrections
        self.path_limits = np.stack([low + corrections.margins[0], high - corrections.margins[1]]) - corrections.paths
        # A linear control can meet an equality at two points of a cell, not at four.
        self.path_limits[0][:, ::3, low == high], self.path_limits[1][:, ::3, low == high] = -np.inf, np.inf

    def at(self, point: Point) -> Evaluation:
        groups = self.transcription.groups
        inputs = [group.inputs_at(point) for group in groups]
        return self.given(point, inputs, [group.outputs_at(x) for group, x in zip(groups, inputs, strict=True)])

    def given(self, point: Point, inputs: list[Floats], outputs: list[Floats]) -> Evaluation:
        """The parts at a point where the formulas have these outputs: the true ones, or those of a model."""
        transcription, states = self.transcription, self.transcription.states
        cost = outputs[0][..., states].sum() / 2 + (outputs[-1][0, 0, 0] if transcription.final else 0.0)
        differences = point.controls.copy()
        differences[:, 1] -= point.controls[:, 0]
        differences[1:, 0] -= point.controls[:-1, 1]
        misses = _beyond(point.states[-1], transcription.end) / self.sizes.states
        count = len(transcription.problem.states)
        violations = {"endpoint": float(misses[:count].sum()), "path": 0.0, "integral": float(misses[count:].sum())}
        if transcription.checks:
            beyond = _beyond(outputs[1][..., : transcription.paths], self.path_limits)
            violations["path"] = float((beyond / self.sizes.paths).sum())
        rise = (point.increments[:, 0] + point.increments[:, 1]) / 2
        return Evaluation(
            point,
            inputs,
            outputs,
            float(cost),
            float(np.vdot(self.charges * differences, differences)) / 2,
            differences,
            outputs[0][..., :states] - point.increments,
            point.states[:-1] - point.states[1:] + rise + self.corrections.ends,
            violations,
        )

    def terms(self, parts: Evaluation, weights: Mapping[str, float], state_weights: Floats) -> dict[str, float]:
        """The weighted terms in the units of the cost; `state_weights` prices a unit of error in each state."""
        return {
            "cost": parts.cost,
            "roughness": parts.roughness,
            "dynamics": float((np.abs(parts.residuals) @ state_weights).sum()) / 2,
            "coupling": float((np.abs(parts.gaps) @ state_weights).sum()),
            **{term: self.sizes.cost * weights[term] * amount for term, amount in parts.violations.items()},
        }

    def defect(self, parts: Evaluation) -> float:
        """How far the point is from obeying the dynamics, relative to the sizes of the states."""
        totals = np.abs(parts.residuals).sum(axis=(0, 1)) / 2 + np.abs(parts.gaps).sum(axis=0)
        return float((totals / self.sizes.states).max())


def _beyond(values: Floats, limits: Floats) -> Floats:
    return np.maximum(np.maximum(limits[0] - values, values - limits[1]), 0.0)
