"""Limited-memory BFGS (Nocedal, Mathematics of Computation 35, 1980) over the pointwise direction."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

import workbench


@dataclass(frozen=True)
class Lbfgs:
    """The steepest direction, bent by the curvature that the last steps have shown, and held to the kinks."""

    pairs: int = 8

    def __post_init__(self) -> None:
        if self.pairs < 0:
            raise ValueError(f"pairs must be 0 or more, not {self.pairs}")

    def propose(self, site: workbench.Site, memory: dict[str, Any]) -> np.ndarray:
        steepest, pairs = site.steepest(), memory.setdefault("pairs", deque(maxlen=self.pairs))
        if site.last_step > 0 and "point" in memory:
            move, change = site.point - memory["point"], memory["steepest"] - steepest
            curvature = site.inner(move, change)
            # New weights or multipliers change the direction too, and that is no curvature.
            same_functional = np.isclose(site.value(-move), memory["value"], rtol=1e-9, atol=0)
            if same_functional and curvature > 1e-10 * np.sqrt(site.inner(move, move) * site.inner(change, change)):
                pairs.append((move, change, curvature))
        memory.update(point=site.point, steepest=steepest, value=site.value(np.zeros_like(steepest)))
        if pairs and site.last_step > 0:
            direction = site.steepest(push=_bent(site, steepest, pairs) - steepest)
            if site.slope(direction) < 0.1 * site.slope(steepest):
                return direction
        pairs.clear()
        return steepest


def _bent(site: workbench.Site, direction: np.ndarray, pairs: deque[Any]) -> np.ndarray:
    """The two-loop recursion in L², scaled to leave alone the part of `direction` that no pair speaks of."""
    shares = []
    for move, change, curvature in reversed(pairs):
        shares.append(site.inner(move, direction) / curvature)
        direction = direction - shares[-1] * change
    _, change, curvature = pairs[-1]
    scale = site.inner(change, change) / curvature
    for move, change, curvature in pairs:
        direction = direction + (scale * shares.pop() - site.inner(change, direction) / curvature) * move
    return direction


@workbench.hookimpl
def workbench_components() -> list[workbench.Component]:
    return [workbench.Component("direction", "lbfgs", Lbfgs)]
