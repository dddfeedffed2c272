"""The quasidifferential of the functional at a point, node by node, and the steepest direction that it gives."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.deviation import Deviation, Solver, deviation
from workbench.calculus.kinks import Quasidifferentials
from workbench.calculus.polytopes import Polytopes
from workbench.errors import DomainError
from workbench.nodal.blocks import blocks, on_threads
from workbench.nodal.functional import Evaluation

# The vertices of a node's superdifferential that are tried: while steps make progress, and when they do not.
QUICK, THOROUGH = 8, 64


class Sight(NamedTuple):
    """Kinks within the distance `band` are active, and a step of `reach` closes their gaps. Infinite: none does."""

    band: float
    reach: float = math.inf
    candidates: int = THOROUGH


class NodalSite:
    """The `Site` of contracts.py."""

    def __init__(self, here: Evaluation, sight: Sight, nearest: Solver, last_step: float = 0.0) -> None:
        self.here, self.sight, self.last_step, self._nearest = here, sight, last_step, nearest
        self._model, self._grid = here.functional.model, here.functional.grid
        self.point, self.times = _read_only(here.point), _read_only(self._grid.nodes)
        self._blocks = blocks(len(self.point), (2 * len(self._model.kinked.kinks) + 2) * (self._model.width + 1))
        self._pairs: dict[int, Quasidifferentials] = {}
        self._gradient = here.gradient

    def but(
        self, here: Evaluation | None = None, sight: Sight | None = None, nearest: Solver | None = None
    ) -> "NodalSite":
        return NodalSite(here or self.here, sight or self.sight, nearest or self._nearest, self.last_step)

    def steepest(self, push: Floats | None = None) -> Floats:
        if push is None:
            return self.deviation.directions.copy()
        return self._deviation(np.broadcast_to(push, self.point.shape)).directions

    def inner(self, first: Floats, second: Floats) -> float:
        return self._grid.inner(first, second)

    def slope(self, direction: Floats) -> float:
        landing = self.sight.reach < math.inf
        reach = self.sight.reach if landing else 1.0
        changes = on_threads(lambda block: self._pair(block).change(reach * direction[block], landing), self._blocks)
        return float(self._grid.total(np.concatenate(changes)[:, None])[0]) / reach

    def value(self, move: Floats) -> float:
        return self.here.along(move)(1.0)

    def quasidifferential(self) -> tuple[Polytopes, Polytopes]:
        sub, over, _ = self._take(slice(0, len(self.point)))
        vertices = sub.vertices[:, :-1].copy()
        return (
            sub._replace(bases=sub.bases[:, :-1].copy(), vertices=vertices),
            over._replace(bases=over.bases[:, :-1].copy(), vertices=vertices),
        )

    @cached_property
    def deviation(self) -> Deviation:
        return self._deviation(None)

    @cached_property
    def stationarity(self) -> float:
        """‖G‖ in L²: by how much the paper's minimum condition fails."""
        return math.sqrt(self.inner(self.deviation.directions, self.deviation.directions))

    def _deviation(self, push: Floats | None) -> Deviation:
        def work(block: slice) -> Deviation:
            pair = self._pair(block)
            if push is not None:
                bases = pair.sub.bases.copy()
                bases[:, :-1] -= push[block]
                pair = pair._replace(sub=pair.sub._replace(bases=bases))
            return deviation(pair, self._nearest, self.sight.candidates, self.sight.reach)

        parts = on_threads(work, self._blocks)
        return Deviation(np.concatenate([part.directions for part in parts]), all(part.exhaustive for part in parts))

    def _pair(self, block: slice) -> Quasidifferentials:
        if block.start not in self._pairs:
            self._pairs[block.start] = self._take(block)
        return self._pairs[block.start]

    def _take(self, block: slice) -> Quasidifferentials:
        model, weights = self._model, self.here.functional.pointwise_weights
        inputs = np.empty((len(self.here.inputs) + len(weights), block.stop - block.start))
        inputs[: -len(weights)], inputs[-len(weights) :] = self.here.inputs[:, block], weights[:, None]
        # A penalty's own kink is steep enough to be reached from anywhere, and its gap keeps it from acting too soon.
        bands = np.where(model.is_penalty_kink & (self.sight.reach < math.inf), math.inf, self.sight.band)
        try:
            pair = model.kinked.at(inputs, bands)
        except FloatingPointError as error:
            time = self.times[block][error.args[0]] * model.scales.time
            raise DomainError(f"A formula has no finite derivative near t = {time:.4g}.") from None
        pair.sub.bases[:, :-1] += self._gradient[block]
        return pair


def _read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view
