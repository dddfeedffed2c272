"""The cost and the errors of a control for a case's problem file, in the file's units."""

from typing import NamedTuple

import numpy as np

from benchmarks.verdicts.case import Case
from benchmarks.verdicts.draft import Floats, Interval
from benchmarks.verdicts.replay import replay

_ROUNDING = 1e-14  # of a limit, on its way to the file's units and back


class Measures(NamedTuple):
    cost: float  # without the added constant
    errors: dict[str, float]
    missed_travel: float  # the largest miss at the end, over the distance that its state travels


def measure(case: Case, times: Floats, values: Floats) -> Measures:
    """Integrates in the draft's units, where neither a far origin nor an odd unit costs any digits."""
    draft, units = case.draft, case.variations.units
    times, values = times / units.time, values / [units.unit[name] for name in draft.controls]
    path = replay(draft, times, values)
    endpoint, missed_travel, violations = [0.0], [0.0], [0.0]
    for name, end in zip(draft.dynamics, path.states[:, -1], strict=True):
        if name in draft.end:
            target = np.clip(end, *draft.end[name])
            endpoint.append(abs(end - target) * units.unit[name] / max(1, abs(units.value(name, target))))
            missed_travel.append(abs(end - target) / draft.travel[name])
    for left, relation, right in draft.path:
        excess = path.along(draft, f"{left} - ({right})") * units.of_constraint(left)
        violations.append({"<=": excess, ">=": -excess, "==": abs(excess)}[relation].max())
    budgets = zip(draft.budgets, path.spent, strict=True)
    errors = {
        "endpoint_error": endpoint,
        "path_error": violations,
        "integral_error": [0.0, *((spent - most) * units.of_budget(integrand) for (integrand, most), spent in budgets)],
        "bound_error": list(map(_outside, values.T, case.variations.bounds.values())),
        "horizon_error": [abs(times[0]), -np.diff(times).min(), _outside(times[-1:], draft.horizon)],
    }
    largest = {name: float(np.max(each)) for name, each in errors.items()}
    return Measures(path.cost * units.cost, largest, float(np.max(missed_travel)))


def _outside(values: Floats, limits: Interval) -> float:
    distance = np.abs(values - np.clip(values, *limits))
    return float(np.where(distance <= _ROUNDING * np.abs(values), 0, distance).max())
