"""Euclidean norms, whose kink at the origin is a cone and not a pair of sides."""

from collections.abc import Sequence

import numpy as np

from workbench.calculus.graph import Node, Op, apply, in_order, rebuild
from workbench.calculus.tape import record
from workbench.problem.model import Problem
from workbench.simulation.scales import inputs_of, scales_of

# The radius of the rounded tip, relative to the norm's size. It is well below the tolerance on the cost.
_TIP = 3e-6


def with_rounded_norms(formulas: Sequence[Node], problem: Problem) -> list[Node]:
    """Write each root of a sum of squares r² as |sqrt(r² + tip²)|.

    The tip keeps the curvature finite. The abs changes no value, but as a kink it stops a step at the origin, where
    the expansion of the root would run on to negative lengths. The corrections make up for the tip.
    """
    new: dict[Node, Node] = {}
    squares: set[Node] = set()
    for node in in_order(formulas):
        new[node] = rebuild(node, [new[arg] for arg in node.args])
        if _is_sum_of_squares(node, squares):
            squares.add(node)
        elif (node.op is Op.SQRT or (node.op is Op.POW and node.args[1].payload == 0.5)) and node.args[0] in squares:
            new[node] = abs(apply(Op.SQRT, new[node.args[0]] + (_TIP * _size(node, problem)) ** 2))
    return [new[formula] for formula in formulas]


def _is_sum_of_squares(node: Node, squares: set[Node]) -> bool:
    if node.op is Op.POW:
        return bool(node.args[1].payload == 2)
    if node.op is Op.ADD:
        return squares.issuperset(node.args)
    if node.op not in (Op.MUL, Op.DIV):
        return False
    first, last = node.args
    if node.op is Op.MUL and (first is last or (first.op is Op.CONSTANT and last in squares)):
        return True
    return first in squares and last.op is Op.CONSTANT


def _size(norm: Node, problem: Problem) -> float:
    scales = scales_of(problem)
    sizes = np.array([*scales.states, *scales.controls, scales.time, scales.time])
    return float(np.nan_to_num(record([norm], inputs_of(problem))(np.outer(sizes, [0.7, -0.6]))).max())
