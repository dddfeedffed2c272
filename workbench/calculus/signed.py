"""Formulas with every kink written as side·s + excess, which makes them smooth in all their inputs.

With s the kink's switching function and side = ±1, |s| = side·s + excess, where the excess is zero while s keeps
that side. Choosing the sides is choosing a vertex of the quasidifferential.
"""

from collections.abc import Sequence
from typing import NamedTuple

from workbench.calculus.graph import KINKS, Node, Op, in_order, rebuild, switching_function, symbol


class Signed(NamedTuple):
    """Kinks that share a switching function count once."""

    formulas: list[Node]  # in terms of the sides and excesses
    switches: list[Node]  # the switching functions, in those terms too
    true_switches: list[Node]  # and as they stand in the given formulas
    sides: list[Node]  # symbols
    excesses: list[Node]


def with_signed_kinks(formulas: Sequence[Node]) -> Signed:
    signed = Signed([], [], [], [], [])
    new: dict[Node, Node] = {}
    magnitudes: dict[Node, Node] = {}
    for node in in_order(formulas):
        args = [new[arg] for arg in node.args]
        if node.op not in KINKS:
            new[node] = rebuild(node, args)
            continue
        switch = args[0] if node.op is Op.ABS else args[0] - args[1]
        if switch not in magnitudes:
            signed.switches.append(switch)
            signed.true_switches.append(switching_function(node))
            signed.sides.append(symbol(f"<side {len(magnitudes)}>"))
            signed.excesses.append(symbol(f"<excess {len(magnitudes)}>"))
            magnitudes[switch] = signed.sides[-1] * switch + signed.excesses[-1]
        if node.op is Op.ABS:
            new[node] = magnitudes[switch]
        elif node.op is Op.MAX:
            new[node] = args[1] + 0.5 * (switch + magnitudes[switch])
        else:
            new[node] = args[1] + 0.5 * (switch - magnitudes[switch])
    signed.formulas.extend(new[formula] for formula in formulas)
    return signed
