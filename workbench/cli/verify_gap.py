"""The gap of a control from any source, and what it says of that control."""

import math
import sys
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import yaml

from workbench.descent.settings import Stop
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.reading.text_files import home_expanded
from workbench.results.verdict import gap_in_words
from workbench.verification.verifier import Finding, Verifier


class GapReport(NamedTuple):
    words: str
    value: float = math.nan
    is_bound: bool = False


def no_gap(reason: str) -> GapReport:
    return GapReport(f"There is no gap, since {reason}.")


def gap_asked_of(source: str) -> float | None:
    """The `stop.gap` of the run in this folder, or its method's if it had none. A table has none."""
    with suppress(OSError, ValueError, TypeError, AttributeError, KeyError, yaml.YAMLError):
        config = yaml.safe_load((home_expanded(source) / "config.yaml").read_bytes())
        # Only a folder needs the tracking's modules.
        from workbench.experiments.tracking import schema, versions

        stated = schema.parameters(config)
        return Stop(gap=float((stated | versions.added_settings(stated))["stop.gap"])).gap
    return None


def measure_gap(problem: Problem, control: Control, stop: Stop) -> GapReport:
    """`control` keeps to the bounds and the horizon, but for rounding."""
    found = Verifier(problem, stop).examine(_tidied(problem, control))
    return GapReport(_words(problem, found, stop), found.gap.value, found.gap.is_bound)


def _tidied(problem: Problem, control: Control) -> Control:
    """From exactly 0, inside the bounds, and without the rows that last no time, whose values would count as sizes."""
    times = np.where(control.times > max(control.times[0], 0.0), control.times, 0.0)
    lasts = np.diff(times) > 0
    kept = np.append(lasts, False) | np.append(False, lasts)
    values = control.values.clip(*np.reshape(problem.bounds, (-1, 2)).T)
    unknowns = {name: problem.unknowns[name].nearest(value) for name, value in control.unknowns.items()}
    start = {name: problem._open_start[name].nearest(value) for name, value in control.start.items()}
    return Control(control.names, times[kept], values[kept], unknowns, start)


def _words(problem: Problem, found: Finding, stop: Stop) -> str:
    if not problem.has_cost:
        return "With no cost the gap is zero for every control."
    if not math.isfinite(found.gap.value):
        return gap_in_words(found)
    if not found.is_admissible:
        caution = "This control misses the constraints, so its cost may lie below the least, however small the gap."
        return f"{gap_in_words(found)} {caution}"
    size = "small" if found.is_solution else "not small"
    allowed = found.allowed if found.allowed >= sys.float_info.min else 0.0  # Less is the rounding of a zero cost.
    return f"{gap_in_words(found)} That is {size} beside the cost: stop.gap={stop.gap:g} allows {allowed:.2g}."
