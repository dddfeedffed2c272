"""The contract of a problem: it builds, it builds the same again, and each form of the descent can begin on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.checking.case import Breach, Case, expect
from workbench.checking.trials import run_of
from workbench.components.offered import built
from workbench.errors import InputError
from workbench.problem.model import Problem
from workbench.problem.writer import PROBLEM_FILE

_BRIEFLY = {"stop": {"max_iterations": 1}, "mesh": {"cells": 4}, "nearest_point": "wolfe"}


class Building(Case):
    def hold(self, component: Any) -> None:
        first, again = _built(component).files, _built(component).files
        lines = zip(first[PROBLEM_FILE].splitlines(), again[PROBLEM_FILE].splitlines(), strict=False)
        change = next((f"'{old.strip()}' became '{new.strip()}'." for old, new in lines if old != new), "They differ.")
        expect(first == again, "Every call of build gives the same problem.", change)

    def __str__(self) -> str:
        return "Two calls of build()."


@dataclass(frozen=True)
class Beginning(Case):
    method: str

    def hold(self, component: Any) -> None:
        run_of(_built(component), self.method, **_BRIEFLY)

    def __str__(self) -> str:
        return f"workbench.solve(problem, {self.method!r}, **{_BRIEFLY})"


def cases(component: object, rng: np.random.Generator) -> Iterator[Case]:
    return iter((Building(), Beginning("newton"), Beginning("steepest")))


def _built(component: Any) -> Problem:
    try:
        return built(component)
    except InputError as error:
        raise Breach("build returns a problem that passes the checks of a problem file.", str(error)) from error
