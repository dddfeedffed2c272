"""Changes to a problem that leave its answer alone, and so should leave the verdict alone."""

import math
import re
from dataclasses import dataclass

import numpy as np

from benchmarks.verdicts.draft import Draft, Interval, rounded
from benchmarks.verdicts.units import CONSTRAINT_UNITS, OwnUnits, Units

_PLAIN_SHARE = 1 / 3
_CHANCE = 0.35  # of each variation, in a case that is not plain
_FARTHEST_CONSTRAINED = 1e7  # a state out there is still resolved to 1e-4 of a constraint's tolerance


@dataclass(frozen=True)
class Variations:
    labels: tuple[str, ...]
    units: Units
    bounds: dict[str, Interval]  # in the draft's units
    constant: float  # added to the cost, in the file's units
    constant_is_running: bool
    cells: int | None


def vary(draft: Draft, cost: float, random: np.random.Generator) -> Variations:
    chosen = _choose(draft, random)
    unit = dict.fromkeys([*draft.dynamics, *draft.controls, "t"], 1.0)
    origin, bounds, cost_unit, constant, cells, labels = {}, draft.controls, 1.0, 0.0, None, []
    for group, names in (("states", list(draft.dynamics)), ("controls", list(draft.controls)), ("time", ["t"])):
        if group in chosen:
            powers = np.broadcast_to(_powers_of_ten(random, random.choice([1, len(names)])), len(names))
            unit |= {name: _reachable(draft, name, float(each)) for name, each in zip(names, powers, strict=True)}
            extremes = sorted({extreme(unit[name] for name in names) for extreme in (min, max)})
            labels.append(f"{group}*{'..'.join(f'{each:g}' for each in extremes)}")
    unit |= {name: unit[table.unit_of] if table.unit_of else 1.0 for name, table in draft.tables.items()}
    if "cost" in chosen:
        cost_unit = float(_powers_of_ten(random, 1)[0])
        labels.append(f"cost*{cost_unit:g}")
    if "origin" in chosen:
        distance = 10.0 ** random.integers(1, 7)
        for name, travel in draft.travel.items():
            farthest = _FARTHEST_CONSTRAINED if _is_constrained(draft, name) else math.inf
            offset = min(distance * random.uniform(0.3, 1) * travel * unit[name], farthest)
            origin[name] = rounded(offset * random.choice([1, 1, -1]), 2)
        labels.append(f"origin={distance:g}")
    if "bounds" in chosen:
        width = float(random.choice([1e2, 1e3, 1e4, 1e6, 1e9, math.inf]))
        bounds = {name: _widened(limits, width, unit[name]) for name, limits in bounds.items()}
        labels.append(f"bounds*{width:g}")
    if "constant" in chosen:
        multiple = float(random.choice([0.01, 1, 1e3, 1e6, -1, -10, -1e6]))
        constant = rounded(multiple * abs(cost) * cost_unit, 2)
        labels.append(f"constant={multiple:g}")
    if "cells" in chosen:
        cells = round(5 * 20 ** random.random())
        labels.append(f"cells={cells}")
    is_running = draft.horizon[0] == draft.horizon[1] and random.random() < 0.5
    units = (OwnUnits if draft.is_verbatim else Units)(unit | {"T": unit["t"]}, origin, cost_unit)
    return Variations(tuple(labels), units, bounds, constant, is_running, cells)


def _choose(draft: Draft, random: np.random.Generator) -> list[str]:
    possible = ["states", "controls", "time", "origin", "cells"]
    possible += ["cost", "constant"] * draft.has_cost + ["bounds"] * draft.has_idle_bounds
    if draft.is_verbatim or random.random() < _PLAIN_SHARE:
        return []
    return [name for name in possible if random.random() < _CHANCE] or [str(random.choice(possible))]


def _powers_of_ten(random: np.random.Generator, count: int) -> list[float]:
    return [float(f"1e{power}") for power in random.integers(1, 7, count) * random.choice([-1, 1], count)]


def _is_constrained(draft: Draft, name: str) -> bool:
    return any(name in re.findall(r"\w+", f"{each.left} {each.right}") for each in draft.path if name != "t")


def _reachable(draft: Draft, name: str, unit: float) -> float:
    """Keeps the absolute tolerances, of constraints and of targets near zero, within double precision."""
    smallest, largest = CONSTRAINT_UNITS
    if _is_constrained(draft, name):
        return min(max(unit, smallest), largest)
    if name in draft.end and min(map(abs, draft.end[name])) < 1e-2 * draft.travel[name]:
        return min(unit, largest / 10 ** math.ceil(math.log10(max(draft.travel[name], 1))))
    return unit


def _widened(limits: Interval, width: float, unit: float) -> Interval:
    size = max(map(abs, limits))
    # People write a large round number, whatever the unit.
    wide = 10 ** np.ceil(np.log10(size * width * unit)) / unit
    return -float(wide), float(wide)
