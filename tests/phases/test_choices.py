"""Unknowns, free starts, conditions at a time and phases, against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

import workbench
from workbench.descent.settings import Stop
from workbench.phases.phasing import first_phasing
from workbench.problem.control import Control
from workbench.simulation.simulate import simulate
from workbench.verification.sensitivities import sensitivities_of
from workbench.verification.verifier import Verifier

CART = "dynamics: {x: v, v: u}\nstart: {x: 0, v: 0}\n"
BOUNDED = CART + "controls: {u: [-1, 1]}\ncost: {final: T}\n"
WAYPOINT = (
    "horizon: 3\nunknowns: {t1: [0, 3]}\ndynamics: {x: u}\ncontrols: {u: free}\nstart: {x: 0}\nend: {x: 0}\n"
    "cost: {running: u^2}\nconstraints: ['x(t1) == 1']"
)
FREE_START = "horizon: 1\ndynamics: {x: u}\ncontrols: {u: free}\nstart: {x: [-5, 5]}\ncost: {running: u^2, final: "
FREE_START += "(x(0) - 1)^2 + (x - 4)^2}"

KNOWN = {
    "the least force that will do": (
        "horizon: 2\nunknowns: {top: [0, null]}\n" + CART + "controls: {u: [-top, top]}\nend: {x: 3, v: 0}\n"
        "cost: {final: top}",
        3,
        {"top": 3},
    ),
    "a waypoint at the best time": (WAYPOINT, 4 / 3, {"t1": 1.5}),
    "a start that splits the way in three": (FREE_START, 3, {}),
    "a halt of one second": (
        "horizon: [1, 40]\nunknowns: {t1: [1, 30]}\n" + BOUNDED + "end: {x: 13, v: 0}\n"
        "constraints: ['x(t1) == 4', 'v == 0 while t1 <= t <= t1 + 1']",
        11,
        {"t1": 4},
    ),
    "marks that are listed in the wrong order": (
        "horizon: [1, 30]\nunknowns: {t1: [0, 30], t2: [0, 30]}\n" + BOUNDED + "end: {x: 9, v: 0}\n"
        "constraints: ['x(t1) == 6', 'x(t2) == 2']",
        6,
        {"t1": 6 - math.sqrt(6), "t2": 2},
    ),
    "a switch that must pass two samples": (
        "horizon: 4\nunknowns: {t1: [0, 4]}\ndynamics: {x: 'where(t < t1, 1, -1)'}\nstart: {x: 0}\n"
        "cost: {final: (x(1) - 1)^2 + (x(2) - 2)^2 + (x - 2)^2 + 1}\nguess: {t1: 0.5}",
        1,
        {"t1": 3},
    ),
    "a store that is the same each day": (
        "horizon: 4\nmeasured: {price: {rows: [[0, 4], [1, 1]], between: steps}}\nunknowns: {size: [0, null]}\n"
        "dynamics: {E: p}\ncontrols: {p: [-3, 3]}\nstart: {E: free}\nend: {E: E(0)}\n"
        "cost: {running: price(t)*p, final: 2*size}\nconstraints: [0 <= E <= size]",
        -3,
        {"size": 3},
    ),
    "a state that is halved on the way": (
        "horizon: 2\ndynamics: {x: u}\ncontrols: {u: free}\nstart: {x: 0}\nend: {x: 1}\njumps: {1: {x: x/2}}\n"
        "cost: {running: u^2}",
        1 / (1 + 1 / 4),
        {},
    ),
    "a start that an unknown sets": (
        "horizon: 1\nunknowns: {a: free}\ndynamics: {x: -x}\nstart: {x: 3 + a}\nend: {x: 1}\ncost: {final: a^2}",
        (math.e - 3) ** 2,
        {"a": math.e - 3},
    ),
}


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_answer(name, stated):
    text, cost, unknowns = KNOWN[name]
    result = workbench.solve(stated(text))
    assert result.status == "solved", result.message
    assert result.cost == pytest.approx(cost, rel=1e-4)
    assert result.unknowns == pytest.approx(unknowns, rel=1e-3)


@pytest.mark.parametrize("name", ["a waypoint at the best time", "a state that is halved on the way"])
def test_dca_takes_them_too(name, stated):
    result = workbench.solve(stated(KNOWN[name][0]), "dca")
    assert (result.status, result.cost) == ("solved", pytest.approx(KNOWN[name][1], rel=1e-4))


def fit(count, wrapped="{}"):
    times = np.linspace(0, 2, count + 1)[1:].round(6)
    samples = (3 * np.exp(-0.7 * times) + np.random.default_rng(0).normal(0, 0.05, count)).round(4)
    squares = " + ".join(f"(x({time}) - {sample})^2" for time, sample in zip(times, samples, strict=True))
    text = "horizon: 2\nunknowns: {k: [0, 5]}\ndynamics: {x: -k*x}\nstart: {x: free}\ncost:\n  final: "
    return text + wrapped.format(squares), least_squares(lambda p: p[0] * np.exp(-p[1] * times) - samples, [1, 1])


@pytest.mark.parametrize("wrapped", ["{}", "sqrt({})"])
def test_a_fit_agrees_with_scipy(wrapped, stated):
    text, known = fit(30, wrapped)
    result = workbench.solve(stated(text))
    assert result.status == "solved", result.message
    assert (result.start["x"], result.unknowns["k"]) == pytest.approx(known.x, rel=1e-4)


def test_the_formulas_of_a_fit_do_not_grow_with_its_samples(stated):
    def size(count):
        plain = first_phasing(stated(fit(count)[0])).problem
        return len(plain.states), len(workbench.calculus.graph.in_order([plain.running_cost]))

    assert size(200) == size(20)


def test_a_time_that_could_be_better_chosen_leaves_a_gap(stated):
    """Straight to the waypoint and back is the best control for that time, at a cost of 1/1 + 1/2."""
    control = Control(("u",), np.array([0, 1, 1, 3.0]), np.array([[1], [1], [-0.5], [-0.5]]), {"t1": 1.0})
    found = Verifier(stated(WAYPOINT), Stop()).examine(control)
    assert found.is_admissible and found.simulation.cost == pytest.approx(1.5)
    assert found.gap.value == pytest.approx(1.5 - 4 / 3, rel=0.5) and not found.gap.is_bound


def test_a_start_that_could_be_better_chosen_leaves_a_bound_above_its_loss(stated):
    control = Control(("u",), np.array([0, 1.0]), np.array([[1.5], [1.5]]), start={"x": 1.0})
    found = Verifier(stated(FREE_START), Stop()).examine(control)
    assert found.simulation.cost == pytest.approx(4.5)
    assert found.gap.is_bound and 1.5 <= found.gap.value < 1.6


def test_a_condition_counts_as_it_is_written(stated):
    problem = stated(WAYPOINT.replace("x(t1) == 1", "1000*x(t1) == 1000"))
    control = Control(("u",), np.array([0, 3.0]), np.zeros((2, 1)), {"t1": 1.0})
    assert simulate(problem, control).endpoint_error == 1000


def test_a_time_beyond_the_horizon_is_a_miss(stated):
    problem = stated(WAYPOINT.replace("x(t1) == 1", "x(t1 + 1) == 0"))
    control = Control(("u",), np.array([0, 3.0]), np.zeros((2, 1)), {"t1": 2.5})
    assert simulate(problem, control).endpoint_error == 0.5
    assert simulate(problem, replace(control, unknowns={"t1": 2.0})).meets(Stop())


def test_a_waypoint_out_of_reach_is_infeasible(stated):
    text = "horizon: 2\ndynamics: {x: u}\ncontrols: {u: [-1, 1]}\nstart: {x: [0, 0.2]}\nconstraints: ['x(1) >= 1.5']"
    result = workbench.solve(stated(text))
    assert (result.status, result.endpoint_error) == ("infeasible", pytest.approx(0.3, rel=1e-4))


def test_sensitivities_agree_with_solving_again(tmp_path):
    """The parameters stand in the horizon, a rate, a switch, a bound, the start, a target, a kink and a limit."""
    path = tmp_path / "cart.yaml"
    path.write_text(
        "horizon: H\nparameters: {H: 4, m: 2, top: 1.3, x0: 0.1, goal: 2, limit: 0.7, w: 0.5, t1: 1}\n"
        "dynamics: {x: v, v: 'where(t < t1, 0.8, 1)*u/m'}\ncontrols: {u: [-top, top]}\nstart: {x: x0, v: 0}\n"
        "end: {x: goal, v: 0}\ncost: {running: u^2 + w*abs(u) + abs(x - w)}\nconstraints: [v <= limit]"
    )
    result = workbench.solve(path)
    found = sensitivities_of(result.problem, result.control)
    assert found["targets"]["x"] == pytest.approx(found["parameters"]["goal"])
    for name, value in result.problem.parameters.items():
        more, less = (workbench.solve(workbench.load_problem(path, {name: value * f})).cost for f in (1.004, 0.996))
        assert found["parameters"][name] == pytest.approx((more - less) / (0.008 * value), rel=0.02), name


def test_the_sensitivity_to_a_target_is_its_multiplier(stated):
    """The least effort to go a way d from rest to rest is 12·d²/T³."""
    result = workbench.solve(
        stated("horizon: 2\ncontrols: {u: free}\nend: {x: 3, v: 0}\ncost: {running: u^2}\n" + CART)
    )
    assert sensitivities_of(result.problem, result.control)["targets"] == pytest.approx({"x": 9, "v": -9}, rel=1e-4)
