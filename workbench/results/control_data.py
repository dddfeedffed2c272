"""A control as data for JSON, with all that a descent from it reads."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench.problem.control import Control


def control_as_data(control: Control) -> dict[str, Any]:
    # Fingerprints of stored runs cover this, so what a control lacks gets no key.
    path = None if control._path is None else control._path.tolist()
    rest = {"unknowns": dict(control.unknowns), "start": dict(control.start), "path": path}
    return {"times": control.times.tolist(), "values": control.values.tolist()} | {k: v for k, v in rest.items() if v}


def control_from_data(names: tuple[str, ...], data: Mapping[str, Any]) -> Control:
    times, path = np.array(data["times"], float), np.array(data["path"], float) if "path" in data else None
    values = np.array(data["values"], float).reshape(len(times), len(names))
    return Control(names, times, values, dict(data.get("unknowns", {})), dict(data.get("start", {})), path)
