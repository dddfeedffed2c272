import warnings

import pytest

import workbench
from stated import saved


@pytest.fixture
def problem_with(load, tmp_path):
    """A problem that has these lines under `measured`, beside the file p.csv."""

    def load_problem(entries, content="", cost="0", horizon=1):
        (tmp_path / "p.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        head = f"horizon: {horizon}\nparameters: {{k: 2}}\ndynamics: {{x: 1, y: 1}}\nstart: {{x: 0, y: 0}}\n"
        return load(f"{head}cost:\n  running: {cost}\nmeasured:\n  " + entries.replace("\n", "\n  "))

    return load_problem


@pytest.fixture
def table(problem_with, tmp_path):
    """The input `price` from p.csv and these keys, as the stored problem has it. It must equal the original."""

    def read(content, keys="", entry=None):
        problem = problem_with(f"price: {entry or '{file: p.csv, ' + keys + '}'}", content)
        (tmp_path / "p.csv").unlink()
        with warnings.catch_warnings(action="error"):
            again = workbench.load_problem(saved(problem, tmp_path / "run"))
        before, after = problem._tables["price"], again._tables["price"]
        assert again.files == problem.files
        assert (after.calendar, after.function.between) == (before.calendar, before.function.between)
        assert str(getattr(after.function, "arguments", "")) == str(getattr(before.function, "arguments", ""))
        return after

    return read
