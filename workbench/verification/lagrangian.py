"""The formulas of a problem, along its path or at its end, with each part that gets a multiplier set apart."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.calculus.breaks import jumps_in, table_switched_by
from workbench.calculus.convexity import curvatures
from workbench.calculus.derivative import gradient, gradients
from workbench.calculus.graph import ZERO, Node, Op, depending_on, in_order, symbol
from workbench.calculus.signed import with_signed_kinks
from workbench.calculus.tape import record
from workbench.calculus.terms import split_squares
from workbench.problem.model import HORIZON, TIME, Interval, Problem
from workbench.verification.norms import with_faceted_tips
from workbench.verification.shape import Shape, keeps_convex, shape_of


class Outputs(NamedTuple):
    """Where each kind of formula stands among a Lagrangian's outputs."""

    rates: slice
    cost: int  # without its squares
    limits: slice  # the constrained formulas
    roots: slice  # of the squares that read a state
    switches: slice


class Lagrangian:
    """The sum of the outputs times their multipliers.

    Each kink |s| is side·s + excess. Values take the inputs (states, controls, time, horizon), and derivatives take
    *arguments*: the inputs, the sides and the excesses. The variables are the states, the controls, the time and the
    horizon if that is free, and the excesses.
    """

    def __init__(
        self,
        shape: Shape,
        variables: tuple[Sequence[Node], Sequence[Node]],
        rates: Sequence[Node],
        cost: Node,
        constraints: Sequence[tuple[Node, Interval]],
    ) -> None:
        self.states, self.controls = states, controls = variables
        self.inputs = inputs = [*states, *controls, TIME, HORIZON]
        self.free_horizon = shape.clock[HORIZON][0] < shape.clock[HORIZON][1]
        moving = inputs if self.free_horizon else inputs[:-2]
        roots, rest = split_squares(cost, inputs[:-2], states, shape.clock)
        limited = [formula for formula, _ in constraints]
        formulas = [*rates, rest, *limited, *roots]
        self.signed = signed = with_signed_kinks(formulas, moving)
        self.formulas = [*formulas, *signed.true_switches]
        ends = np.cumsum([len(rates), 1, len(limited), len(roots), len(signed.sides)]).tolist()
        self.outputs = Outputs(slice(ends[0]), ends[0], *map(slice, ends[1:-1], ends[2:]))
        self.allowed = np.array([interval for _, interval in constraints], float).reshape(-1, 2).T
        self.values = record(self.formulas, inputs)

        read = _variables_read(self.formulas, inputs[:-2])
        self.reads = read[:, len(states) :]  # (outputs, controls)
        self.reads_state, self.reads_control = (
            np.asarray(part.any(axis=1)) for part in (read[:, : len(states)], self.reads)
        )
        # A formula of one control alone needs no multiplier: the search for the least Hamiltonian takes it as it is.
        self.priced = self.reads_state | (self.reads.sum(axis=1) > 1)
        shapes = zip(curvatures(limited, controls, shape.clock), constraints, strict=True)
        # Nor can a multiplier stand for a hole in the set of admissible controls.
        self.priced[self.outputs.limits] &= np.array(
            [keeps_convex(bend, allowed) or (allowed.is_point and any(bend)) for bend, (_, allowed) in shapes], bool
        )
        in_rates = set(in_order(signed.formulas[: len(rates)]))
        self.drives = np.array([side in in_rates for side in signed.sides], bool)  # by kink
        self.tables = [table_switched_by(switch) for switch in signed.true_switches]  # by kink
        # A table's kink is that of its nearest row, and means nothing beyond the next.
        self.spacings = np.array([np.diff(own.knots).min(initial=np.inf) if own else np.inf for own in self.tables])
        # Where such a constraint has a corner or a jump, each of its faces may have an atom of the multiplier.
        kinked = depending_on(signed.formulas[self.outputs.limits], [*signed.sides, *jumps_in(signed.formulas)])
        cornered = np.array([formula in kinked for formula in signed.formulas[self.outputs.limits]], bool)
        self.cornered = ends[1] + np.flatnonzero(cornered & ~self.reads_control[self.outputs.limits])
        self._differentiate([*moving, *signed.excesses])

    def jacobian(self, arguments: Floats) -> Floats:
        """The nonzero derivatives along a last axis; `pattern` has the output and the variable of each."""
        return np.nan_to_num(self._first.by_rows(arguments), posinf=0.0, neginf=0.0)

    def is_steep(self, arguments: Floats) -> Flags:
        """Where a root of the states is at zero, so that its slope is infinite although `jacobian` has 0."""
        steep: Flags = (self._divisors.by_rows(arguments) == 0).any(axis=-1)
        return steep

    def by_kinks(self, arguments: Floats, multipliers: Floats) -> Floats:
        """ν: the derivative by each |s|."""
        slopes: Floats = np.nan_to_num(self._by_kinks.by_rows(np.concatenate([arguments, multipliers], axis=-1)))
        return slopes

    def by_controls(self, arguments: Floats, multipliers: Floats) -> tuple[Floats, Floats]:
        """The gradient and the Hessian by the controls."""
        m = len(self.controls)
        entries = self._by_controls.by_rows(np.concatenate([arguments, multipliers], axis=-1))
        entries = np.nan_to_num(entries, posinf=0.0, neginf=0.0)
        hessian = np.zeros((*arguments.shape[:-1], m, m))
        hessian[..., self.bends[0], self.bends[1]] = entries[..., m:]
        return entries[..., :m], hessian

    def _differentiate(self, variables: list[Node]) -> None:
        signed = self.signed
        outputs, arguments = [*signed.formulas, *signed.switches], [*self.inputs, *signed.sides, *signed.excesses]
        self.multipliers = [symbol(f"<multiplier {index}>") for index in range(len(outputs))]
        whole = sum((weight * output for weight, output in zip(self.multipliers, outputs, strict=True)), ZERO)
        slopes = gradient(whole, [*self.controls, *signed.excesses])
        by_controls, by_kinks = slopes[: len(self.controls)], slopes[len(self.controls) :]
        first, second = _entries(gradients(outputs, variables)), _entries(gradients(by_controls, self.controls))
        self.pattern, self.bends = (np.array(list(found), np.int64).reshape(-1, 2).T for found in (first, second))
        self._first = record(list(first.values()), arguments)
        divisors = [node.args[0] for node in in_order(first.values()) if node.op is Op.INVERSE]
        by_states = depending_on(divisors, self.states) - depending_on(divisors, self.controls)
        self._divisors = record([divisor for divisor in divisors if divisor in by_states], arguments)
        self._by_kinks = record(by_kinks, [*arguments, *self.multipliers])
        self._by_controls = record([*by_controls, *second.values()], [*arguments, *self.multipliers])


@lru_cache(maxsize=8)
def lagrangians_of(problem: Problem) -> tuple[Lagrangian, Lagrangian]:
    """Along the path and at the end. Constrained integrals are further states, with their limits as the end's."""
    shape, integrals = shape_of(problem), problem.integral_constraints
    states = [*map(symbol, problem.states), *(symbol(f"<integral {i}>") for i in range(len(integrals)))]
    paths = [(constraint.formula, constraint.allowed) for constraint in problem.path_constraints]
    targets = zip(states, [*problem.end, *(integral.allowed for integral in integrals)], strict=True)
    running, final = (with_faceted_tips(cost, problem) for cost in (shape.running_cost, shape.final_cost))
    return (
        Lagrangian(shape, (states, list(map(symbol, problem.controls))), shape.rates, running, paths),
        Lagrangian(shape, (states, []), [], final, [pair for pair in targets if not pair[1].is_free]),
    )


def _entries(rows: Sequence[dict[int, Node]]) -> dict[tuple[int, int], Node]:
    return {(row, column): entry for row, found in enumerate(rows) for column, entry in found.items()}


def _variables_read(formulas: Sequence[Node], variables: Sequence[Node]) -> Flags:
    """(formulas, variables)."""
    masks = {variable: 1 << index for index, variable in enumerate(variables)}
    for node in in_order(formulas):
        if node not in masks:
            masks[node] = masks[node.args[0]] | masks[node.args[-1]] if node.args else 0
    read = [[masks[formula] >> index & 1 for index in range(len(variables))] for formula in formulas]
    return np.array(read, bool)
