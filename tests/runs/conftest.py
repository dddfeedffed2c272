import pytest

from runs.driving import PROBLEM


@pytest.fixture(autouse=True)
def _beside_a_problem(here):
    (here / "mass.yaml").write_text(PROBLEM, "utf-8")
