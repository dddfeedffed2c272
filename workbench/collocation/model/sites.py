"""Formulas that are evaluated at the same places in every cell, with their first and second derivatives."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.calculus.breaks import jumps_in
from workbench.calculus.derivative import gradient, gradients
from workbench.calculus.graph import ZERO, Node, depending_on, substitute, symbol
from workbench.calculus.signed import Signed, with_signed_kinks
from workbench.calculus.tape import record
from workbench.collocation.model.footprint import MOST_LIFTED
from workbench.collocation.model.point import NODES, Point, euler_weights, rise_weights
from workbench.compiled import inlined_kernel, kernel
from workbench.problem.model import HORIZON, TIME

WIDTH = symbol("<width>")
# The inputs that follow the states and the controls.
CLOCK = (TIME, WIDTH, HORIZON)


class Places(NamedTuple):
    """Where a group of formulas stands, and what its kinks read; in the form that kernels take."""

    shares: Floats  # (sites,) of a cell
    rise: Floats  # (2, sites, 2): the weights of the increments in the state there, by Gauss's rule and by Euler's
    by_euler: Flags  # (cells, states), or empty; see `stiffness`
    last_only: bool  # in the last cell, or in all
    formulas: int
    cost_weight: float  # of the last formula in the cost; 0 for path constraints
    reads_control: Flags  # (kinks,)
    reads_unknowns: Flags  # a state or a control
    lifted: Ints  # the kinks whose excess can be a variable


class Slopes(NamedTuple):
    """Derivatives by the inputs and then by the excesses of the lifted kinks."""

    jacobian: Floats  # (cells, sites, outputs, variables)
    hessian: Floats  # (cells, sites, variables, variables), of the outputs' weighted sum


class Sites:
    """Arrays are (cells, sites, ...). The inputs are the states, the controls and `CLOCK`.

    The outputs are the formulas and then their switching functions. Derivatives take *arguments*: the inputs, the side
    of each kink, and a weight for each output.
    """

    def __init__(
        self,
        formulas: Sequence[Node],
        variables: tuple[Sequence[Node], Sequence[Node]],
        shares: Floats,
        cost_weight: float,
        last_only: bool = False,
    ) -> None:
        """`variables` are the states and the controls."""
        states, controls = variables
        inputs, jumps = [*states, *controls, *CLOCK], jumps_in(formulas) if len(shares) > len(NODES) else []
        # At the ends of a cell a table with jumps has the level that it has inside, so levels are further inputs.
        self._levels = [symbol(f"<level {index}>") for index in range(len(jumps))]
        self._jumps = record(jumps, inputs)
        formulas = substitute(formulas, dict(zip(jumps, self._levels, strict=True)))
        signed = with_signed_kinks(formulas)
        self.formulas, self.kinks, self.inputs = len(formulas), len(signed.sides), len(inputs)
        self.values = record([*formulas, *signed.true_switches], inputs + self._levels)
        reads_control = _among(signed.true_switches, controls)
        reads_unknowns = _among(signed.true_switches, [*states, *controls])
        # In an integral, a kink that a state passes through matters too little to be worth a variable.
        lifted = np.flatnonzero(reads_control if cost_weight and not last_only else reads_unknowns)[:MOST_LIFTED]
        self.places = Places(
            shares,
            np.stack([rise_weights(shares), euler_weights(shares)]),
            np.empty((0, 0), bool),
            last_only,
            len(formulas),
            cost_weight,
            reads_control,
            reads_unknowns,
            lifted,
        )
        self._differentiate(signed, inputs)

    def with_euler(self, by_euler: Flags) -> "Sites":
        changed = copy.copy(self)
        changed.places = self.places._replace(by_euler=by_euler)
        return changed

    def inputs_at(self, point: Point) -> Floats:
        """They are linear in the point, so a step gives their changes."""
        return _inputs(point, self.places)

    def inputs_with(self, point: Point, states: Floats, shares: Floats) -> Floats:
        """The inputs at any `shares` of every cell, with the given states."""
        inputs = _inputs(point, self.places._replace(shares=shares, rise=np.zeros((2, len(shares), 2))))
        inputs[..., : states.shape[2]] = states
        return inputs

    def outputs_at(self, inputs: Floats) -> Floats:
        return self.values.by_rows(self._with_levels(inputs))

    def slopes_at(self, arguments: Floats) -> Slopes:
        entries = self._slopes.by_rows(self._with_levels(arguments))
        return Slopes(*self._scattered(entries, self.inputs + len(self.places.lifted)))

    def jacobian_at(self, inputs: Floats, outputs: Floats) -> Floats:
        """On the sides that the kinks are on."""
        sides = np.copysign(1.0, outputs[..., self.formulas :])
        entries = self._first_slopes.by_rows(self._with_levels(np.concatenate([inputs, sides, outputs], axis=2)))
        return self._scattered(entries, 0)[0]

    def slopes_by_kinks(self, arguments: Floats) -> Floats:
        """The derivative of the outputs' weighted sum by each |s|."""
        return self._by_kinks.by_rows(self._with_levels(arguments))

    def _scattered(self, entries: Floats, curved: int) -> tuple[Floats, Floats]:
        shape = (self.formulas + self.kinks, self.inputs + len(self.places.lifted), curved)
        return _scattered(entries, self._jacobian, self._hessian, *shape)

    def _with_levels(self, arguments: Floats) -> Floats:
        if not self._levels:
            return arguments
        levels = self._jumps.by_rows(arguments[:, 1:-1, : self.inputs])
        return np.concatenate([arguments, levels.repeat(2, axis=1)], axis=2)

    def _differentiate(self, signed: Signed, inputs: list[Node]) -> None:
        variables = [*inputs, *(signed.excesses[kink] for kink in self.places.lifted)]
        outputs = [*signed.formulas, *signed.switches]
        weights = [symbol(f"<weight {index}>") for index in range(len(outputs))]
        lagrangian = sum((weight * output for weight, output in zip(weights, outputs, strict=True)), ZERO)
        slopes = gradient(lagrangian, [*variables, *signed.excesses])
        derivatives = gradients([*outputs, *slopes[: len(variables)]], variables)
        first, second = enumerate(derivatives[: len(outputs)]), enumerate(derivatives[len(outputs) :])
        jacobian = {(row, column): entry for row, found in first for column, entry in found.items()}
        hessian = {(row, column): entry for row, found in second for column, entry in found.items() if column <= row}
        entries, by_kinks = [*jacobian.values(), *hessian.values()], slopes[len(variables) :]
        if self.kinks:
            at_zero = substitute([*entries, *by_kinks], dict.fromkeys(signed.excesses, ZERO))
            entries, by_kinks = at_zero[: len(entries)], at_zero[len(entries) :]
        arguments = [*inputs, *signed.sides, *weights, *self._levels]
        self._slopes, self._by_kinks = record(entries, arguments), record(by_kinks, arguments)
        self._first_slopes = self._slopes.leading(len(jacobian))
        self._jacobian, self._hessian = (
            np.array(list(found), np.int64).reshape(-1, 2) for found in (jacobian, hessian)
        )


def _among(formulas: Sequence[Node], variables: Sequence[Node]) -> Flags:
    varying = depending_on(formulas, variables)
    return np.array([formula in varying for formula in formulas], bool)


@inlined_kernel
def rise_at(places: Places, cell: int, site: int, state: int, node: int) -> float:
    """The weight of a state's increment at a node in its value at a site."""
    return float(places.rise[1 if len(places.by_euler) and places.by_euler[cell, state] else 0, site, node])


@kernel
def _inputs(point: Point, places: Places) -> Floats:
    shares, last_only = places.shares, places.last_only
    cells, n, m = len(point.controls), point.states.shape[1], point.controls.shape[2]
    first = cells - 1 if last_only else 0
    inputs = np.empty((cells - first, len(shares), n + m + 3))
    for k in range(first, cells):
        width = point.edges[k + 1] - point.edges[k]
        for site in range(len(shares)):
            share, row = shares[site], inputs[k - first, site]
            for i in range(n):
                gained = 0.0
                for node in range(2):
                    gained += rise_at(places, k, site, i, node) * point.increments[k, node, i]
                row[i] = point.states[cells, i] if last_only else point.states[k, i] + gained
            for j in range(m):
                row[n + j] = (1 - share) * point.controls[k, 0, j] + share * point.controls[k, 1, j]
            row[n + m], row[n + m + 1], row[n + m + 2] = point.edges[k] + share * width, width, point.edges[cells]
    return inputs


@kernel
def _scattered(
    entries: Floats, first: Ints, second: Ints, outputs: int, size: int, curved: int
) -> tuple[Floats, Floats]:
    """On the border of a domain a slope may be infinite where the value is fine; it then counts as zero."""
    cells, sites = entries.shape[0], entries.shape[1]
    jacobian, hessian = np.zeros((cells, sites, outputs, size)), np.zeros((cells, sites, curved, curved))
    for k in range(cells):
        for site in range(sites):
            for index in range(entries.shape[2]):
                entry = entries[k, site, index]
                if not math.isfinite(entry):
                    continue
                if index < len(first):
                    jacobian[k, site, first[index, 0], first[index, 1]] = entry
                else:
                    row, column = second[index - len(first), 0], second[index - len(first), 1]
                    hessian[k, site, row, column] = hessian[k, site, column, row] = entry
    return jacobian, hessian
