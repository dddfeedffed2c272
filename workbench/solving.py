"""A run from end to end: choose the parts, descend, integrate the true system, and judge."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.collocation import suitability as collocated
from workbench.components.configuration import Configuration, configure, preset
from workbench.components.faults import described
from workbench.components.loading import load_problem
from workbench.descent.components import Components, is_collocated
from workbench.descent.form import Form, Outcome
from workbench.descent.history import History, Observer
from workbench.descent.loop import descend
from workbench.descent.settings import Settings
from workbench.descent.status import INTERRUPTED, Ending, Status
from workbench.errors import ComponentError, DeclinedError, DomainError, InputError
from workbench.nodal import suitability as nodal
from workbench.phases.layers import sharpened
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.results.result import Result
from workbench.results.verdict import judge
from workbench.results.warm_start import carried_over
from workbench.sequencing.form import PhasedForm
from workbench.sequencing.itinerary import Itinerary
from workbench.verification.phased import has_phases
from workbench.verification.verifier import Verifier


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
    `warm_start` is the folder of an earlier run, or its `Result`.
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
        return Run(self, observers).complete()


class Run:
    """A plan being carried out. Another thread may judge it as it stands."""

    def __init__(self, plan: Plan, observers: Sequence[Observer]) -> None:
        self._plan, self._new_form = plan, _form_for(plan.configuration.components.direction)
        self.history = History(observers)
        self.form: Form | None = None
        self._verifier = Verifier(plan.problem, plan.configuration.settings.stop)

    # Trial steps leave the domains of formulas as a matter of course.
    @np.errstate(all="ignore")
    def complete(self) -> Result:
        components, settings = self._plan.configuration.components, self._plan.configuration.settings
        try:
            self.form = self._formed(components, settings)
            ending = descend(self.form, components, settings.stop, self.history)
            if ending.status is Status.LIMIT and self._verifier.best and self._verifier.best.is_solution:
                ending = Ending(Status.SOLVED, f"{ending.reason} The search for a still better one had not ended.")
        except KeyboardInterrupt:
            ending = INTERRUPTED
        except ComponentError as error:
            ending = self._blame(error)
        except DomainError as error:
            ending = Ending(Status.FAILED, str(error))
        return self.judged(ending)

    def _formed(self, components: Components, settings: Settings) -> Form:
        def new_form(verifier: Verifier, settings: Settings, warm_start: Control | None) -> Form:
            return self._new_form(verifier, components, settings, warm_start)

        if not is_collocated(components.direction):  # The paper's form has columns of its own for unknowns.
            return new_form(self._verifier, settings, self._plan.warm_start)
        sharp = sharpened(self._plan.problem)
        if has_phases(model := sharp.problem if sharp else self._plan.problem):
            itinerary = Itinerary(new_form, self._verifier, settings, model)
            return PhasedForm(itinerary.legs(self._plan.warm_start), self._verifier)
        return new_form(self._verifier, settings, self._plan.warm_start)

    @np.errstate(all="ignore")
    def judged(self, ending: Ending, certified: bool = True) -> Result:
        """The result so far. A certificate may take as long as an iteration; without it, the present point is taken."""
        best, rows, configuration = None, self.history.rows, self._plan.configuration
        try:
            if self.form and certified:
                best = self.form.outcome()
            elif self.form:
                best = Outcome(self.form.control(), rows[-1]["functional"] if rows else math.nan, math.nan, None)
        except ComponentError as error:  # Reading the control off a point calls the interpolation.
            ending = self._blame(error)
        result = judge(self._verifier, configuration.settings.stop, configuration.record, ending, best, self.history)
        return replace(result, _warm_start=self._plan.warm_start) if self._plan.warm_start else result

    def _blame(self, error: ComponentError) -> Ending:
        kind, fault = error.args
        return Ending(Status.FAILED, f"The {kind} '{self._plan.configuration.record[kind]['name']}' {fault}.")


def _form_for(direction: object) -> Callable[[Verifier, Components, Settings, Control | None], Form]:
    """Each form is imported only when it is needed, which saves a run 10 to 30 ms."""
    if is_collocated(direction):
        from workbench.collocation.form import CollocatedForm

        return CollocatedForm
    from workbench.nodal.form import NodalForm

    return NodalForm


def plan(
    problem: Problem | str | os.PathLike[str] | None = None,
    method: str | None = None,
    *,
    paper: str | None = None,
    **options: Any,
) -> Plan:
    """Check the arguments of `solve`. Every `InputError` is raised here, before anything runs."""
    # The settings stay plain data, so a result in memory is not among them.
    earlier = options.pop("warm_start") if isinstance(options.get("warm_start"), Result) else None
    configuration = configure(method, paper, options)
    if problem is None and paper is None:
        raise InputError("Name a problem to solve: a library name such as 'train', a file, or paper='example_7_2'.")
    if not isinstance(problem, Problem):
        problem = load_problem(preset("paper", str(paper))["problem"] if problem is None else problem)
    for kind, component in vars(configuration.components).items():
        title = f"The {kind} '{configuration.record[kind]['name']}'"
        try:
            reason = hasattr(component, "declines") and component.declines(problem, configuration.components)
        except Exception as error:
            raise InputError(f"{title} failed in `declines`. {described(error)}") from error
        if kind == "direction" and is_collocated(component):
            reason = collocated.reason_to_decline(problem, configuration.components) or reason
        elif kind == "direction":
            reason = nodal.reason_to_decline(problem) or reason
        if reason:
            raise DeclinedError(f"{title} declines this run: {reason}")
    if folder := configuration.settings.warm_start:
        # This brings the reader of problems, which `workbench run --help` does without.
        from workbench.results.loading import load_result

        return Plan(problem, configuration, carried_over(load_result(folder), problem, f"warm_start={folder}"))
    return Plan(problem, configuration, carried_over(earlier, problem, "The warm_start") if earlier else None)
