"""First guesses for what the solver chooses, and the value of a formula at some choice."""

import math
from collections.abc import Mapping

from workbench.calculus.graph import Node, Op, constant, substitute, symbol
from workbench.problem.model import HORIZON, Interval


def first_guess(limits: Interval) -> float:
    """For an unknown. It keeps off zero, where a rate or a gain would switch a part of the system off."""
    low, high = limits
    if high <= 0 and low < 0:
        return -first_guess(Interval(-high, -low))
    if high == math.inf:
        return max(2 * low, 1.0)
    return math.sqrt(max(low, high / 100) * high)


def first_start(limits: Interval, end: Interval) -> float:
    """For a start: as near to its target, or else to zero, as is well inside its limits."""
    wanted = end.nearest(0.0)
    return wanted if limits.low < wanted < limits.high else first_guess(limits)


def by_symbol(unknowns: Mapping[str, float], horizon: float) -> dict[Node, float]:
    """A choice as formulas read it."""
    return {symbol(name): value for name, value in unknowns.items()} | {HORIZON: horizon}


def value_at(formula: Node, values: Mapping[Node, float]) -> float:
    """NaN if it reads anything else."""
    (found,) = substitute([formula], {leaf: constant(value) for leaf, value in values.items()})
    return float(found.payload) if found.op is Op.CONSTANT else math.nan
