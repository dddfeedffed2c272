"""A run from end to end: choose the parts, descend, integrate the true system, and judge."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.configuration import Configuration, configure, preset
from workbench.descent.components import Components
from workbench.descent.form import Form
from workbench.descent.history import History, Observer
from workbench.descent.loop import descend
from workbench.descent.settings import Settings
from workbench.descent.status import Ending, Status
from workbench.errors import ComponentError, DeclinedError, DomainError, InputError
from workbench.loading import load_problem
from workbench.problem.model import Problem
from workbench.results.result import Result
from workbench.results.verdict import judge
from workbench.simulation.control import Control


def solve(
    problem: Problem | str | os.PathLike[str] | None = None,
    method: str | None = None,
    *,
    paper: str | None = None,
    observers: Sequence[Observer] = (),
    **options: Any,
) -> Result:
    """Find a control for `problem`, and judge it on the true system.

    `method` is "newton" (the default), "steepest" or "dca", and `paper` names one of the paper's examples.
    The options are those of the command line: a component as a name, a mapping of settings or an object
    (`line_search="armijo"`), and a group of settings as a mapping (`stop={"max_iterations": 50}`).
    Each observer is called with every row of the trace.
    """
    return plan(problem, method, paper=paper, **options).run(observers)


@dataclass(frozen=True)
class Plan:
    """A run whose input has passed every check."""

    problem: Problem
    configuration: Configuration
    warm_start: Control | None

    def run(self, observers: Sequence[Observer] = ()) -> Result:
        stop, components = self.configuration.settings.stop, self.configuration.components
        new_form = _form_for(components.direction)
        history = History(observers)
        form = None
        # Trial steps leave the domains of formulas as a matter of course.
        with np.errstate(all="ignore"):
            try:
                form = new_form(self.problem, components, self.configuration.settings, self.warm_start)
                ending = descend(form, components, stop, history)
            except KeyboardInterrupt:
                ending = Ending(Status.INTERRUPTED, "Stopped by a signal.")
            except ComponentError as error:
                kind, fault = error.args
                ending = Ending(Status.FAILED, f"The {kind} '{self.configuration.record[kind]['name']}' {fault}.")
            except DomainError as error:
                ending = Ending(Status.FAILED, str(error))
            return judge(self.problem, stop, self.configuration.record, ending, form and form.outcome(), history)


def _form_for(direction: object) -> Callable[[Problem, Components, Settings, Control | None], Form]:
    if is_collocated(direction):
        from workbench.collocation.form import CollocatedForm

        return CollocatedForm
    from workbench.nodal.form import NodalForm

    return NodalForm


def is_collocated(direction: object) -> bool:
    """Whether this direction, or class of directions, works on the collocated form, which needs no nearest points."""
    return bool(getattr(direction, "_collocated", False))


def plan(
    problem: Problem | str | os.PathLike[str] | None = None,
    method: str | None = None,
    *,
    paper: str | None = None,
    **options: Any,
) -> Plan:
    """Check the arguments of `solve`. Every `InputError` is raised here, before anything runs."""
    configuration = configure(method, paper, options)
    if problem is None and paper is None:
        raise InputError("Name a problem to solve: a library name such as 'train', a file, or paper='example_7_2'.")
    if not isinstance(problem, Problem):
        problem = load_problem(problem or preset("paper", str(paper))["problem"])
    for kind, component in vars(configuration.components).items():
        if hasattr(component, "declines") and (reason := component.declines(problem, configuration.components)):
            raise DeclinedError(f"The {kind} '{configuration.record[kind]['name']}' declines this run: {reason}")
    folder = configuration.settings.warm_start
    return Plan(problem, configuration, _earlier_control(folder, problem) if folder else None)


def _earlier_control(folder: str, problem: Problem) -> Control:
    from workbench.results.folder import load_result

    control = load_result(folder).control
    if set(control.names) != set(problem.controls):
        raise InputError(
            f"warm_start={folder} has the controls {', '.join(control.names)}, but this problem has "
            f"{', '.join(problem.controls)}. Start from a run with the same controls."
        )
    return Control(problem.controls, control.times, control.values[:, list(map(control.names.index, problem.controls))])
