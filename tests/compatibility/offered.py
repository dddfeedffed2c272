"""What the installed workbench offers, as plain data: `python offered.py > offered.json` records a release's."""

import dataclasses
import enum
import inspect
import json
import re
from importlib.resources import files
from typing import Any

import workbench


def offered() -> dict[str, list[str]]:
    """Lists to which a later version may only append, by what they describe."""
    found: dict[str, list[str]] = {}
    for name in workbench.__all__:
        found |= _described(name, getattr(workbench, name))
    for group in ("method", "paper", "sweep"):
        found |= {f"{group}={file.name}": [] for file in files("workbench_conf").joinpath(group).iterdir()}
    return found


def _described(name: str, thing: Any) -> dict[str, list[str]]:
    if not inspect.isclass(thing):
        return {name: _parameters(thing) if inspect.isfunction(thing) else []}
    if issubclass(thing, enum.Enum):
        return {name: [member.value for member in thing]}
    found = {name: _parameters(thing) if dataclasses.is_dataclass(thing) else list(getattr(thing, "_fields", ()))}
    for member in (member for member in dir(thing) if not member.startswith("_")):
        value = inspect.getattr_static(thing, member)
        if not any(hasattr(base, member) for base in (tuple, BaseException)):
            found[f"{name}.{member}"] = _parameters(value) if inspect.isfunction(value) else []
    return found


def _parameters(function: Any) -> list[str]:
    parameters = inspect.signature(function).parameters.values()
    texts = (
        "(keyword) " * (each.kind is each.KEYWORD_ONLY) + str(each.replace(annotation=each.empty))
        for each in parameters
    )
    return [re.sub("<.*>", "...", text) for text in texts]


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in offered().items()) + "\n}")
