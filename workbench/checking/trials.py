"""Small problems with known answers, and a short run as the last case of every kind."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from workbench.checking.case import Case, answer_of, expect
from workbench.descent.status import Status
from workbench.errors import DeclinedError
from workbench.problem.model import Problem
from workbench.problem.python.definition import define_problem
from workbench.results.result import Result
from workbench.solving import Plan, plan

_COST_ERROR = 1e-3
# Over ten times what the built-in methods need for any exercise.
_PATIENT = {"max_iterations": 500}


class Exercise(NamedTuple):
    """`sections` are the arguments of `define_problem`."""

    title: str
    sections: dict[str, Any]
    least_cost: float

    def problem(self) -> Problem:
        return define_problem(**self.sections)

    def __str__(self) -> str:
        arguments = ", ".join(f"{key}={value!r}" for key, value in self.sections.items())
        return f"{self.title}:\nproblem = workbench.define_problem({arguments})"


_LINE = {"horizon": 1, "dynamics": {"x": "u"}, "controls": {"u": None}, "start": {"x": 0}}
_MASS = {"horizon": 3, "dynamics": {"x": "v", "v": "u"}, "controls": {"u": (-1, 1)}, "start": {"x": 0, "v": 0}}

# u = 1 for the time s and -1 for the last s, where s (3 - s) = 1.
LEAST_FUEL = Exercise(
    "Convex kinks and bounds", _MASS | {"end": {"x": 1, "v": 0}, "running_cost": "abs(u)"}, 3 - 5**0.5
)
EXERCISES = (
    Exercise("A smooth problem", _LINE | {"end": {"x": 1}, "running_cost": "u^2"}, 1.0),
    Exercise("A start that is the solution, with a zero gradient", _LINE | {"running_cost": "u^2"}, 0.0),
    Exercise("A start that is the solution, on a kink", _LINE | {"running_cost": "abs(u) + abs(x)"}, 0.0),
    Exercise("A start on a concave kink", _LINE | {"running_cost": "u^2 - abs(u)"}, -0.25),
    Exercise("No control and no cost", {"horizon": 1, "dynamics": {"x": "-abs(x)"}, "start": {"x": 1}}, 0.0),
    LEAST_FUEL,
    Exercise(
        "A free horizon and a limit along the path",
        _MASS | {"horizon": (1, 5), "end": {"x": 1, "v": 0}, "final_cost": "T", "constraints": ["v <= 0.5"]},
        2.5,
    ),
)


@dataclass(frozen=True)
class Trial(Case):
    """A few iterations among the built-in components of the paper's method."""

    kind: str

    def hold(self, component: Any) -> None:
        run_of(LEAST_FUEL.problem(), "steepest", stop={"max_iterations": 20}, **{self.kind: component})

    def __str__(self) -> str:
        return f"{LEAST_FUEL}\nworkbench.solve(problem, 'steepest', {self.kind}=..., stop={{'max_iterations': 20}})"


@dataclass(frozen=True)
class Solution(Case):
    """A whole run among the built-in components of `newton`."""

    kind: str
    exercise: Exercise

    def hold(self, component: Any) -> None:
        self.solved_with(component)

    def solved_with(self, component: object) -> Result:
        options, least = {self.kind: component, "stop": _PATIENT}, self.exercise.least_cost
        result, rule = run_of(self.exercise.problem(), "newton", **options), "It solves a small problem."
        expect(result.status is Status.SOLVED, rule, f"The run ended as `{result.status}`. {result.message}")
        expect(abs(result.cost - least) <= _COST_ERROR, rule, f"The cost is {result.cost:.6g}, not {least:.6g}.")
        return result

    def __str__(self) -> str:
        return f"{self.exercise}\nworkbench.solve(problem, {self.kind}=..., stop={_PATIENT})"


def run_of(problem: Problem, method: str | None, **options: Any) -> Result:
    """The result of a run that must not fail."""
    result = planned(problem, method, **options).run()
    expect(result.status is not Status.FAILED, "A run with it does not end as `failed`.", result.message)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    return result


def planned(problem: Problem, method: str | None, **options: Any) -> Plan:
    """A plan, unless the component declines it. Anything else that its `declines` raises is a breach."""

    def attempt() -> Plan | DeclinedError:
        try:
            return plan(problem, method, **options)
        except DeclinedError as refusal:
            return refusal

    outcome: Plan | DeclinedError = answer_of(attempt)
    if isinstance(outcome, DeclinedError):
        raise outcome
    return outcome
