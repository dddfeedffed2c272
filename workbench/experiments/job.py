"""One run as plain data, as it comes out of Hydra or out of an earlier run's config.yaml."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from importlib.resources import files
from numbers import Integral
from pathlib import Path
from typing import Any

from workbench.components.configuration import Configuration, configure
from workbench.components.hooks import KINDS
from workbench.components.loading import load_problem
from workbench.components.registry import registry
from workbench.components.setting_types import typed
from workbench.descent.settings import Settings, require
from workbench.errors import InputError, alternatives
from workbench.problem.model import Problem
from workbench.problem.source import ProblemFile
from workbench.reading.text_files import home_expanded
from workbench.results.control_data import control_from_data
from workbench.solving import Plan, plan

_MOST_REPEATS = 200  # A run's timings must fit into one of MLflow's tags, which takes twice as many.


def require_repeats(repeats: object) -> None:
    is_whole = isinstance(repeats, Integral) and not isinstance(repeats, bool)
    require(is_whole and repeats in range(1, _MOST_REPEATS + 1), "repeats", repeats, f"from 1 to {_MOST_REPEATS}")


@dataclass(frozen=True)
class Output:
    """What becomes of a result. None of this changes its numbers."""

    out: str | None = None
    overwrite: bool = False
    resume: bool = False
    plots: bool = True
    tracking: str = "mlflow"
    repeats: int = 1
    sensitivities: bool = True

    def __post_init__(self) -> None:
        require_repeats(self.repeats)

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "Output":
        given = {option.name: config[option.name] for option in fields(cls) if option.name in config}
        if "tracking" in given and (word := str(given["tracking"]).lower()) != "mlflow":
            if word not in ("none", "false", "off"):
                raise InputError(
                    f"There is no tracking '{given['tracking']}'. {alternatives(word, ['mlflow', 'none'])}"
                )
            given["tracking"] = "none"
        return cls(**typed(given, cls))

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
    continuation: bool = False  # in a sweep, start from the last solution for other parameters

    @classmethod
    def of(cls, config: Mapping[str, Any], labels: Sequence[str] = ()) -> "Job":
        options = {key: value for key, value in config.items() if key not in vars(Output())}
        problem = options.pop("problem", None) or {}
        own = (options.pop("method", None), options.pop("paper", None))
        plugins = registry().add_files(options.pop("plugins", []))
        added = {key: options.pop(key) for key in labels if key in options}
        continuation = options.pop("continuation", False)
        require(isinstance(continuation, bool), "continuation", continuation, "true or false")
        known = [*vars(Settings()), *KINDS, "method", "paper", "sweep", "plugins", "continuation", *vars(Output())]
        for key in options.keys() - known:
            nested = [f"{name}.{key}" for name, group in config.items() if isinstance(group, dict) and key in group]
            remedy = f"Did you mean '{nested[0]}'?" if nested else alternatives(key, known)
            raise InputError(f"There is no option '{key}'. {remedy}")
        return cls(
            problem if isinstance(problem, dict) else {"name": problem}, *own, options, plugins, added, continuation
        )

    @property
    def marks(self) -> dict[str, Any]:
        """What tells this job from another with the same problem and settings."""
        return {"paper": self.paper, "continuation": self.continuation or None, **self.labels}

    def load_problem(self) -> Problem:
        settings = dict(self.problem)
        if (name := settings.pop("name", None)) is None:
            raise InputError(
                "Name a problem: `workbench run problem=train`, `workbench run my_system.yaml` or "
                "`workbench run paper=example_7_2`. `workbench list` shows the library."
            )
        parameters = settings.pop("parameters", None) or {}
        if not settings and isinstance(parameters, dict):
            return load_problem(str(name), parameters)
        if all(offer.factory is ProblemFile for offer in registry().of_kind("problem") if offer.name == name):
            raise InputError(
                f"There is no setting 'problem.{next(iter(settings), 'parameters')}'. Set a parameter of the problem "
                "as problem.parameters.NAME=VALUE; everything else stands in its file."
            )
        settings |= {"parameters": parameters} if parameters else {}
        problem: Problem = registry().create("problem", name, settings).build()
        return problem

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
        control = control_from_data(problem.controls, warm_start)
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
