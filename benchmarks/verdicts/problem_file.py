"""A varied draft as the text of a problem file."""

import math
from collections.abc import Iterable

from benchmarks.verdicts.draft import Draft
from benchmarks.verdicts.units import number
from benchmarks.verdicts.variations import Variations


def problem_file(draft: Draft, variations: Variations, description: str) -> str:
    units = variations.units

    def interval(name: str, limits: Iterable[float]) -> str:
        low, high = (number(units.value(name, limit)) if math.isfinite(limit) else "null" for limit in limits)
        return "free" if low == high == "null" else low if low == high else f"[{low}, {high}]"

    def rows(name: str) -> str:
        pairs = zip(draft.tables[name].times * units.time, draft.tables[name].values * units.unit[name], strict=True)
        text = f"[{', '.join(f'[{number(time)}, {number(value)}]' for time, value in pairs)}]"
        return f"{{between: steps, rows: {text}}}" if draft.tables[name].is_stepped else text

    def budget(integrand: str, most: float) -> str:
        unit = units.of_budget(integrand)
        return f"integral({units.formula(integrand, unit / units.time)}) <= {number(most * unit)}"

    def rate(name: str) -> str:
        return units.formula(draft.dynamics[name], units.unit[name] / units.time)

    sections = {
        "parameters": [f"{name}: {number(value)}" for name, value in draft.parameters.items()],
        "measured": [f"{name}: {rows(name)}" for name in draft.tables],
        "define": [f"{name}: {formula}" for name, formula in draft.definitions.items()],
        "dynamics": [f"{name}: {rate(name)}" for name in draft.dynamics],
        "controls": [f"{name}: {interval(name, limits)}" for name, limits in variations.bounds.items()],
        "start": [f"{name}: {number(units.value(name, value))}" for name, value in draft.start.items()],
        "end": [f"{name}: {interval(name, limits)}" for name, limits in draft.end.items()],
        "cost": _cost(draft, variations),
        "constraints": [
            f"- {text}" for text in [*map(units.constraint, draft.path), *(budget(*each) for each in draft.budgets)]
        ],
    }
    lines = [f"description: {description}", f"horizon: {interval('t', draft.horizon)}"]
    for title, entries in sections.items():
        lines += [f"{title}:", *(f"  {entry}" for entry in entries)] if entries else []
    return "\n".join(lines) + "\n"


def _cost(draft: Draft, variations: Variations) -> list[str]:
    units, constant = variations.units, variations.constant
    parts = {
        "running": draft.running and units.formula(draft.running, units.cost / units.time),
        "final": draft.final and units.formula(draft.final, units.cost),
    }
    if constant:
        part = "running" if variations.constant_is_running else "final"
        added = constant / (draft.horizon[0] * units.time) if variations.constant_is_running else constant
        parts[part] += f" {'-' if added < 0 else '+'} {number(abs(added))}" if parts[part] else number(added)
    return [f"{part}: {formula}" for part, formula in parts.items() if formula]
