"""Thin layers, such as the steep ramp clip(v/1e-6, -1, 1), and the problem with a surface in the place of each.

No mesh follows such a layer well. On the surface a solution does nearly the same, and the true system judges it.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from workbench.calculus.graph import ONE, Node, Op, depending_on, in_order, substitute, symbol
from workbench.calculus.signed import direction_of
from workbench.calculus.switches import unit_step
from workbench.phases.modes import surface_sizes
from workbench.problem.model import Problem
from workbench.problem.rewriting import rewritten
from workbench.simulation.filippov.surfaces import surfaces_of
from workbench.simulation.scales import rates_of

# A layer is thin below this share of the size of its argument.
_THIN = 5e-4
# Sizing takes some milliseconds, so it is spent only on a layer that is this thin in the units that it is written in.
_WORTH_SIZING = 1 / 30


class Layer(NamedTuple):
    """It goes from `low` to `high` while `argument` goes from about -`width` to `width`."""

    argument: Node
    width: float
    low: Node
    high: Node


class Sharpened(NamedTuple):
    problem: Problem
    thickness: float  # of the widest layer, as a share of its size


@lru_cache(maxsize=8)
def sharpened(problem: Problem) -> Sharpened | None:
    """None if the problem has no thin layer."""
    rates, layers = rates_of(problem), dict[Node, Layer]()
    by_states = depending_on(rates, map(symbol, problem.states)) - depending_on(rates, map(symbol, problem.controls))
    for node in in_order(rates):
        if node.args and (layer := _layer(node)) and layer.argument in by_states:
            layers |= {node: layer} if layer.width < _WORTH_SIZING * abs(direction_of(layer.argument)[1]) else {}
    while layers and (surfaces := surfaces_of(sharp := _with_surfaces(problem, layers))):
        sizes = {
            direction_of(own)[0]: size / abs(direction_of(own)[1])
            for own, size in zip(surfaces.arguments, surface_sizes(surfaces), strict=True)
        }
        shares = {}
        for node, layer in layers.items():
            direction, factor = direction_of(layer.argument)
            shares[node] = layer.width / (abs(factor) * sizes.get(direction, math.ulp(1.0)))
        if max(shares.values()) < _THIN:
            return Sharpened(sharp, max(shares.values()))
        layers = {node: layer for node, layer in layers.items() if shares[node] < _THIN}
    return None


def _with_surfaces(problem: Problem, layers: dict[Node, Layer]) -> Problem:
    steps: dict[Node, Node] = {}
    for number, (node, (argument, _, low, high)) in enumerate(layers.items(), 1):
        argument, low, high = substitute([argument, low, high], steps)
        step = unit_step(argument, f"layer {number}")
        steps[node] = step * high + (1 - step) * low
    return rewritten(problem, steps)


def _layer(node: Node) -> Layer | None:
    """In the ways that people write one: by clip, tanh or atan, as s/sqrt(s^2 + c) or s/(abs(s) + c), or by exp."""
    first, last = node.args[0], node.args[-1]
    if node.op in (Op.TANH, Op.ATAN):
        high = ONE * (1.0 if node.op is Op.TANH else math.pi / 2)
        return Layer(first, 1.0, -high, high)
    if (outer := _with_number(node, Op.MIN, Op.MAX)) and (inner := _with_number(outer[0], Op.MIN, Op.MAX)):
        low, high_end = sorted([outer[1], inner[1]])
        is_clip = node.op is not outer[0].op and (outer[1] > inner[1]) == (node.op is Op.MIN)
        return (
            Layer(inner[0] - (low + high_end) / 2, (high_end - low) / 2, ONE * low, ONE * high_end) if is_clip else None
        )
    if node.op is not Op.DIV or not (parts := _with_number(last.args[0] if last.op is Op.SQRT else last, Op.ADD)):
        return None
    (term, number), is_root = parts, last.op is Op.SQRT
    if term.op is Op.EXP and number > 0 and not is_root:
        return Layer(term.args[0] - math.log(number), 2.0, first / number, 0 * first)
    is_square = (term.op is Op.POW and term.args[1].payload == 2) or (
        term.op is Op.MUL and term.args[0] is term.args[1]
    )
    if number > 0 and (is_square if is_root else term.op is Op.ABS):
        (above, factor), (below, own) = direction_of(first), direction_of(term.args[0])
        if above == below:
            return Layer(term.args[0], number**0.5 if is_root else number, ONE * (-factor / own), ONE * (factor / own))
    return None


def _with_number(node: Node, *operations: Op) -> tuple[Node, float] | None:
    """The two arguments of one of these operations, if just one is a number."""
    if node.op not in operations:
        return None
    other, number = sorted(node.args, key=lambda arg: arg.op is Op.CONSTANT)
    return (other, number.payload) if number.op is Op.CONSTANT else None
