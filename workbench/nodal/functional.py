"""The functional J + λI of Section 4 of the paper, on a grid:

    cost + dynamics ∫ Σ|z - f| + endpoint ½|x(0) + ∫z - x(T)|²
         + bounds ∫ Σ max(excess, 0) + coupling ½∫|x - x(0) - ∫z|²,

with `path` charged like `bounds` and `integral` like `endpoint`. The quadratic terms may carry multipliers.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.nodal.grid import Grid
from workbench.nodal.transcription import POINTWISE_TERMS, TERMS, Transcription


class Ties(NamedTuple):
    """One number for each quadratic constraint."""

    coupling: Floats  # (nodes, tied unknowns): x, then the copies of final states, then the levels
    totals: Floats  # as in `Transcription.totals`


@dataclass(frozen=True, eq=False)
class Functional:
    """`defects` is what the true system adds to each total, as last measured; the targets allow for it."""

    model: Transcription
    grid: Grid
    weights: Mapping[str, float]
    multipliers: Ties
    defects: Floats

    @classmethod
    def plain(cls, model: Transcription, grid: Grid, weights: Mapping[str, float]) -> "Functional":
        """The paper's functional, with no multipliers."""
        zeros = cls._linear(model, grid, np.zeros((len(grid.nodes), model.width)))
        return cls(model, grid, weights, zeros, zeros.totals)

    def on(self, grid: Grid) -> "Functional":
        moved = self.multipliers._replace(coupling=self.grid.evaluate(self.multipliers.coupling, grid.nodes))
        return replace(self, grid=grid, multipliers=moved, defects=np.zeros_like(self.defects))

    def at(self, point: Floats) -> "Evaluation":
        return Evaluation(self, point)

    @cached_property
    def pointwise_weights(self) -> Floats:
        return np.array([self.weights[term] for term in POINTWISE_TERMS])

    @cached_property
    def total_weights(self) -> Floats:
        counts = [len(self.model.start), len(self.model.scales.integrals)]
        return np.repeat([self.weights["endpoint"], self.weights["integral"]], counts)

    def linear(self, point: Floats) -> Ties:
        """The part of each quadratic constraint that is linear in the point."""
        return self._linear(self.model, self.grid, point)

    @staticmethod
    def _linear(model: Transcription, grid: Grid, point: Floats) -> Ties:
        columns, totals = model.columns, grid.total(point)
        coupling = point[:, columns.states] - grid.integral(point[:, columns.rates])
        if columns.finals.start < model.width:
            levels = np.append(totals[columns.rates][model.finals], totals[columns.levels] / grid.span)
            coupling = np.hstack([coupling, point[:, columns.finals.start :] - levels])
        return Ties(coupling, totals[model.totals.columns])

    def adjoint(self, forces: Ties) -> Floats:
        """The gradient in L² of the sum of `forces` times `linear`."""
        model, grid, columns, n = self.model, self.grid, self.model.columns, len(self.model.start)
        gradient = np.zeros((len(grid.nodes), model.width))
        gradient[:, model.totals.columns] = forces.totals
        gradient[:, columns.states] = forces.coupling[:, :n]
        gradient[:, columns.rates] -= grid.tail(forces.coupling[:, :n])
        if columns.finals.start < model.width:
            gradient[:, columns.finals.start :] = forces.coupling[:, n:]
            totals = grid.total(forces.coupling[:, n:])
            gradient[:, columns.rates.start + model.finals] -= totals[: len(model.finals)]
            gradient[:, columns.levels] -= totals[len(model.finals) :] / grid.span
        return gradient

    def beyond(self, totals: Floats) -> Floats:
        """How far each total lies above its interval, or below it."""
        return totals - np.minimum(np.maximum(totals, self.model.totals.low), self.model.totals.high)


class Evaluation:
    """The functional at one point, (nodes, unknowns). `terms` are weighted, and sum to `value`."""

    def __init__(self, functional: Functional, point: Floats) -> None:
        self.functional, self.point = functional, point
        model, grid, multipliers = functional.model, functional.grid, functional.multipliers
        model.work.add("evaluations")
        n, weight = len(model.start), functional.weights["coupling"]
        self.inputs = np.empty((model.width + 1, len(point)))
        self.inputs[:-1], self.inputs[-1] = point.T, grid.nodes
        coupling, totals = functional.linear(point)
        coupling[:, :n] -= model.start
        coupling[:, n : n + len(model.finals)] -= model.start[model.finals]
        self.residuals = Ties(coupling, totals + model.totals.origins + functional.defects)
        # The augmented Lagrangian of an interval (Rockafellar): the multiplier moves the total, not the interval.
        self._shifted = self.residuals.totals + multipliers.totals / functional.total_weights
        pulls = functional.total_weights * functional.beyond(self._shifted)
        self.forces = Ties(multipliers.coupling + weight * coupling, pulls)
        charges = (pulls**2 - multipliers.totals**2) / (2 * functional.total_weights)
        cost, *pointwise = grid.total(model.integrands(self.inputs).T).tolist()
        found = {term: functional.weights[term] * part for term, part in zip(POINTWISE_TERMS, pointwise, strict=True)}
        found["endpoint"], found["integral"] = float(charges[:n].sum()), float(charges[n:].sum())
        found["coupling"] = grid.inner(multipliers.coupling + self.forces.coupling, coupling) / 2
        self.terms = {"cost": cost} | {term: found[term] for term in TERMS}
        self.value = sum(self.terms.values())

    @cached_property
    def gradient(self) -> Floats:
        """Of the quadratic terms. Its columns for z are the costates."""
        return self.functional.adjoint(self.forces)

    @cached_property
    def violations(self) -> dict[str, float]:
        """Each term without its weight: in L¹ for the pointwise ones and in L² for the quadratic ones."""
        return self._violations(self._excesses, self.residuals)

    def violations_after(self, move: Floats) -> dict[str, float]:
        """The violations at `point + move`, if every constraint were linear."""
        functional, probe = self.functional, 1e-3
        nearby = self.inputs.copy()
        nearby[:-1] += probe * move.T
        excesses = self._excesses + (functional.model.excesses(nearby) - self._excesses) / probe
        change = functional.linear(move)
        return self._violations(excesses, Ties(*(a + b for a, b in zip(self.residuals, change, strict=True))))

    def along(self, direction: Floats) -> Callable[[float], float]:
        """The functional as a function of the step. The quadratic terms are expanded once, not summed at each step."""
        functional, grid, integrands = self.functional, self.functional.grid, self.functional.model.integrands
        coupling, totals = functional.linear(direction)
        linear = grid.inner(self.forces.coupling, coupling)
        quadratic = functional.weights["coupling"] * grid.inner(coupling, coupling) / 2
        weights, halves = np.append(1.0, functional.pointwise_weights), functional.total_weights / 2
        rows = np.zeros(self.inputs.shape)
        rows[:-1] = direction.T

        def varying(step: float) -> float:
            functional.model.work.add("evaluations")
            beyond = functional.beyond(self._shifted + step * totals)
            pointwise = grid.total(integrands(self.inputs + step * rows).T) @ weights
            return float(pointwise + halves @ (beyond * beyond)) + step * (linear + step * quadratic)

        origin, known = varying(0.0), {0.0: self.value}

        def value(step: float) -> float:
            if step not in known:
                change = varying(step) - origin
                known[step] = self.value + change if math.isfinite(change) else math.inf
            return known[step]

        return value

    @cached_property
    def _excesses(self) -> Floats:
        return self.functional.model.excesses(self.inputs)

    def _violations(self, excesses: Floats, residuals: Ties) -> dict[str, float]:
        functional, n = self.functional, len(self.functional.model.start)
        # An inequality that holds with room to spare while its multiplier still pulls is not settled either.
        shift = functional.multipliers.totals / functional.total_weights
        misses = (functional.beyond(residuals.totals + shift) - shift).tolist()
        found = functional.model.pointwise_violations(excesses, functional.grid.weights)
        found["endpoint"], found["integral"] = math.hypot(*misses[:n]), math.hypot(*misses[n:])
        found["coupling"] = math.sqrt(functional.grid.inner(residuals.coupling, residuals.coupling))
        return {term: found[term] for term in functional.model.terms}
