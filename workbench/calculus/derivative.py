"""Derivatives of the smooth operations, as formulas."""

from collections.abc import Callable, Sequence

from workbench.calculus.graph import MINUS_ONE, ONE, ZERO, Node, Op, apply, depending_on, in_order

# Each rule maps (node, its argument) to the derivative.
_UNARY: dict[Op, Callable[[Node, Node], Node]] = {
    Op.NEG: lambda y, x: MINUS_ONE,
    Op.SIN: lambda y, x: apply(Op.COS, x),
    Op.COS: lambda y, x: -apply(Op.SIN, x),
    Op.TAN: lambda y, x: 1 + y * y,
    Op.ASIN: lambda y, x: apply(Op.INVERSE, apply(Op.SQRT, 1 - x * x)),
    Op.ACOS: lambda y, x: -apply(Op.INVERSE, apply(Op.SQRT, 1 - x * x)),
    Op.ATAN: lambda y, x: 1 / (1 + x * x),
    Op.SINH: lambda y, x: apply(Op.COSH, x),
    Op.COSH: lambda y, x: apply(Op.SINH, x),
    Op.TANH: lambda y, x: 1 - y * y,
    Op.EXP: lambda y, x: y,
    Op.LOG: lambda y, x: 1 / x,
    Op.SQRT: lambda y, x: 0.5 * apply(Op.INVERSE, y),
    Op.INVERSE: lambda y, x: -(y * y),
    Op.LOOKUP: lambda y, x: ZERO,
}


def partial(node: Node, position: int) -> Node:
    """The derivative of a smooth operation by its argument at `position`.

    Where a root has an infinite slope the result is 0, which for a norm at the origin is a subgradient.
    """
    first, last = node.args[0], node.args[-1]
    if node.op is Op.ADD:
        return ONE
    if node.op is Op.SUB:
        return MINUS_ONE if position else ONE
    if node.op is Op.MUL:
        return first if position else last
    if node.op is Op.DIV:
        return -node / last if position else 1 / last
    if node.op is Op.ATAN2:
        return (-first if position else last) * apply(Op.INVERSE, first * first + last * last)
    if node.op is not Op.POW:
        return _UNARY[node.op](node, first)
    if position:
        return node * apply(Op.LOG, first)
    if last.op is Op.CONSTANT and last.payload < 1:
        return last * node * apply(Op.INVERSE, first)
    return last * first ** (last - 1)


def gradients(roots: Sequence[Node], variables: Sequence[Node]) -> list[dict[int, Node]]:
    """For each root, its nonzero derivatives by index of the variable. No kink may depend on the variables."""
    found = {variable: {index: ONE} for index, variable in enumerate(variables)}
    for node in in_order(roots):
        if node in found:
            continue
        slopes: dict[int, Node] = {}
        for position, arg in enumerate(node.args):
            if found[arg] and (slope := partial(node, position)) is not ZERO:
                for index, inner in found[arg].items():
                    term = inner if slope is ONE else slope * inner
                    slopes[index] = slopes[index] + term if index in slopes else term
        found[node] = slopes
    return [{index: entry for index, entry in found[root].items() if entry is not ZERO} for root in roots]


def gradient(root: Node, variables: Sequence[Node]) -> list[Node]:
    """The derivatives of one formula by all `variables`, in time that does not grow with their number."""
    varying = depending_on([root], variables)
    adjoints = {root: ONE}
    for node in reversed(in_order([root])):
        for position, arg in enumerate(node.args if node in adjoints else ()):
            if arg in varying:
                adjoints[arg] = adjoints.get(arg, ZERO) + adjoints[node] * partial(node, position)
    return [adjoints.get(variable, ZERO) for variable in variables]
