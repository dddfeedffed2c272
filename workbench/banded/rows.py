"""The rows of a staged quadratic programme, as an interior-point method sees them.

A row's value r = p - q is split into its violation p ≥ 0 and its slack q ≥ 0. Its multiplier lies between a floor
(0, or minus the weight for an equality) and the weight; `over` is its distance from the floor and `under` that from
the weight. The optimality conditions are p·under = 0 and q·over = 0. A hard row has no p.

The value is an offset plus or minus the number at the row's place in a plane; see `riccati`.
"""

import math
from typing import NamedTuple

from workbench.arrays import Floats, Ints
from workbench.compiled import inner_kernel
from workbench.compiled.lanes import LANES, filled, gather, larger, largest, load, scatter, store, total

# The entries of a row. The first six are given, and DUAL holds a guess on entry.
OFFSET, SIGN, FLOOR, WEIGHT, MASS, DUAL = range(6)
_SOFT, _COUNTED, _P, _Q, _OVER, _UNDER, _RESIDUAL, _STIFFNESS, _DP, _DQ, _DDUAL = range(6, 17)
ENTRIES = 17
# Keeps a row's stiffness finite, so that the Riccati recursion loses at most about nine digits to it.
_COMPLIANCE = 1e-9
_TINY = 1e-300


class Rows(NamedTuple):
    """The padding is made of rows that read nothing and hold by far."""

    table: Floats  # (entries, rows)
    places: Ints
    number: int


@inner_kernel
def centre(rows: Rows, w: Floats, barrier: float) -> None:
    """Put each row on the central path for `barrier`, as near to its present multiplier as that allows."""
    table, places, number = rows
    for i in range(0, len(places), LANES):
        store(load(table, OFFSET, i) + load(table, SIGN, i) * gather(w, places, i), table, _RESIDUAL, i)
    for i in range(len(places)):
        mass, weight, floor, value = table[MASS, i], table[WEIGHT, i], table[FLOOR, i], table[_RESIDUAL, i]
        lean = (min(max(table[DUAL, i], floor), weight) - floor) / mass + value
        root = (abs(lean) + math.sqrt(lean * lean + 4 * barrier)) / 2
        over, under, soft = mass * (root if lean > 0 else barrier / root), 1.0, 0.0
        if weight < math.inf:
            clearance = min(mass * barrier / max(abs(value), math.sqrt(barrier)), (weight - floor) / 2)
            over = min(over, weight - floor - max(clearance, 1e-12 * weight))
            under, soft = weight - floor - over, 1.0
        table[_OVER, i], table[_Q, i], table[DUAL, i] = over, mass * barrier / over, floor + over
        table[_UNDER, i], table[_P, i], table[_SOFT, i] = under, soft * mass * barrier / under, soft
        table[_DP, i] = table[_DQ, i] = table[_DDUAL, i] = 0.0
        table[_COUNTED, i] = (1 - soft / 2) / (mass * number) if i < number else 0.0


@inner_kernel
def measure(rows: Rows, w: Floats) -> tuple[float, float]:
    """Fill in the residuals and the stiffnesses; return the largest residual and the mean product, the barrier."""
    table, places, _ = rows
    worst = products = filled(0.0)
    for i in range(0, len(places), LANES):
        p, q, over, under = load(table, _P, i), load(table, _Q, i), load(table, _OVER, i), load(table, _UNDER, i)
        offset = load(table, OFFSET, i)
        residual = offset - p + q + load(table, SIGN, i) * gather(w, places, i)
        store(residual, table, _RESIDUAL, i)
        store(1.0 / (p / under + q / over + _COMPLIANCE), table, _STIFFNESS, i)
        worst = larger(worst, abs(residual) / (1.0 + abs(offset)))
        products = products + (q * over + p * under) * load(table, _COUNTED, i)
    return largest(worst), total(products)


@inner_kernel
def stiffen(rows: Rows, stiffness: Floats) -> None:
    """Add each row's share to a plane."""
    table, places, _ = rows
    for i in range(0, len(places), LANES):
        scatter(abs(load(table, SIGN, i)) * load(table, _STIFFNESS, i), stiffness, places, i)


@inner_kernel
def pull(rows: Rows, barrier: float, trust: float, slopes: Floats) -> None:
    """Add the rows' forces to the plane of the linear terms of a Newton step.

    It aims each product at `barrier`, less the share `trust` of the last step's second-order term.
    """
    table, places, _ = rows
    for i in range(0, len(places), LANES):
        target, last = barrier * load(table, MASS, i), trust * load(table, _DDUAL, i)
        dq = (target - last * load(table, _DQ, i)) / load(table, _OVER, i) - load(table, _Q, i)
        dp = load(table, _SOFT, i) * (target + last * load(table, _DP, i)) / load(table, _UNDER, i) - load(table, _P, i)
        dual = load(table, _STIFFNESS, i) * (load(table, _RESIDUAL, i) - dp + dq)
        store(dq, table, _DQ, i)
        store(dp, table, _DP, i)
        store(dual, table, _DDUAL, i)
        scatter(load(table, SIGN, i) * (load(table, DUAL, i) + dual), slopes, places, i)


@inner_kernel
def follow(rows: Rows, step: Floats) -> tuple[float, float]:
    """Complete the rows' part of the Newton step.

    Returns how far it may go before a row leaves the interior, and the change of the barrier after that length or 1.
    """
    table, places, _ = rows
    haste = linear = quadratic = filled(0.0)
    for i in range(0, len(places), LANES):
        p, q, over, under = load(table, _P, i), load(table, _Q, i), load(table, _OVER, i), load(table, _UNDER, i)
        dual = load(table, _DDUAL, i) + load(table, _STIFFNESS, i) * load(table, SIGN, i) * gather(step, places, i)
        rising, nearing = dual / over, load(table, _SOFT, i) * dual / under
        dq, dp = load(table, _DQ, i) - q * rising, load(table, _DP, i) + p * nearing
        store(dual, table, _DDUAL, i)
        store(dq, table, _DQ, i)
        store(dp, table, _DP, i)
        haste = larger(larger(larger(larger(haste, -dq / q), -rising), -dp / (p + _TINY)), nearing)
        linear = linear + ((q - p) * dual + over * dq + under * dp) * load(table, _COUNTED, i)
        quadratic = quadratic + (dq - dp) * dual * load(table, _COUNTED, i)
    length = 1 / max(largest(haste), 1.0)
    return 1 / largest(haste), length * (total(linear) + length * total(quadratic))


@inner_kernel
def move(rows: Rows, length: float, kept: float) -> None:
    """Each violation, slack and distance of a multiplier keeps at least the share `kept` of its value."""
    table = rows.table
    for i in range(0, len(rows.places), LANES):
        p, q, over, under = load(table, _P, i), load(table, _Q, i), load(table, _OVER, i), load(table, _UNDER, i)
        dual, soft = larger(length * load(table, _DDUAL, i), (kept - 1) * over), load(table, _SOFT, i)
        dual = -larger(-dual, soft * (kept - 1) * under - (1.0 - soft) * abs(dual))
        store(load(table, DUAL, i) + dual, table, DUAL, i)
        store(over + dual, table, _OVER, i)
        store(under - soft * dual, table, _UNDER, i)
        store(larger(q + length * load(table, _DQ, i), kept * q), table, _Q, i)
        store(larger(p + length * load(table, _DP, i), kept * p), table, _P, i)
