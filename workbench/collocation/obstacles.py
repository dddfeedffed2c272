"""Path constraints that keep the state out of a convex set with corners, such as max(|x|, |y|) ≥ 1.

A path could cut such a corner between two checks, however fine the mesh. So once a solution has shown which way it
goes round, each cell keeps to one face: every kink of the constraint stays on one side, which can only tighten it.
Where the face changes, the edge moves.
"""

from collections.abc import Sequence

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.convexity import curvatures
from workbench.calculus.graph import ZERO, Node, depending_on, substitute, symbols_in
from workbench.calculus.signed import with_signed_kinks
from workbench.calculus.tape import record
from workbench.collocation.sites import CLOCK
from workbench.problem.model import Interval

# A kink with a face is reported as this many times its size away, so that no step takes notice of it.
_FAR = 1e3


class Obstacles:
    """`kinks` says which of the path constraints' kinks belong to obstacles, and to nothing else."""

    def __init__(self, formulas: Sequence[Node], limits: Sequence[Interval], variables: Sequence[Node]) -> None:
        signed, shapes = with_signed_kinks(formulas), curvatures(formulas, variables)
        others = symbols_in(
            formula
            for formula, shape, (low, high) in zip(signed.formulas, shapes, limits, strict=True)
            if not ((shape.convex and high == np.inf) or (shape.concave and low == -np.inf))
        )
        moving = depending_on(signed.true_switches, variables)
        kinks = zip(signed.sides, signed.true_switches, strict=True)
        self.kinks = np.array([side not in others and switch in moving for side, switch in kinks], bool)
        on_sides = substitute(signed.formulas, dict.fromkeys(signed.excesses, ZERO))
        self._count, self._on_sides = len(formulas), record(on_sides, [*variables, *CLOCK, *signed.sides])

    def faces(self, outputs: Floats) -> Floats:
        """(cells, kinks): the side that each cell is mostly on, given the outputs at its checks; 0 for other kinks."""
        faces: Floats = np.copysign(1.0, outputs[..., self._count :].sum(axis=1)) * self.kinks
        return faces

    def on_faces(self, faces: Floats, inputs: Floats, outputs: Floats, sizes: Floats) -> Floats:
        """The outputs at the checks when each cell keeps to its faces."""
        switches = np.where(self.kinks, _FAR * sizes * faces[:, None], outputs[..., self._count :])
        values = self._on_sides.by_rows(np.concatenate([inputs, np.copysign(1.0, switches)], axis=2))
        return np.concatenate([values, switches], axis=2)
