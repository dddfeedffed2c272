"""Derivatives of formulas with kinks, each taken on the side of the kink that the point is on."""

from collections.abc import Sequence

import numpy as np

from workbench.calculus.derivative import gradients
from workbench.calculus.graph import ZERO, Node, Steps, lookup, substitute
from workbench.calculus.signed import with_signed_kinks

_SIGN = Steps(np.zeros(1), np.array([-1.0, 1.0]))


def side_of(formula: Node) -> Node:
    """-1 where the formula is negative, and else 1."""
    return lookup(_SIGN, formula)


def slopes_of(formulas: Sequence[Node], variables: Sequence[Node]) -> dict[tuple[int, int], Node]:
    """The nonzero derivatives, by the index of the formula and that of the variable."""
    signed = with_signed_kinks(formulas, variables)
    rows = gradients(signed.formulas, variables)
    entries = {(row, column): entry for row, found in enumerate(rows) for column, entry in found.items()}
    sides = dict(zip(signed.sides, map(side_of, signed.true_switches), strict=True))
    slopes = substitute(list(entries.values()), sides | dict.fromkeys(signed.excesses, ZERO))
    return dict(zip(entries, slopes, strict=True))


def rates_along(formulas: Sequence[Node], motion: dict[Node, Node]) -> list[Node]:
    """How fast each formula changes while the variables of `motion` change at their rates."""
    found, rates = [ZERO] * len(formulas), list(motion.values())
    for (row, column), slope in slopes_of(formulas, list(motion)).items():
        found[row] += slope * rates[column]
    return found
