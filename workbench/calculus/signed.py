"""Formulas with every kink written as side·s + excess, which makes them smooth in all their inputs.

With s the kink's switching function and side = ±1, |s| = side·s + excess, where the excess is zero while s keeps
that side. Choosing the sides is choosing a vertex of the quasidifferential.
"""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from workbench.calculus.graph import KINKS, ONE, Node, Op, depending_on, in_order, rebuild, switching_function, symbol

# Longer sums are compared as they are written.
_MOST_TERMS = 40


class Signed(NamedTuple):
    """Kinks in one place count once, as in |u| and min(u, 0.6 u): only their sum is convex or concave."""

    formulas: list[Node]  # in terms of the sides and excesses
    switches: list[Node]  # the switching functions, in those terms too
    true_switches: list[Node]  # and as they stand in the given formulas
    sides: list[Node]  # symbols
    excesses: list[Node]


def with_signed_kinks(formulas: Sequence[Node], variables: Sequence[Node] | None = None) -> Signed:
    """Given `variables`, kinks that read none of them are left as they are."""
    moving = None if variables is None else depending_on(formulas, variables)
    signed = Signed([], [], [], [], [])
    new: dict[Node, Node] = {}
    known: dict[Hashable, tuple[Node, float]] = {}
    for node in in_order(formulas):
        args = [new[arg] for arg in node.args]
        if node.op not in KINKS or (moving is not None and node not in moving):
            new[node] = rebuild(node, args)
            continue
        switch = args[0] if node.op is Op.ABS else args[0] - args[1]
        direction, length = direction_of(switch)
        if direction not in known:
            signed.switches.append(switch)
            signed.true_switches.append(switching_function(node))
            signed.sides.append(symbol(f"<side {len(known)}>"))
            signed.excesses.append(symbol(f"<excess {len(known)}>"))
            known[direction] = (signed.sides[-1] * switch + signed.excesses[-1], length)
        magnitude = abs(length / known[direction][1]) * known[direction][0]
        if node.op is Op.ABS:
            new[node] = magnitude
        elif node.op is Op.MAX:
            new[node] = args[1] + 0.5 * (switch + magnitude)
        else:
            new[node] = args[1] + 0.5 * (switch - magnitude)
    signed.formulas.extend(new[formula] for formula in formulas)
    return signed


def direction_of(formula: Node) -> tuple[Hashable, float]:
    """A key that is the same for all multiples of a sum, and this multiple's factor."""
    terms: dict[Node, float] = {}
    pending = [(formula, 1.0)]
    for _ in range(_MOST_TERMS):
        if not pending:
            break
        node, factor = pending.pop()
        first, last = (node.args[0], node.args[-1]) if node.args else (node, node)
        if node.op in (Op.ADD, Op.SUB):
            pending += [(first, factor), (last, factor if node.op is Op.ADD else -factor)]
        elif node.op is Op.NEG:
            pending.append((first, -factor))
        elif node.op is Op.MUL and first.op is Op.CONSTANT:
            pending.append((last, factor * first.payload))
        elif node.op in (Op.MUL, Op.DIV) and last.op is Op.CONSTANT and last.payload:
            pending.append((first, factor * last.payload if node.op is Op.MUL else factor / last.payload))
        elif node.op is Op.CONSTANT:
            terms[ONE] = terms.get(ONE, 0.0) + factor * node.payload
        else:
            terms[node] = terms.get(node, 0.0) + factor
    terms = {term: factor for term, factor in terms.items() if factor}
    if pending or not terms:
        return formula, 1.0
    length = max(map(abs, terms.values()))
    lead = math.copysign(length, terms[min(terms, key=id)])
    return frozenset((term, f"{factor / lead:.12e}") for term, factor in terms.items()), lead
