"""How large a gap counts as small beside a control's cost."""

import math
from functools import lru_cache

import numpy as np

from workbench.calculus.graph import ONE, Node, Op, in_order
from workbench.calculus.tape import Tape, record
from workbench.calculus.terms import terms
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.simulation.scales import inputs_of, scales_of
from workbench.simulation.simulate import Simulation
from workbench.verification.shape import shape_of

# No share of a cost of zero can be reached. A cost counts as zero below what its cheapest term would change by if the
# trajectory were off by the first share of its range, and below the second share of what the whole range changes it by.
_NUDGE, _NOTHING = 1e-5, 1e-7


def allowance(problem: Problem, control: Control, simulation: Simulation, share: float) -> float:
    """`share` of the cost, with or without a constant in it, whichever is less."""
    zero = _as_good_as_zero(problem, control, simulation)
    written = _number_in(problem.final_cost)
    written += _number_in(problem.running_cost) * problem.horizon.low * problem.horizon.is_point
    # Multiplying out a term such as 3*(x - 1000) yields further numbers, which may or may not be meant as constants.
    sizes = [abs(simulation.cost - constant) for constant in (0.0, written, shape_of(problem).constant_cost)]
    rounding = 100 * math.ulp(max(abs(simulation.cost), scales_of(problem).cheapest_term))
    return max(min(zero if size <= zero else share * size for size in sizes), rounding)


def _number_in(formula: Node) -> float:
    """The sum of the numbers that stand as terms of their own."""
    numbers: dict[Node, float] = {}
    for node in in_order([formula]):
        parts = [numbers[arg] for arg in node.args]
        if node.op in (Op.ADD, Op.SUB):
            numbers[node] = parts[0] + (parts[1] if node.op is Op.ADD else -parts[1])
        else:
            numbers[node] = node.payload if node.op is Op.CONSTANT else -parts[0] if node.op is Op.NEG else 0.0
    return numbers[formula]


def _as_good_as_zero(problem: Problem, control: Control, simulation: Simulation) -> float:
    times, (running, final) = simulation.times, _terms_of(problem)
    inputs = np.column_stack([simulation.states, control(times), times, np.full(len(times), times[-1])])
    ranges = np.concatenate([np.ptp(simulation.states, axis=0), np.abs(control.values).max(axis=0), [0.0, 0.0]])
    # Unequal shares, so that a difference of two states moves too.
    shift = ranges * np.cos(np.arange(len(ranges)))
    points = inputs + np.array([0.0, _NUDGE, -_NUDGE, 1.0, -1.0])[:, None, None] * shift
    along, at_end = running.by_rows(points), final.by_rows(points[:, -1])
    changes = np.hstack([np.trapezoid(np.abs(along - along[0]), times, axis=1), np.abs(at_end - at_end[0])])
    zeros = np.fmin(np.fmax(*changes[1:3]), _NOTHING * np.fmax(*changes[3:]))
    return float(min(zeros[zeros > 0], default=0.0))


@lru_cache(maxsize=8)
def _terms_of(problem: Problem) -> list[Tape]:
    shape, inputs = shape_of(problem), inputs_of(problem)
    parts = (terms(cost, inputs[:-2]) for cost in (shape.running_cost, shape.final_cost))
    return [record([factor * term for term, factor in part.items() if term is not ONE], inputs) for part in parts]
