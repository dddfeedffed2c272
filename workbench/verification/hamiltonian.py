"""The Hamiltonian as a function of the controls, in which everything else is a number at each sample."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.derivative import gradient, gradients
from workbench.calculus.graph import ONE, ZERO, Node, Op, apply, depending_on, in_order, substitute, symbol, symbols_in
from workbench.calculus.tape import record
from workbench.calculus.terms import terms, total
from workbench.problem.model import Problem
from workbench.verification.expansion import Expansion
from workbench.verification.lagrangian import lagrangians_of
from workbench.verification.shape import shape_of
from workbench.verification.sliding import HASTE

# Near the control means within this share of a constraint's size.
_NEAR = 0.05


class Section:
    """The terms of the Hamiltonian that some controls move, and the constraints that test their values.

    `quadratic` says that they are a·v² + b·v in one control; `fixed` then gives a and b.
    """

    def __init__(self, hamiltonian: "Hamiltonian", formula: Node, moved: Sequence[int]) -> None:
        lagrangian = hamiltonian.lagrangian
        self.moved, variables = list(moved), [lagrangian.controls[index] for index in moved]
        parts = terms(formula, variables)
        parts.pop(ONE, None)
        reads = lagrangian.reads[lagrangian.outputs.limits]
        self.tests = np.flatnonzero(reads[:, self.moved].any(axis=1) & hamiltonian.tested[len(moved) > 1])
        outputs = [total(parts), *(lagrangian.formulas[lagrangian.outputs.limits][test] for test in self.tests)]
        square, line = variables[0] ** 2, variables[0]
        self.quadratic = len(moved) == len(outputs) == 1 and parts.keys() <= {square, line}
        varying = depending_on(outputs, variables)
        used = [arg for node in in_order(outputs) if node in varying for arg in node.args]
        fixed = [
            node for node in dict.fromkeys([*used, *outputs]) if node not in varying and node.op is not Op.CONSTANT
        ]
        names = [symbol(f"<fixed {index}>") for index in range(len(fixed))]
        self.at = record(substitute(outputs, dict(zip(fixed, names, strict=True))), [*variables, *names])
        self.fixed = record(
            [parts.get(square, ZERO), parts.get(line, ZERO)] if self.quadratic else fixed, hamiltonian.inputs
        )


class Hamiltonian:
    """L + p·f, and the constraints and kinks that are priced times their multipliers.

    Its inputs are the Lagrangian's arguments, which kinks are live, the multipliers, and the outputs at the control.
    `is_separable` says that no term joins a state to a control, which a bound needs.
    """

    def __init__(self, problem: Problem) -> None:
        self.lagrangian = lagrangian = lagrangians_of(problem)[0]
        signed, outputs, convex = lagrangian.signed, lagrangian.outputs, shape_of(problem).convex
        live = [symbol(f"<live {index}>") for index in range(len(signed.sides))]
        now = [symbol(f"<root {index}>") for index in range(outputs.roots.stop - outputs.roots.start)]
        priced, reads = lagrangian.priced[outputs.limits], lagrangian.reads[outputs.limits]
        is_inequality = np.not_equal(*lagrangian.allowed)
        # A multiplier stands for its constraint only near the control, unless the Hamiltonian is convex.
        self._local = priced & is_inequality & reads[:, shape_of(problem).nonconvex_controls].any(axis=1)
        local = outputs.limits.start + np.flatnonzero(self._local)
        floors = [symbol(f"<floor {index}>") for index in local]
        self.inputs = [
            *lagrangian.inputs,
            *signed.sides,
            *signed.excesses,
            *live,
            *lagrangian.multipliers,
            *now,
            *floors,
        ]
        meaning = dict.fromkeys(signed.sides, ZERO)
        for index, kink in enumerate(zip(signed.switches, signed.sides, signed.excesses, live, strict=True)):
            (switch,), side, excess, is_live = substitute(kink[:1], meaning), *kink[1:]
            share = is_live if lagrangian.priced[outputs.switches][index] else ZERO
            meaning[excess] = share * (side * switch + excess) + (1 - share) * abs(switch)
        counted = lagrangian.priced.copy()
        counted[: outputs.cost + 1] = True
        weights = [weight if there else ZERO for weight, there in zip(lagrangian.multipliers, counted, strict=True)]
        whole = sum((w * part for w, part in zip(weights, [*signed.formulas, *signed.switches], strict=True)), ZERO)
        slopes = gradients(gradient(whole, lagrangian.controls), [*lagrangian.controls, *lagrangian.states])
        self.is_separable = all(column < len(slopes) for row in slopes for column in row)
        if not convex:
            # With no bound to be had, the Hamiltonian keeps the curvature that its squares have in the controls.
            whole = sum(
                ((root - old) ** 2 for root, old in zip(signed.formulas[outputs.roots], now, strict=True)), whole
            )
        for index, floor in zip(local, floors, strict=True):
            whole += apply(Op.MAX, floor - weights[index] * signed.formulas[index], ZERO)
        # The pace is tried at the given control, and the controls at the given pace.
        paced, is_paced = substitute([whole], meaning)[0], problem.controls[:1] == (HASTE,)
        parts = terms(substitute([paced], {symbol(HASTE): ZERO})[0] if is_paced else paced, lagrangian.controls)
        parts.pop(ONE, None)

        joined = [symbols_in([term]) for term in parts]
        joined += [symbols_in([formula]) for formula in np.array(lagrangian.formulas[outputs.limits], object)[~priced]]
        joined = [group for group in joined if len(group.intersection(lagrangian.controls)) > 1]
        coupled = [index for index, control in enumerate(lagrangian.controls) if any(control in g for g in joined)]
        # Along one axis a priced inequality may be tested too, which keeps out a far value that only H would like.
        alone = (reads.sum(axis=1) == 1) & ~reads[:, coupled].any(axis=1) & is_inequality
        self.tested = (~priced | (alone & (not convex)) | self._local, ~priced | self._local)
        self.loosening = _NEAR * (self._local & ~alone)  # of each test, as a share of its size
        self.axes = [Section(self, total(parts), [index]) for index in range(len(lagrangian.controls))]
        if is_paced:
            self.axes[0] = Section(self, paced, [0])
        self.coupled = Section(self, total(parts), coupled) if coupled else None

    def inputs_at(self, expansion: Expansion, multipliers: Floats) -> Floats:
        """(inputs, samples)."""
        live = np.broadcast_to(expansion.live[:, None], expansion.sides.shape)
        roots = expansion.values[..., self.lagrangian.outputs.roots]
        local = self.lagrangian.outputs.limits.start + np.flatnonzero(self._local)
        prices = multipliers[..., local]
        floors = prices * expansion.values[..., local] - np.abs(prices) * _NEAR * expansion.sizes[local]
        inputs = np.concatenate([expansion.arguments, live, multipliers, roots, floors], axis=2)
        return np.ascontiguousarray(inputs.reshape(-1, len(self.inputs)).T)


@lru_cache(maxsize=8)
def hamiltonian_of(problem: Problem) -> Hamiltonian:
    return Hamiltonian(problem)
