"""The unknowns and the start that go with a control from any source."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from workbench.components.setting_types import typed
from workbench.errors import InputError, alternatives
from workbench.problem.control import Control
from workbench.problem.model import Interval, Problem
from workbench.reading.text_files import read_bytes
from workbench.results.destination import SUMMARY
from workbench.results.wording import listed


@dataclass
class _Choice:
    value: float


def limits_of_choices(problem: Problem) -> dict[str, Mapping[str, Interval]]:
    """Under the names of the fields of a control."""
    return {"unknowns": problem.unknowns, "start": problem._open_start}


def with_choices(problem: Problem, control: Control, folder: Path, options: Mapping[str, Any]) -> Control:
    """From the `options`, whose keys are `unknowns.NAME` and `start.NAME`, and else from the summary in `folder`."""
    wanted = [f"{kind}.{name}" for kind, limits in limits_of_choices(problem).items() for name in limits]
    for key in (key for key in options if key not in wanted):
        remedy = alternatives(key, wanted) if wanted else "It has no unknowns, and its start is given."
        raise InputError(f"The problem does not leave {key} to be chosen. {remedy}")
    values = {key: _number(value, key) for key, value in options.items()}
    if missing := [key for key in wanted if key not in values]:
        values |= _stored(folder / SUMMARY, missing)
    if missing := [key for key in wanted if key not in values]:
        kind, _, name = missing[0].partition(".")
        raise InputError(
            f"This control needs a value for {listed(missing)}, which the problem leaves to be chosen. Add "
            f'{missing[0]}=VALUE, or write {{"{kind}": {{"{name}": VALUE}}}} in {folder / SUMMARY}.'
        )
    unknowns = {name: values[f"unknowns.{name}"] for name in problem.unknowns}
    return replace(control, unknowns=unknowns, start={name: values[f"start.{name}"] for name in problem._open_start})


def _stored(file: Path, keys: list[str]) -> dict[str, float]:
    if not file.exists():
        return {}
    content = read_bytes(file)
    try:
        summary = json.loads(content)
        found = {key: (summary.get(key.partition(".")[0]) or {}).get(key.partition(".")[2]) for key in keys}
    except (ValueError, AttributeError, RecursionError):
        raise InputError(
            f"{file} is not JSON whose `unknowns` and `start` map names to numbers. Mend it, or add {keys[0]}=VALUE."
        ) from None
    return {key: _number(value, f"{file}: {key}") for key, value in found.items() if value is not None}


def _number(value: Any, title: str) -> float:
    try:
        number = typed({"value": value}, _Choice)["value"]
    except InputError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{title} must be a finite number, not {value!r}.")
    return float(number)
