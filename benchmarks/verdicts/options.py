"""The solver's options on the command line."""

import argparse
import json
from typing import Any


def add_solver_options(parser: argparse.ArgumentParser, max_seconds: float | None) -> None:
    parser.add_argument("--method", default="newton")
    parser.add_argument("--max-seconds", type=float, default=max_seconds, help="for each problem")
    settings = {"type": _setting, "nargs": "+", "action": "extend", "default": [], "metavar": "KEY=VALUE"}
    parser.add_argument("--set", **settings, help="settings of the solver, such as stop.max_iterations=3")


def solver_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords for `workbench.solve`."""
    options: dict[str, Any] = {"method": arguments.method}
    if arguments.max_seconds is not None:
        options["stop"] = {"max_seconds": arguments.max_seconds}
    for key, value in arguments.set:
        *groups, name = key.split(".")
        group = options
        for each in groups:
            group = group.setdefault(each, {})
        group[name] = value
    return options


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not (key and equals):
        raise argparse.ArgumentTypeError(f"{text} is not KEY=VALUE")
    try:
        return key, json.loads(value)
    except json.JSONDecodeError:
        return key, value
