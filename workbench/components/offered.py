"""A plugin's problem, made to behave like one of the library: it bears its name, and takes other parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from workbench.components.faults import described
from workbench.components.hooks import Component, setting_names
from workbench.descent.components import ProblemSource
from workbench.errors import InputError
from workbench.problem.model import Problem
from workbench.problem.reader import restated
from workbench.problem.source import ProblemFile
from workbench.problem.writer import PROBLEM_FILE


@dataclass(frozen=True)
class OfferedProblem:
    name: str
    source: ProblemSource
    parameters: Mapping[str, Any] | None = None

    def build(self) -> Problem:
        try:
            problem = built(self.source)
        except InputError as error:
            raise InputError(f"The problem '{self.name}' failed to build. {error}") from error
        return restated(problem, self.name, self.parameters)


def built(source: ProblemSource) -> Problem:
    """The problem of a source that may raise, or return anything."""
    try:
        problem = source.build()
    except (Exception, SystemExit) as error:
        raise InputError(described(error)) from error
    if not isinstance(problem, Problem) or PROBLEM_FILE not in problem.files:
        raise InputError(f"It returned {problem!r:.200}, not a problem from workbench.define_problem or load_problem.")
    return problem


def offered_problem(
    offer: Component, settings: Mapping[str, Any], create: Callable[[Mapping[str, Any]], ProblemSource]
) -> ProblemSource:
    """`parameters` among the settings are the problem's own, unless the component has a setting of that name."""
    if offer.factory is ProblemFile:
        return create(settings)
    own = dict(settings)
    parameters = None if "parameters" in setting_names(offer.factory) else own.pop("parameters", None)
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"Set a parameter as problem.parameters.NAME=VALUE, not problem.parameters={parameters!r}.")
    return OfferedProblem(offer.name, create(own), parameters)
