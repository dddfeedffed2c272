"""A problem's formulas as the tapes that the integrator runs."""

from functools import cached_property, lru_cache

import numpy as np

from workbench.arrays import Ints
from workbench.calculus.breaks import is_break, switch_of, table_of
from workbench.calculus.graph import (
    KINKS,
    ONE,
    Node,
    Op,
    Steps,
    depending_on,
    in_order,
    lookup,
    switching_function,
    symbol,
    symbols_in,
)
from workbench.calculus.tape import Tape, record
from workbench.problem.model import TIME, Problem
from workbench.simulation.scales import Scales, inputs_of, rates_of, scales_of
from workbench.simulation.slopes import rates_along, side_of, slopes_of
from workbench.simulation.timed_kinks import INSET, jumps_in_time, timed_nodes

# The acceptance tolerances are absolute for large quantities, so those get no more slack than ones of size 1.
# Until a variable has moved further, its error is measured against this share of its size.
_FIRST_MOVE = 1e-2
# A formula that would change by less than this share of its size over the horizon is level; its slope's sign is noise.
_LEVEL = 1e-10
# Rounding a state disturbs the rates that read it, and about this share of that shows in a step's error estimate.
_NOISE_SHARE = 1e-2
# Sizes are guesses, so no more than this is conceded to rounding on their word.
_MOST_NOISE = 1e-8


class System:
    """Its variables are the states and then the integrals, which no formula reads.

    Every tape reads the states, the controls, the time and the horizon; `watch` then reads the controls' slopes.
    """

    def __init__(self, problem: Problem, scales: Scales) -> None:
        self._scales, self._rates = scales, rates_of(problem)
        self._control_slopes = [symbol(f"<slope {index}>") for index in range(len(problem.controls))]
        self._inputs = inputs_of(problem)
        self.states, self.width, self.paths = len(problem.states), len(self._rates), len(problem.path_constraints)
        self.sizes = _FIRST_MOVE * np.minimum([*scales.states, scales.cost, *scales.integrals], 1.0)
        # Pieces end on the breaks in time.
        timed = set(timed_nodes(problem))
        switches = dict.fromkeys(
            switch_of(node) for node in in_order(self._rates) if is_break(node) and node not in timed
        )
        # The share of the horizon by which times keep inside their piece, so as to read its side of a jump.
        self.inset = INSET * jumps_in_time(problem)
        # The rates, and then their switching functions.
        self.tape = record([*self._rates, *switches], self._inputs, pointwise=True)
        # The path constraints, and then their landmarks.
        constraints = [constraint.formula for constraint in problem.path_constraints]
        self.watch = record(
            [*constraints, *self._landmarks(constraints)], self._inputs + self._control_slopes, pointwise=True
        )
        read = symbols_in(self._rates)
        is_read = [state in read for state in self._inputs[: self.states]]
        noise = np.max(np.spacing(np.abs(problem.start)) / scales.states, where=is_read, initial=0.0)
        # Below this tolerance the steps would shrink to chase the rounding of states that lie far from zero.
        self.least_tolerance = min(_NOISE_SHARE * float(noise), _MOST_NOISE)

    @cached_property
    def jacobian(self) -> tuple[Tape, Ints]:
        """The rates' nonzero derivatives by the states, and the row and column of each, (entries, 2)."""
        slopes = slopes_of(self._rates, self._inputs[: self.states])
        return record(list(slopes.values()), self._inputs), np.array(list(slopes), np.int64).reshape(-1, 2)

    def _landmarks(self, constraints: list[Node]) -> list[Node]:
        """Step functions that change where a constraint may have a peak.

        That is where it turns, where it passes a kink or a row of a table, and where a part of it turns or changes
        sign that an outer function can sharpen into a spike, as in exp(-distance²/width²).
        """
        if not constraints:
            return []
        rates = [*self._rates[: self.states], *self._control_slopes]
        motion = dict(zip(self._inputs, rates, strict=False))
        moving, scales = depending_on(constraints, motion), self._scales
        turning, found = dict(zip(constraints, scales.paths.tolist(), strict=True)), []
        for node in (node for node in in_order(constraints) if node in moving and node.args):
            if table := table_of(node):
                rows = Steps(table.knots, np.arange(len(table.knots) + 1.0))
                found.append(lookup(rows, table.argument))
            elif node.op in KINKS:
                found.append(side_of(switching_function(node)))
                turning.setdefault(switching_function(node), 1.0)
            elif (part := _sharpened_part(node)) is not None and part in moving:
                found.append(side_of(part))
                turning.setdefault(part, 1.0)
        slopes = zip(rates_along(list(turning), motion | {TIME: ONE}), turning.values(), strict=True)
        found += [side_of(slope - _LEVEL * size / scales.time) for slope, size in slopes]
        return [landmark for landmark in dict.fromkeys(found) if landmark.op is not Op.CONSTANT]


def _sharpened_part(node: Node) -> Node | None:
    if node.op is Op.POW:
        base, exponent = node.args
        if exponent.op is not Op.CONSTANT:
            return exponent
        return base if exponent.payload < 0 else None
    return node.args[-1] if node.op in (Op.DIV, Op.EXP, Op.TANH, Op.ATAN) else None


@lru_cache(maxsize=8)
def system_of(problem: Problem) -> System:
    return System(problem, scales_of(problem))
