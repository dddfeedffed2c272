"""One run as plain data, as it comes out of Hydra or out of an earlier run's config.yaml."""

import types
import typing
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, is_dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from workbench.configuration import Configuration, configure
from workbench.descent.settings import Settings
from workbench.errors import InputError, alternatives
from workbench.loading import load_problem
from workbench.problem.model import Problem
from workbench.problem.source import ProblemFile
from workbench.registry import KINDS, registry
from workbench.simulation.control import Control
from workbench.solving import Plan, plan
from workbench.text_files import home_expanded

_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Output:
    """What becomes of a result. None of this changes its numbers."""

    out: str | None = None
    overwrite: bool = False
    resume: bool = False
    plots: bool = True
    tracking: str = "mlflow"

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "Output":
        given = {option.name: config[option.name] for option in fields(cls) if option.name in config}
        if "tracking" in given and (word := str(given["tracking"]).lower()) != "mlflow":
            if word not in ("none", "false", "off"):
                raise InputError(
                    f"There is no tracking '{given['tracking']}'. {alternatives(word, ['mlflow', 'none'])}"
                )
            given["tracking"] = "none"
        return cls(**_typed(given, cls, ""))

    @property
    def tracked(self) -> bool:
        return self.tracking != "none"

    def folder(self) -> Path | None:
        return home_expanded(self.out) if self.out else None


@dataclass(frozen=True)
class Job:
    """`problem` is a mapping with a `name`, which may be a path. `labels` are keys that a user added with `+`."""

    problem: Mapping[str, Any]
    method: str | None
    paper: str | None
    options: Mapping[str, Any]
    plugins: Sequence[str] = ()
    labels: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, config: Mapping[str, Any], labels: Sequence[str] = ()) -> "Job":
        options = {key: value for key, value in config.items() if key not in vars(Output())}
        problem = options.pop("problem", None) or {}
        own = (options.pop("method", None), options.pop("paper", None))
        plugins = load_plugins(options.pop("plugins", []))
        added = {key: options.pop(key) for key in labels if key in options}
        known = [*vars(Settings()), *KINDS, "method", "paper", "sweep", "plugins", *vars(Output())]
        for key in options.keys() - known:
            nested = [f"{name}.{key}" for name, group in config.items() if isinstance(group, dict) and key in group]
            remedy = f"Did you mean '{nested[0]}'?" if nested else alternatives(key, known)
            raise InputError(f"There is no option '{key}'. {remedy}")
        options = _typed(options, Settings, "")
        for kind in KINDS:
            if isinstance(given := options.get(kind), dict) and "name" in given:
                options[kind] = _typed(given, registry().find(kind, given["name"]).factory, f"{kind}.")
        return cls(problem if isinstance(problem, dict) else {"name": problem}, *own, options, plugins, added)

    def load_problem(self) -> Problem:
        settings = dict(self.problem)
        if (name := settings.pop("name", None)) is None:
            raise InputError(
                "Name a problem: `workbench run problem=train`, `workbench run my_system.yaml` or "
                "`workbench run paper=example_7_2`. `workbench list` shows the library."
            )
        offered = {component.name: component.factory for component in registry().of_kind("problem")}
        if (factory := offered.get(name, ProblemFile)) is not ProblemFile:
            given = {key: value for key, value in settings.items() if value != {}}
            problem: Problem = registry().create("problem", name, _typed(given, factory, "problem.")).build()
            return problem
        parameters = settings.pop("parameters", None) or {}
        if settings or not isinstance(parameters, dict):
            raise InputError(
                f"There is no setting 'problem.{next(iter(settings), 'parameters')}'. Set a parameter of the problem "
                "as problem.parameters.NAME=VALUE; everything else stands in its file."
            )
        return load_problem(str(name), parameters)

    def configuration(self) -> Configuration:
        """The components and settings, even where a component will decline the problem."""
        return self._with_own_record(configure(*self._presets(), self.options))

    def plan(self, problem: Problem) -> Plan:
        method, paper = self._presets()
        checked = plan(problem, method, paper=paper, **self.options)
        return replace(checked, configuration=self._with_own_record(checked.configuration))

    def plan_again(self, problem: Problem, warm_start: Mapping[str, Any] | None) -> Plan:
        """The plan from a provenance's copy of the `warm_start`, whatever has become of that folder since."""
        if warm_start is None:
            return self.plan(problem)
        cold = replace(self, options={**self.options, "warm_start": None}).plan(problem)
        control = Control(problem.controls, np.array(warm_start["times"]), np.array(warm_start["values"]))
        return replace(cold, configuration=self.configuration(), warm_start=control)

    def _presets(self) -> tuple[str | None, str | None]:
        """A user's own preset is not known by name, but Hydra has put all that it says into the options."""
        return (
            self.method if is_built_in("method", self.method) else None,
            self.paper if is_built_in("paper", self.paper) else None,
        )

    def _with_own_record(self, configuration: Configuration) -> Configuration:
        own = {"method": self.method, "plugins": list(self.plugins)}
        return replace(configuration, record=configuration.record | {key: own[key] for key in own if own[key]})


def is_built_in(group: str, name: str | None) -> bool:
    return files("workbench_conf").joinpath(group, f"{name}.yaml").is_file()


def load_plugins(named: Any) -> list[str]:
    """Add the components of one file or a list of files to the registry, and return the absolute paths."""
    names = named if isinstance(named, Sequence) and not isinstance(named, str) else [named] * (named is not None)
    paths = [home_expanded(str(name)).absolute() for name in names]
    for path in paths:
        registry().add_file(path)
    return [str(path) for path in paths]


def _typed(values: Mapping[str, Any], owner: Any, prefix: str) -> dict[str, Any]:
    """`values`, each in the type that the dataclass `owner` declares for it."""
    hints = {}
    with suppress(NameError):  # A plugin may import the types in its annotations for the type checker only.
        hints = typing.get_type_hints(owner)
    return {key: _converted(value, hints.get(key), f"{prefix}{key}") for key, value in values.items()}


def _converted(value: Any, hint: Any, key: str) -> Any:
    if is_dataclass(hint) and isinstance(value, dict):
        return _typed(value, hint, f"{key}.")
    allowed = typing.get_args(hint) if typing.get_origin(hint) in (types.UnionType, typing.Union) else (hint,)
    if isinstance(value, list) and any(tuple in (kind, typing.get_origin(kind)) for kind in allowed):
        return tuple(value)
    if type(value) in allowed or not all(kind in _TYPE_NAMES or kind is type(None) for kind in allowed):
        return value
    if type(value) in (int, float) and str in allowed:
        return str(value)
    if type(value) in (int, float, str) and (float in allowed or int in allowed):
        number = _number(value)
        if number is not None and (float in allowed or number.is_integer()):
            return number if float in allowed else int(number)
    raise InputError(f"{key} must be {' or '.join(_TYPE_NAMES.get(kind, 'null') for kind in allowed)}, not {value!r}.")


def _number(value: float | str) -> float | None:
    """The value of a number or of a constant formula such as 1/3."""
    from workbench.calculus.parser import parse

    with suppress(ValueError, OverflowError):
        return float(value)
    with suppress(InputError):
        return float(parse(str(value), {}).payload)
    return None
