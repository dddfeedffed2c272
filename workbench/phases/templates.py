"""Many formulas, each for one instant, as a few whose numbers are tables.

A fit has a term for each sample. They differ only in their numbers, so one formula serves them all, and the work on a
cell does not grow with the number of samples.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from workbench.calculus.graph import Node, Op, in_order, rebuild, substitute, symbol
from workbench.calculus.switches import gated
from workbench.phases.schedule import Schedule


class Item(NamedTuple):
    slot: int
    formula: Node
    weight: float = 1.0


def spread(schedule: Schedule, items: Iterable[Item]) -> list[tuple[Node, int]]:
    """Formulas whose sum is each item times its weight in its slot, and zero elsewhere; each with one item's index."""
    groups: dict[tuple[Node, bool, int], list[tuple[Item, list[float], int]]] = defaultdict(list)
    taken: Counter[tuple[Node, bool, int]] = Counter()
    for index, item in enumerate(items):
        template, numbers = _template(item.formula)
        # Weights of one sign keep a convex term convex.
        place = template, item.weight > 0, item.slot
        groups[template, item.weight > 0, taken[place]].append((item, numbers, index))
        taken[place] += 1
    found = []
    for (template, _, _), members in groups.items():
        members.sort(key=lambda member: member[0].slot)
        slots, weights = [item.slot for item, _, _ in members], [item.weight for item, _, _ in members]
        nearest = np.searchsorted(slots, np.arange(len(schedule.lengths))).clip(max=len(slots) - 1)
        columns = np.array([numbers for _, numbers, _ in members])[nearest].T
        (formula,) = substitute([template], {_number(k): schedule.table(column) for k, column in enumerate(columns)})
        on = schedule.in_slots(slots, [1.0] * len(slots))
        found.append((gated(on, formula, schedule.in_slots(slots, weights)), members[0][2]))
    return found


def _number(index: int) -> Node:
    return symbol(f"<number {index}>")


def _template(formula: Node) -> tuple[Node, list[float]]:
    """The formula with a symbol for each of its numbers but the exponents, and those numbers."""
    numbers: list[float] = []

    def named(node: Node) -> Node:
        numbers.append(node.payload)
        return _number(len(numbers) - 1)

    new: dict[Node, Node] = {}
    for node in in_order([formula]):
        is_number = [arg.op is Op.CONSTANT and not (node.op is Op.POW and place) for place, arg in enumerate(node.args)]
        new[node] = rebuild(
            node, [named(arg) if own else new[arg] for arg, own in zip(node.args, is_number, strict=True)]
        )
    return named(formula) if formula.op is Op.CONSTANT else new[formula], numbers
