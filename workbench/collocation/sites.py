"""Formulas that are evaluated at the same places in every cell, with their first and second derivatives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.calculus.derivative import gradient, gradients
from workbench.calculus.graph import ZERO, Node, depending_on, substitute, symbol
from workbench.calculus.signed import with_signed_kinks
from workbench.calculus.tape import Tape, record
from workbench.collocation.footprint import MOST_LIFTED
from workbench.collocation.point import NODES, Point, end_weights, rise_weights
from workbench.problem.model import HORIZON, TIME

WIDTH = symbol("<width>")
# The inputs that follow the states and the controls.
CLOCK = (TIME, WIDTH, HORIZON)


class Slopes(NamedTuple):
    """Derivatives by the inputs and then by the excesses of the lifted kinks."""

    jacobian: Floats  # (cells, sites, outputs, variables)
    hessian: Floats  # (cells, sites, variables, variables), of the outputs' weighted sum


class Sites:
    """`formulas` at the `shares` of each of the `cells`. The outputs are the formulas, then their switching functions."""

    def __init__(
        self, formulas: Sequence[Node], states: Sequence[Node], controls: Sequence[Node], shares: Floats, cells: slice
    ) -> None:
        self.shares, self.cells, self.formulas = shares, cells, len(formulas)
        self.rise, self.blend = rise_weights(shares), end_weights(shares)
        signed = with_signed_kinks(formulas)
        inputs = [*states, *controls, *CLOCK]
        self.kinks, self.inputs = len(signed.sides), len(inputs)
        self.values = record([*formulas, *signed.true_switches], inputs)
        self.reads_control = _among(signed.true_switches, controls)
        self.reads_unknowns = _among(signed.true_switches, [*states, *controls])
        # The kinks whose excess can be a variable. One that a state passes through at the nodes does without.
        self.lifted = np.flatnonzero(self.reads_control if shares is NODES else self.reads_unknowns)[:MOST_LIFTED]

        variables = [*inputs, *(signed.excesses[kink] for kink in self.lifted)]
        outputs = [*signed.formulas, *signed.switches]
        weights = [symbol(f"<weight {index}>") for index in range(len(outputs))]
        lagrangian = sum((weight * output for weight, output in zip(weights, outputs, strict=True)), ZERO)
        slopes = gradient(lagrangian, [*variables, *signed.excesses])
        derivatives = gradients([*outputs, *slopes[: len(variables)]], variables)
        first, second = enumerate(derivatives[: len(outputs)]), enumerate(derivatives[len(outputs) :])
        jacobian = {(row, column): entry for row, found in first for column, entry in found.items()}
        hessian = {(row, column): entry for row, found in second for column, entry in found.items() if column <= row}
        entries = [*jacobian.values(), *hessian.values(), *slopes[len(variables) :]]
        entries = substitute(entries, dict.fromkeys(signed.excesses, ZERO))
        arguments = [*inputs, *signed.sides, *weights]
        self._slopes = record(entries[: len(entries) - self.kinks], arguments)
        self._by_kinks = record(entries[len(entries) - self.kinks :], arguments)
        self._jacobian_places = np.array([row * len(variables) + column for row, column in jacobian], np.int64)
        self._hessian_places = np.array(list(hessian), np.int64).reshape(-1, 2).T

    def inputs_at(self, point: Point) -> Floats:
        """(cells, sites, inputs)"""
        states = point.states[:-1, None][self.cells] + self.rise @ point.increments[self.cells]
        return self.inputs_with(point, states, self.shares)

    def inputs_with(self, point: Point, states: Floats, shares: Floats) -> Floats:
        """The inputs at any `shares` of the cells, with the given states."""
        inputs, widths = np.empty((*states.shape[:2], self.inputs)), point.widths[self.cells, None]
        blend = self.blend if shares is self.shares else end_weights(shares)
        inputs[..., : states.shape[2]] = states
        inputs[..., states.shape[2] : -3] = blend @ point.controls[self.cells]
        inputs[..., -3] = point.edges[:-1, None][self.cells] + widths * shares
        inputs[..., -2], inputs[..., -1] = widths, point.edges[-1]
        return inputs

    def outputs_at(self, inputs: Floats) -> Floats:
        """The outputs along the last axis, for inputs along the last axis."""
        return self.values(inputs.reshape(-1, self.inputs).T).T.reshape(*inputs.shape[:-1], self.formulas + self.kinks)

    def slopes_by_kinks(self, inputs: Floats, sides: Floats, weights: Floats) -> Floats:
        """The derivative of the outputs' weighted sum by each |s|: ν, (cells, sites, kinks)."""
        return _finite(self._by_kinks, inputs, sides, weights).reshape(sides.shape) if self.kinks else sides

    def slopes_at(self, inputs: Floats, sides: Floats, weights: Floats) -> Slopes:
        places, size = inputs.shape[:2], self.inputs + len(self.lifted)
        entries = _finite(self._slopes, inputs, sides, weights)
        jacobian, hessian = np.zeros((len(entries), weights.shape[2] * size)), np.zeros((len(entries), size, size))
        split, (rows, columns) = len(self._jacobian_places), self._hessian_places
        jacobian[:, self._jacobian_places] = entries[:, :split]
        hessian[:, rows, columns] = hessian[:, columns, rows] = entries[:, split:]
        return Slopes(jacobian.reshape(*places, -1, size), hessian.reshape(*places, size, size))


def _finite(tape: Tape, *arguments: Floats) -> Floats:
    """Derivatives, one row a site. On the border of a domain a slope may be infinite where the value is fine."""
    entries = tape(np.concatenate(arguments, axis=2).reshape(-1, tape.inputs).T).T
    return entries if np.isfinite(entries).all() else np.nan_to_num(entries, posinf=0.0, neginf=0.0)


def _among(formulas: Sequence[Node], variables: Sequence[Node]) -> Flags:
    varying = depending_on(formulas, variables)
    return np.array([formula in varying for formula in formulas], bool)
