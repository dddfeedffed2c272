"""Convexity that the form of a formula proves, by the rules of disciplined convex programming."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from workbench.calculus.graph import Node, Op, depending_on, in_order
from workbench.calculus.ranges import Range, ranges


class Curvature(NamedTuple):
    """Both for an affine formula; neither where the rules prove nothing."""

    convex: bool
    concave: bool

    @property
    def affine(self) -> bool:
        return self.convex and self.concave

    def mirrored(self) -> "Curvature":
        return Curvature(self.concave, self.convex)


_AFFINE, _UNKNOWN = Curvature(True, True), Curvature(False, False)


def curvatures(
    formulas: Sequence[Node], variables: Iterable[Node], known: Mapping[Node, Range] | None = None
) -> list[Curvature]:
    """`known` has the ranges of symbols, from which the sign of a factor such as exp(-t) may follow."""

    def range_of(node: Node) -> Range:
        return (node.payload,) * 2 if node.op is Op.CONSTANT else ranges(in_order([node]), known or {})[node]

    varying = depending_on(formulas, variables)
    found: dict[Node, Curvature] = {}
    for node in in_order(formulas):
        found[node] = _of(node, found, varying, range_of) if node in varying and node.args else _AFFINE
    return [found[formula] for formula in formulas]


def _of(node: Node, found: dict[Node, Curvature], varying: set[Node], range_of: Callable[[Node], Range]) -> Curvature:
    first, last = node.args[0], node.args[-1]
    inner = found[first]
    if node.op in (Op.ADD, Op.SUB, Op.MAX, Op.MIN):
        other = found[last].mirrored() if node.op is Op.SUB else found[last]
        convex, concave = inner.convex and other.convex, inner.concave and other.concave
        return Curvature(convex and node.op is not Op.MIN, concave and node.op is not Op.MAX)
    if node.op is Op.NEG:
        return inner.mirrored()
    even_power = node.op is Op.POW and last.op is Op.CONSTANT and last.payload > 0 and last.payload % 2 == 0
    if even_power or node.op in (Op.ABS, Op.COSH) or (node.op is Op.MUL and first is last):
        rising, falling = inner.convex and not inner.affine, inner.concave and not inner.affine
        return Curvature(
            inner.affine or (rising and range_of(first)[0] >= 0) or (falling and range_of(first)[1] <= 0), False
        )
    if node.op is Op.EXP:
        return Curvature(inner.convex, False)
    if node.op in (Op.LOG, Op.SQRT):
        return Curvature(False, inner.concave)
    if node.op is Op.MUL and first not in varying:
        return _scaled(found[last], first, range_of)
    if node.op in (Op.MUL, Op.DIV) and last not in varying:
        return _scaled(inner, last, range_of)
    return _UNKNOWN


def _scaled(curvature: Curvature, factor: Node, range_of: Callable[[Node], Range]) -> Curvature:
    if curvature.convex == curvature.concave:
        return curvature
    low, high = range_of(factor)
    return curvature if low >= 0 else curvature.mirrored() if high <= 0 else _UNKNOWN
