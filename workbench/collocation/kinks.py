"""How each kink at each site enters the quadratic programme.

A kink is |s| = side·s + excess, and ν is the Lagrangian's derivative by |s|. Its row is excess + 2·side·s ≥ 0.

- An *exact* kink has its excess among the variables. For ν > 0 the programme then holds |s| itself.
- Otherwise the excess is zero, so the kink is replaced by its side: a vertex of the superdifferential where ν < 0.
  Crossing it is charged ν where that is positive, which is exact for the Lagrangian, and is free where it is not.
- A *held* kink may not be crossed. That keeps the model true to first order on a kink that is not exact.
"""

import numpy as np

from workbench.arrays import Flags, Floats
from workbench.collocation.sites import Sites

# A switching function this close to zero, relative to its size, is on its kink.
_ON_KINK = 1e-6
# Multipliers below this, relative to the cost, are noise.
NEGLIGIBLE = 1e-6
# An excess this far above |s| - side·s was bought for its own sake.
_INFLATED = 1e-4
# The charge that holds a kink, relative to the largest multiplier.
_HOLD = 100.0


def sides_of(switches: Floats, sizes: Floats, leans: Floats) -> tuple[Floats, Flags]:
    """The side of each kink and whether the point is on it; there, `leans` decides."""
    on_kink = np.abs(switches) <= _ON_KINK * sizes
    return np.where(on_kink, leans, np.sign(switches)), on_kink


class Treatment:
    """Arrays are (cells, sites, kinks). `nu` is per unit of the kink's size and relative to its cell's share of the cost."""

    def __init__(self, sites: Sites, sides: Floats, on_kink: Flags, nu: Floats, tightens: Flags, wary: bool) -> None:
        self.sides, self.nu = sides, nu
        self.on_kink = on_kink & sites.reads_unknowns
        # A state passes through a kink in one cell or two, so there a free crossing is an error of second order.
        convex, lifted = nu > NEGLIGIBLE, np.zeros(sites.kinks, bool)
        lifted[sites.lifted] = True
        self._must_hold = self.on_kink & (wary | sites.reads_control & (lifted | ~convex))
        self.exact = lifted & (convex | tightens | self._must_hold & (nu >= -NEGLIGIBLE))
        self._inflatable = ~tightens
        self._crossing = np.where(convex & sites.reads_unknowns, nu, 0.0)

    def prices(self) -> Floats:
        """The price of a unit of violation of each kink's row."""
        hold = _HOLD * max(1.0, np.abs(self.nu).max(initial=0.0))
        return np.where(self.exact, np.inf, np.where(self._must_hold, hold, self._crossing))

    def lagrangian_charge(self, rows: Floats) -> Floats:
        """What the crossings that are not exact add to the Lagrangian, given the rows' values after a step."""
        charge: Floats = np.where(self.exact, 0.0, self._crossing) * np.maximum(-rows, 0.0)
        return charge

    def withdraw(self, excesses: Floats, rows: Floats, nu: Floats) -> bool:
        """Stop treating as exact the kinks whose excess the programme has inflated; say whether there were any."""
        inflated = self.exact & self._inflatable & (np.minimum(excesses, rows) > _INFLATED) & (nu < -NEGLIGIBLE)
        self.exact &= ~inflated
        self._crossing[inflated] = 0.0
        return bool(inflated.any())

    def doubts(self, rows: Floats, pulls: Floats, nu: Floats) -> Floats:
        """By how much the other side of each kink promises descent, where a step ends on it.

        `pulls` are the rows' multipliers. The slope that they stand for is a subgradient only if they are at most ν.
        """
        return np.where(
            (np.abs(rows) <= 2 * _ON_KINK) & self.on_kink,
            np.maximum(pulls - nu - 1e-3 * np.abs(nu) - NEGLIGIBLE, 0.0),
            0.0,
        )

    def leans(self, rows: Floats, excesses: Floats) -> Floats:
        """The side that a step leads to, where it leads anywhere."""
        return np.where(rows - excesses < -2 * _ON_KINK, -self.sides, self.sides)
