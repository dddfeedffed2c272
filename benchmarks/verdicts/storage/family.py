"""Storage and heating problems, answered by a linear programme on ever finer grids that follow their tables."""

import math
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from benchmarks.verdicts.case import Case, generate
from benchmarks.verdicts.draft import Draft, Floats, Reference
from benchmarks.verdicts.linear_programme import least_cost
from benchmarks.verdicts.storage.plants import PLANTS
from benchmarks.verdicts.storage.schedules import Calendar

_LEAST_SLOTS = 200
# Cells in a slot. With no common nodes inside one, two grids cannot agree merely by putting a switch on the same node.
_CELLS = (2, 5, 11, 23)
_LEAST_UNCERTAINTY, _MOST_DISAGREEMENT = 2e-6, 8e-6
_LEAST_COST = 0.01  # of what full power would cost; a cost near zero has no relative error to speak of


def case(seed: int) -> Case:
    return generate("storage", seed, list(PLANTS), _draw)


def _draw(kind: str, random: Generator) -> tuple[Draft, Reference] | None:
    draft, linear = PLANTS[kind](Calendar.drawn(random))
    power = max(high for _, high in draft.controls.values())
    least = _LEAST_COST * draft.horizon[0] * power * np.abs(draft.tables["price"].values).mean()
    coarser = math.inf
    for cells in _CELLS:
        cost = least_cost(linear, _grid(draft, cells))
        if cost is None or abs(cost) < least:
            return None
        if abs(cost - coarser) <= _MOST_DISAGREEMENT * abs(cost):
            draft.kind += f", {max(len(table.times) for table in draft.tables.values())} rows"
            return draft, Reference(cost, abs(cost - coarser) + _LEAST_UNCERTAINTY * abs(cost), is_optimum=True)
        coarser = cost
    return None


def _grid(draft: Draft, cells: int) -> Floats:
    horizon = draft.horizon[0]
    rows = np.unique(np.concatenate([[0, horizon], *(table.times for table in draft.tables.values())]))
    spans = pairwise(rows[rows <= horizon])
    parts = [np.linspace(a, b, cells * math.ceil(_LEAST_SLOTS * (b - a) / horizon), endpoint=False) for a, b in spans]
    return np.concatenate([*parts, [horizon]])
