"""The chosen values, the modes and the sensitivities of a run in a line each."""

import math
from collections.abc import Mapping, Sequence

from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.results.modes import SurfaceModes

_MOST_LISTED = 8


def listed(items: Sequence[str], most: int = _MOST_LISTED) -> str:
    return ", ".join([*items[:most], *[f"and {len(items) - most} more"] * (len(items) > most)])


def _values_in_brief(values: Mapping[str, float]) -> str:
    return listed([f"{name} = {value:.7g}" for name, value in values.items()])


def choices_in_brief(problem: Problem, control: Control) -> list[tuple[str, str]]:
    """A title and a text for the unknowns and for the starts that were chosen, where there are any."""
    chosen = {
        "unknowns": control.unknowns,
        "start": {k: v for k, v in control.start.items() if k in problem._open_start},
    }
    return [(title, _values_in_brief(values)) for title, values in chosen.items() if values]


def modes_in_brief(modes: Sequence[SurfaceModes]) -> list[tuple[str, str]]:
    """A row for each surface, such as `v < 0 up to t = 0.667, > 0 up to 3.33`."""
    rows = []
    for each in modes:
        sides = (("<", each["below"]), ("=", each["on"]), (">", each["above"]))
        ends = sorted((end, sign) for sign, intervals in sides for _, end in intervals)
        if stays := [f"{sign} 0 up to {'t = ' * (not place)}{end:.6g}" for place, (end, sign) in enumerate(ends)]:
            rows.append(f"{each['surface']} {listed(stays)}")
    rows[_MOST_LISTED:] = [f"and {len(rows) - _MOST_LISTED} more surfaces"] * (len(rows) > _MOST_LISTED)
    return [("" if place else "modes", row) for place, row in enumerate(rows)]


def sensitivities_in_brief(found: Mapping[str, Mapping[str, float]]) -> str:
    """Empty if none is known."""
    named = {**found["parameters"], **{f"the target of {state}": value for state, value in found["targets"].items()}}
    return listed([f"{value + 0.0:.4g} to {name}" for name, value in named.items() if math.isfinite(value)])
