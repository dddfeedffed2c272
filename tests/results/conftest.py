import numpy as np
import pytest

import workbench
from workbench.descent.form import Certificate, Outcome
from workbench.descent.history import History
from workbench.descent.settings import Stop
from workbench.descent.status import Ending, Status
from workbench.results.verdict import judge
from workbench.verification.verifier import Verifier


def _result_of(problem, control=None):
    """A run that reached `control` in three iterations, or failed before it had a point."""
    history, config = History(), {"method": "newton", "stop": {"endpoint_error": 1e-6, "max_seconds": np.inf}}
    if control is None:
        return judge(Verifier(problem, Stop()), Stop(), config, Ending(Status.FAILED, "It broke."), None, history)
    for k in range(4):
        terms = {"cost": 1 / 3, "endpoint": 10.0**-k}
        row = {"iteration": k, "functional": sum(terms.values()), **terms, "stationarity": 7.0**-k, "step": 0.1 * k}
        history.rows.append(row | {"cells": 10 + k, "seconds": k / 7, "start": 1})
    history.snapshots = {
        k: workbench.Control(control.names, control.times, control.values * 1e3 / (1 + k)) for k in range(3)
    }
    times = np.linspace(0, control.times[-1], 7)
    costates = np.outer(np.sin(times), np.arange(1, len(problem.states) + 1))
    outcome = Outcome(control, 1 / 3, 7.0**-3, Certificate(times, times / 3e5, costates, exhaustive=False))
    return judge(
        Verifier(problem, Stop()), Stop(), config, Ending(Status.LIMIT, "Out of iterations."), outcome, history
    )


@pytest.fixture
def result_of():
    return _result_of


@pytest.fixture
def problem_of(tmp_path):
    def problem(text, name="mine"):
        (tmp_path / f"{name}.yaml").write_text(text, "utf-8")
        return workbench.load_problem(tmp_path / f"{name}.yaml")

    return problem


@pytest.fixture
def result():
    """The train under a control with a jump, in numbers that have no short decimal form."""
    times, values = np.array([0, 10 / 3, 10 / 3, 48]), np.array([[2 / 3], [2 / 3], [0.1 + 0.2], [-1e-17]])
    return _result_of(workbench.load_problem("train"), workbench.Control(("u",), times, values))
