"""The optimum of a linear-quadratic problem, from the solution operator of Riccati's equation.

The operator over a short span is joined to itself until it covers the horizon. Nothing in it grows with the fast modes,
so heavy weights and stiff systems cost only a few more doublings.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from benchmarks.verdicts.draft import Floats

_TAYLOR_TERMS = 16


class _Span(NamedTuple):
    """x(end) = (I + change)·x(start) − reach·λ(end), and λ(start) = value·x(start) + (I + change)ᵀ·λ(end)."""

    change: Floats  # kept apart from I, beside which a short span's change would lose its digits
    reach: Floats
    value: Floats

    @property
    def transition(self) -> Floats:
        return np.eye(len(self.change)) + self.change

    def doubled(self) -> "_Span":
        change, reach, value = self
        transition, coupling = self.transition, reach @ value
        loss, kept = np.hsplit(np.linalg.solve(np.eye(len(change)) + coupling, np.hstack([coupling, reach])), 2)
        return _Span(
            2 * change + change @ change - transition @ loss @ transition,
            reach + transition @ kept @ transition.T,
            value + transition.T @ (value - value @ loss) @ transition,
        )


class Optimum(NamedTuple):
    cost: float
    end_costate: Floats  # half the cost's slope in each target


@dataclass(frozen=True)
class Regulator:
    """Minimise ∫ xᵀQx + uᵀRu + Σ weight·(x(T) − target)² under x′ = Ax + Bu. An infinite weight fixes that end."""

    system: Floats
    inputs: Floats
    state_weights: Floats
    control_weights: Floats  # the diagonal of R
    final_weights: Floats
    start: Floats
    target: Floats
    horizon: float

    @cached_property
    def fastest_rate(self) -> float:
        return float(np.abs(np.linalg.eigvals(self._hamiltonian(1.0))).max())

    def optimum(self, extra_doublings: int = 0) -> Optimum:
        span, held = self._span(self.horizon, extra_doublings), self.final_weights > 0
        miss = (span.transition @ self.start - self.target)[held]
        costate = np.zeros(len(self.start))
        costate[held] = np.linalg.solve(span.reach[np.ix_(held, held)] + np.diag(1 / self.final_weights[held]), miss)
        return Optimum(float(self.start @ span.value @ self.start + miss @ costate[held]), costate)

    def trajectory(self) -> tuple[Floats, Floats]:
        """The optimal states and controls, one column a time, with times that crowd into the layers at both ends."""
        half = np.concatenate([[0], np.geomspace(1e-5, 1e-2, 7), np.linspace(0.02, 0.49, 20)])
        spans = [self._span(share * self.horizon) for share in [*half, *(1 - half[::-1])]]
        end_costate, states, costates = self.optimum().end_costate, [], []
        for before, after in zip(spans, reversed(spans), strict=True):
            pull = after.transition.T @ end_costate
            coupling = np.eye(len(pull)) + before.reach @ after.value
            states.append(np.linalg.solve(coupling, before.transition @ self.start - before.reach @ pull))
            costates.append(after.value @ states[-1] + pull)
        return np.transpose(states), -(self.inputs / self.control_weights).T @ np.transpose(costates)

    @cached_property
    def _authority(self) -> Floats:
        return self.inputs / self.control_weights @ self.inputs.T

    def _hamiltonian(self, costate_unit: float) -> Floats:
        rows = [[self.system, -self._authority * costate_unit], [-self.state_weights / costate_unit, -self.system.T]]
        return np.block(rows)

    def _span(self, duration: float, extra_doublings: int = 0) -> _Span:
        # This unit gives the two off-diagonal blocks the same size.
        unit = math.sqrt((np.abs(self.state_weights).max() or 1.0) / np.abs(self._authority).max())
        exponent, count = self._hamiltonian(unit) * duration, len(self.start)
        doublings = math.ceil(math.log2(max(1, 4 * np.linalg.norm(exponent, 1)))) + extra_doublings
        exponent, growth = exponent / 2**doublings, np.zeros_like(exponent)
        for order in range(_TAYLOR_TERMS, 0, -1):
            growth = (exponent + exponent @ growth) / order
        inverse = np.linalg.inv(np.eye(count) + growth[count:, count:])
        value = -inverse @ growth[count:, :count]
        span = _Span(growth[:count, :count] + growth[:count, count:] @ value, -growth[:count, count:] @ inverse, value)
        for _ in range(doublings):
            span = span.doubled()
        return _Span(span.change, span.reach / unit, span.value * unit)
