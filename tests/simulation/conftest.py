import numpy as np
import pytest

import workbench
from workbench.simulation.simulate import simulate


@pytest.fixture
def simulated(stated):
    """Simulate the problem of a text with every control held at one value."""

    def run(text, value=0.0):
        problem = stated(text)
        values = np.full((2, len(problem.controls)), value)
        return simulate(problem, workbench.Control(problem.controls, np.array([0.0, problem.horizon.low]), values))

    return run
