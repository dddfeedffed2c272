"""How far steady pushes move the states, by the system's linear part at one point."""

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.derivative import gradients
from workbench.calculus.graph import ZERO, Node, substitute
from workbench.calculus.signed import with_signed_kinks
from workbench.calculus.tape import record

# The response is looked at after the whole time and after so many of its halvings, from a step of 2⁻¹⁰ of it.
_LOOKS, _DOUBLINGS = 6, 10
# A control will hold an unstable mode, so that is followed for only this many e-foldings.
_MOST_GROWTH = 2.0


class Response:
    """`inputs` begin with the states, whose rates are `dynamics`."""

    def __init__(self, dynamics: list[Node], inputs: list[Node]) -> None:
        self._count, signed = len(dynamics), with_signed_kinks(dynamics, inputs[: len(dynamics)])
        rows = gradients(signed.formulas, inputs[: self._count])
        entries = {(row, column): entry for row, found in enumerate(rows) for column, entry in found.items()}
        self._places = np.array(list(entries), np.int64).reshape(-1, 2).T
        self._switches = record(signed.true_switches, inputs)
        slopes = substitute(list(entries.values()), dict.fromkeys(signed.excesses, ZERO))
        self._slopes = record(slopes, [*inputs, *signed.sides])

    def at(self, point: Floats, horizon: float) -> Floats:
        """(looks, states, rates): the change of each state under a lasting change of each rate."""
        slopes, sides = np.zeros((self._count, self._count)), np.copysign(1.0, self._switches.by_rows(point))
        entries = self._slopes.by_rows(np.append(point, sides))
        slopes[self._places[0], self._places[1]] = np.where(np.isfinite(entries), entries, 0.0)
        growth = np.linalg.eigvals(slopes).real.max()
        step = horizon / max(growth * horizon / _MOST_GROWTH, 1.0) / 2**_DOUBLINGS
        onward = np.linalg.inv(np.eye(self._count) - step * slopes)
        found = [step * onward]
        for _ in range(_DOUBLINGS):
            found.append(found[-1] + onward @ found[-1])
            onward = onward @ onward
        return np.nan_to_num(found[-_LOOKS:], posinf=0.0, neginf=0.0)
