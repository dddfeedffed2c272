"""Work that a run leaves out, counted in iterations and starts. The answers are those of the problems themselves."""

import math

import numpy as np
import pytest

import workbench
from workbench_plugins.direction.newton import Newton


def test_a_warm_start_keeps_the_earlier_mesh_and_tries_no_other_start():
    earlier, rougher = workbench.solve("dry_friction"), workbench.load_problem("dry_friction", {"mu": 0.41})
    cold, warm = workbench.solve(rougher), workbench.solve(rougher, warm_start=earlier)
    assert (warm.status, warm.cost) == ("solved", pytest.approx(cold.cost, rel=1e-4))
    assert warm.trace.start.max() == 1 and warm.iterations <= cold.iterations / 2
    assert warm.trace.cells[0] >= 0.9 * earlier.trace.cells.iloc[-1] > cold.trace.cells[0]


def test_no_further_start_follows_a_cost_that_nothing_can_beat(stated):
    text = "horizon: 2\ndynamics: {x: u - x^3}\ncontrols: {u: [-2, 2]}\nstart: {x: 1}\ncost: {running: (x - 1)^2}"
    result = workbench.solve(stated(text))
    assert (result.status, result.cost) == ("solved", pytest.approx(0, abs=1e-9))
    assert result.trace.start.max() == 1


def test_a_stiff_rod_gets_no_sawtooth(stated):
    """Its fastest modes die within a cell, where collocation alone cannot see what a jump costs."""
    nodes = 30
    states = [f"y{node}" for node in range(nodes)]
    chain = zip(["u", *states[:-1]], states, [*states[1:], states[-1]], strict=True)
    result = workbench.solve(
        stated(
            f"horizon: 2\ndynamics: {{{', '.join(f'{y}: 90*({a} - 2*{y} + {b})' for a, y, b in chain)}}}\n"
            f"controls: {{u: [0, 2]}}\nstart: {{{', '.join(f'{y}: 0' for y in states)}}}\n"
            f"cost: {{running: 0.1*abs(u) + ({' + '.join(f'({y} - 0.6)^2' for y in states)})/{nodes}}}"
        )
    )
    assert result.status == "solved", result.message
    assert np.abs(np.diff(result.control.values[:, 0])).sum() < 8


@pytest.mark.parametrize("iterations", [2, 5])
def test_a_descent_that_is_cut_short_is_not_infeasible(stated, iterations):
    """Two tangents and an arc lead round the obstacle, but the guess runs through its middle."""
    problem = stated(
        "horizon: [1, 20]\ndynamics: {x: cos(a), y: sin(a)}\ncontrols: {a: free}\nstart: {x: -2, y: 0}\n"
        "end: {x: 2, y: 0}\ncost: {final: T}\nconstraints: [x^2 + y^2 >= 1]"
    )
    hasty = type("Hasty", (Newton,), {"mesh_iterations": iterations})
    result = workbench.solve(problem, direction=hasty())
    assert result.status != "infeasible"
    assert result.status != "solved" or result.cost == pytest.approx(2 * math.sqrt(3) + math.pi / 3, rel=1e-4)
