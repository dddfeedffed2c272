"""How each kink at each site enters the quadratic programme.

A kink is |s| = side·s + excess, and ν is the Lagrangian's derivative by |s|. Its row is excess + 2·side·s ≥ 0.

- An *exact* kink has its excess among the variables. For ν > 0 the programme then holds |s| itself.
- Otherwise the excess is zero, so the kink is replaced by its side: a vertex of the superdifferential where ν < 0.
  Crossing it is charged ν where that is positive, which is exact for the Lagrangian, and is free where it is not.
- A *held* kink may not be crossed. That keeps the model true to first order on a kink that is not exact.

Arrays are (cells, sites, kinks). ν is per unit of the kink's size, and relative to its cell's share of the cost.
"""

import math
from typing import NamedTuple

import numpy as np

from workbench.arrays import Flags, Floats, Ints
from workbench.banded.contracts import PRICE, SHARE, ProgrammeSolution
from workbench.collocation.model.functional import Demands
from workbench.collocation.step.layout import Block
from workbench.compiled import inner_kernel, kernel

# A switching function this close to zero, relative to its size, is on its kink.
_NEAR = 1e-6
# Multipliers below this, or differences between them below this share, are noise.
_NEGLIGIBLE, _NEGLIGIBLE_SHARE = 1e-6, 1e-3
# An excess this far above |s| - side·s was bought for its own sake.
_INFLATED = 1e-4
# A state's kink gets no row if it is further away than this many times the expected step, and than this at least.
_REACH_MARGIN, _LEAST_REACH = 5.0, 0.05
# The charge that holds a kink, relative to the largest ν.
_HOLD = 100.0

# The bits of a kink's mode. An excess is safe if it can only tighten constraints.
_ON_KINK, _MUST_HOLD, _EXACT, _SAFE = 1, 2, 4, 8

# How wary a programme is. It always holds the controls' kinks that the point is on; it may hold those that a step would
# reach, and also the states' kinks that the point is on.
TRUSTING, HOLDS_CONTROLS, HOLDS_ALL = range(3)


class Caution(NamedTuple):
    wariness: int
    reach: float  # the expected size of the step


class Treatment(NamedTuple):
    sides: Floats
    modes: Ints
    charges: Floats  # for crossing a kink that is not exact
    hold: float


def without_kinks(leans: Floats) -> Treatment:
    return Treatment(leans, np.empty(leans.shape, np.int64), leans, _HOLD)


@kernel
def arguments_at(block: Block, inputs: Floats, outputs: Floats, leans: Floats, weights: Floats) -> Floats:
    """The arguments of a group's derivatives. On a kink, `leans` decides the side."""
    first, kinks = inputs.shape[2], leans.shape[2]
    arguments = np.empty((len(inputs), inputs.shape[1], first + kinks + weights.shape[2]))
    for k in range(len(inputs)):
        for site in range(inputs.shape[1]):
            for i in range(first):
                arguments[k, site, i] = inputs[k, site, i]
            for i in range(kinks):
                switch = outputs[k, site, block.places.formulas + i]
                on_kink = abs(switch) <= _NEAR * block.kink_sizes[i]
                arguments[k, site, first + i] = leans[k, site, i] if on_kink else math.copysign(1.0, switch)
            for i in range(weights.shape[2]):
                arguments[k, site, first + kinks + i] = weights[k, site, i]
    return arguments


@inner_kernel
def _only_tightens(effects: Floats, column: int, demands: Demands, cell: int) -> bool:
    for i in range(len(demands.path_sizes)):
        if (effects[i, column] > 0 and demands.paths[0, cell, 1, i] > -math.inf) or (
            effects[i, column] < 0 and demands.paths[1, cell, 1, i] < math.inf
        ):
            return False
    return True


@kernel
def treat(
    block: Block,
    demands: Demands,
    ridge: Floats,
    arguments: Floats,
    outputs: Floats,
    jacobian: Floats,
    slopes: Floats,
    caution: Caution,
) -> Treatment:
    """Choose each kink's mode from the Lagrangian's `slopes` by it."""
    places, inputs = block.places, jacobian.shape[3] - len(block.places.lifted)
    sides, modes, charges, largest = (
        np.empty(slopes.shape),
        np.zeros(slopes.shape, np.int64),
        np.zeros(slopes.shape),
        1.0,
    )
    for k in range(len(slopes)):
        for site in range(slopes.shape[1]):
            lifted = 0
            for i in range(slopes.shape[2]):
                sides[k, site, i] = arguments[k, site, inputs + i]
                if not places.reads_unknowns[i]:
                    continue
                nu = slopes[k, site, i] * block.kink_sizes[i] / (demands.cost_size * ridge[block.first_cell + k])
                nu = nu if math.isfinite(nu) else 0.0
                is_lifted, convex = lifted < len(places.lifted) and places.lifted[lifted] == i, nu > _NEGLIGIBLE
                distance = abs(outputs[k, site, places.formulas + i]) / block.kink_sizes[i]
                on_kink = distance <= _NEAR
                # A state passes through a kink in a cell or two, so there a free crossing is an error of second order.
                by_control = places.reads_control[i] and (is_lifted or not convex)
                hold = (on_kink and caution.wariness == HOLDS_ALL) or (
                    by_control and (on_kink or caution.wariness >= HOLDS_CONTROLS)
                )
                safe = (
                    is_lifted
                    and places.cost_weight == 0
                    and _only_tightens(jacobian[k, site], inputs + lifted, demands, k)
                )
                exact = is_lifted and (convex or safe or (hold and on_kink and nu >= -_NEGLIGIBLE))
                modes[k, site, i] = _ON_KINK * on_kink + _MUST_HOLD * hold + _EXACT * exact + _SAFE * safe
                within_reach = distance <= max(_LEAST_REACH, _REACH_MARGIN * caution.reach)
                charges[k, site, i] = nu * (convex and (within_reach or places.reads_control[i]))
                largest, lifted = max(largest, abs(nu)), lifted + is_lifted
    return Treatment(sides, modes, charges, _HOLD * largest)


@kernel
def price(block: Block, treatment: Treatment, ridge: Floats, limits: Floats, live: Flags) -> None:
    """Enter the kinks' rows and excesses into a programme's limits and live variables."""
    lifted, (cells, sites, kinks) = block.places.lifted, treatment.modes.shape
    for k in range(cells):
        cell = block.first_cell + k
        for site in range(sites):
            for i in range(kinks):
                mode = treatment.modes[k, site, i]
                charge = (
                    math.inf
                    if mode & _EXACT
                    else treatment.hold
                    if mode & _MUST_HOLD
                    else treatment.charges[k, site, i]
                )
                limits[cell, block.kinks + site * kinks + i, PRICE] = charge * ridge[cell]
                limits[cell, block.kinks + site * kinks + i, SHARE] = min(charge, 1.0) * ridge[cell]
            for index in range(len(lifted)):
                column = block.excesses + site * len(lifted) + index
                live[cell, column] = treatment.modes[k, site, lifted[index]] & _EXACT != 0
                limits[cell, column, PRICE] = math.inf if live[cell, column] else 0.0


@kernel
def review(
    block: Block,
    treatment: Treatment,
    cost_size: float,
    ridge: Floats,
    solution: ProgrammeSolution,
    outputs: Floats,
    slopes: Floats,
) -> tuple[Floats, Flags, float, bool]:
    """Judge the treatment by a step, given the model's `outputs` and the Lagrangian's `slopes` after it.

    Returns the sides that the step leads to; the kinks on which it stays although the other side promises descent; what
    the crossings that are not exact add to the Lagrangian; and whether a kink had to be withdrawn from the exact ones.
    """
    places, (cells, sites, kinks) = block.places, slopes.shape
    leans, doubted, charged, withdrawn = np.empty(slopes.shape), np.zeros(slopes.shape, np.bool_), 0.0, False
    for k in range(cells):
        cell = block.first_cell + k
        for site in range(sites):
            lifted = 0
            for i in range(kinks):
                mode, side, size, excess = (
                    treatment.modes[k, site, i],
                    treatment.sides[k, site, i],
                    block.kink_sizes[i],
                    0.0,
                )
                if lifted < len(places.lifted) and places.lifted[lifted] == i:
                    excess = solution.w[cell, block.excesses + site * len(places.lifted) + lifted] / size
                    lifted += 1
                ahead = 2 * side * outputs[k, site, places.formulas + i] / size
                nu = slopes[k, site, i] * size / (cost_size * ridge[cell])
                leans[k, site, i] = -side if ahead < -2 * _NEAR else side
                # The slope that the row's multiplier stands for is a subgradient only if that is at most ν.
                pull = -solution.duals[cell, block.kinks + site * kinks + i] / ridge[cell]
                stays = mode & _ON_KINK != 0 and abs(ahead + excess) <= 2 * _NEAR
                doubted[k, site, i] = stays and pull > nu + _NEGLIGIBLE_SHARE * abs(nu) + _NEGLIGIBLE
                if not mode & _EXACT:
                    charged += treatment.charges[k, site, i] * max(-ahead, 0.0) * ridge[cell] * cost_size
                elif not mode & _SAFE and min(excess, ahead + excess) > _INFLATED and nu < -_NEGLIGIBLE:
                    treatment.modes[k, site, i], treatment.charges[k, site, i], withdrawn = mode - _EXACT, 0.0, True
    return leans, doubted, charged, withdrawn
