"""Where a formula is not smooth: its kinks and jumps, and the tables that they belong to."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import KINKS, Node, Op, in_order, lookup, switching_function
from workbench.calculus.piecewise import nearest


class Table(NamedTuple):
    argument: Node
    knots: Floats
    midpoints: Floats  # where its formula passes from one row to the next, though its value is smooth there


def is_jump(node: Node) -> bool:
    return node.op is Op.LOOKUP and node.payload.is_jump


def is_break(node: Node) -> bool:
    return node.op in KINKS or is_jump(node)


def jumps_in(formulas: Iterable[Node]) -> list[Node]:
    return list(filter(is_jump, in_order(formulas)))


def table_of(node: Node) -> Table | None:
    """The table whose jumps `node` is, or whose kink, which `PiecewiseLinear` writes as |argument - nearest knot|."""
    if is_jump(node):
        return Table(node.args[0], node.payload.breaks, np.empty(0))
    return table_switched_by(node.args[0]) if node.op is Op.ABS else None


def table_switched_by(switch: Node) -> Table | None:
    if switch.op is Op.SUB:
        argument, knot = switch.args
        if knot.op is Op.LOOKUP and knot.args[0] is argument and not is_jump(knot):
            return Table(argument, knot.payload.values, knot.payload.breaks)
    return None


def switch_of(node: Node) -> Node:
    """A formula that changes sign at a kink or a jump."""
    if not is_jump(node):
        return switching_function(node)
    return node.args[0] - lookup(nearest(node.payload.breaks, node.payload.breaks), node.args[0])
