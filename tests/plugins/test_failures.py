"""A component that raises, or returns a wrong shape or NaN, ends its run as `failed` under its own name."""

from pathlib import Path

import numpy as np
import pytest

import workbench
from workbench.components.registry import registry

PARTS = [
    ("direction", "pointwise", "propose"),
    ("nearest_point", "wolfe", "nearest"),
    ("line_search", "armijo", "search"),
    ("penalty", "fixed", "update"),
    *(("interpolation", "gauss", name) for name in ("nodes", "weights", "evaluate", "integral", "integral_transpose")),
]


def spoiled(answer, fault):
    if fault == "raises":
        raise ZeroDivisionError("on purpose")
    if fault == "nothing":
        return None
    if isinstance(answer, workbench.Reweighting):
        return workbench.Reweighting({term: spoiled(weight, fault) for term, weight in answer.weights.items()})
    if isinstance(answer, workbench.ProgrammeSolution):
        return answer._replace(duals=spoiled(answer.duals, fault))
    return answer * np.nan if fault == "nan" else np.stack([answer, answer])


def faulty(kind, name, method, fault):
    sound = registry().find(kind, name).factory
    return type("Faulty", (sound,), {method: lambda *given: spoiled(getattr(sound, method)(*given), fault)})()


@pytest.mark.parametrize("fault", ["raises", "shape", "nan", "nothing"])
@pytest.mark.parametrize(
    ("preset", "kind", "name", "method"),
    [("steepest", *part) for part in PARTS]
    + [("newton", *part) for part in (*PARTS[2:4], ("programme_solver", "riccati", "solve"))],
)
def test_a_fault_fails_the_run(preset, kind, name, method, fault):
    result = workbench.solve("abs_decay", preset, **{kind: faulty(kind, name, method, fault)})
    assert result.status == "failed" and result.message.startswith(f"The {kind} 'Faulty' ")
    assert ("on purpose" in result.message) == (fault == "raises")


@pytest.mark.parametrize(
    ("body", "phrase"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero (%s, line 7)"),
        ("None", "returned None"),
        ("workbench.define_problem(horizon=1, dynamics={'x': 'x'}, start={'x': float('nan')})", "start"),
    ],
)
def test_a_problem_that_does_not_build_is_named_before_any_run(cli, body, phrase):
    (file := Path("mine.py")).write_text(
        "from dataclasses import dataclass\nimport workbench\n\n@dataclass(frozen=True)\nclass Mine:\n"
        f"    def build(self):\n        return {body}\n\n@workbench.hookimpl\ndef workbench_components():\n"
        "    return [workbench.Component('problem', 'mine', Mine)]\n"
    )
    status, _, err = cli("run", "problem=mine", "plugins=mine.py")
    assert status == 2 and "The problem 'mine' failed" in err and phrase.replace("%s", str(file.resolve())) in err
    with pytest.raises(workbench.InputError, match="The problem 'mine' failed"):
        workbench.solve("mine", plugins=file)


def test_a_fault_in_declines_is_named():
    doubtful = type("Doubtful", (), {"search": lambda *_: 1.0, "declines": lambda *_: 1 / 0})()
    with pytest.raises(workbench.InputError, match=r"The line_search 'Doubtful' .*ZeroDivisionError"):
        workbench.solve("abs_decay", line_search=doubtful)
