"""From a problem file to a `Problem`."""

import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from workbench.calculus.graph import Node, constant, symbol
from workbench.calculus.parser import parse
from workbench.problem.model import HORIZON, TIME, Constraint, Interval, Problem, rate_symbol
from workbench.text_files import read_text


def read_problem(path: str | os.PathLike[str], parameters: Mapping[str, Any] | None = None) -> Problem:
    file = yaml.load(read_text(path), yaml.CSafeLoader)
    file["parameters"] = file.get("parameters", {}) | dict(parameters or {})
    names: dict[str, Node] = {}

    def formula(text: Any) -> Node:
        return parse(str(text), names)

    def number(text: Any) -> float:
        return float(formula(text).payload)

    def interval(entry: Any) -> Interval:
        low, high = entry if isinstance(entry, list) else [None if entry == "free" else entry] * 2
        return Interval(-math.inf if low is None else number(low), math.inf if high is None else number(high))

    for name, text in file["parameters"].items():
        names[name] = formula(text)
    horizon = interval(file["horizon"])
    states, controls, cost = tuple(file["dynamics"]), file.get("controls") or {}, file.get("cost", {})
    names |= {"t": TIME, "T": constant(horizon.low) if horizon.is_point else HORIZON}
    names |= {name: symbol(name) for name in (*states, *controls)} | {f"dot({x})": rate_symbol(x) for x in states}
    for name, text in file.get("define", {}).items():
        names[name] = formula(text)
    path_constraints: list[Constraint] = []
    integrals: list[Constraint] = []
    for text in file.get("constraints", []):
        left, relation, right = re.split("(<=|>=|==)", text)
        limit = number(right)
        allowed = Interval(-math.inf if relation == "<=" else limit, math.inf if relation == ">=" else limit)
        kind = integrals if left.startswith("integral") else path_constraints
        kind.append(Constraint(text, formula(left.removeprefix("integral")), allowed))
    return Problem(
        Path(path).stem,
        horizon,
        states,
        tuple(map(formula, file["dynamics"].values())),
        tuple(number(file["start"][x]) for x in states),
        tuple(interval(file.get("end", {}).get(x)) for x in states),
        tuple(controls),
        tuple(map(interval, controls.values())),
        formula(cost.get("running", 0)),
        formula(cost.get("final", 0)),
        tuple(path_constraints),
        tuple(integrals),
        {HORIZON if key == "T" else names[key]: formula(text) for key, text in file.get("guess", {}).items()},
        file.get("description", ""),
        {name: names[name].payload for name in file["parameters"]},
        {"problem.yaml": yaml.dump(file, Dumper=yaml.CSafeDumper, sort_keys=False)},
    )
