from dataclasses import dataclass, replace

import numpy as np
import pytest

import workbench
from workbench.components.registry import registry
from workbench.descent.settings import Steepest
from workbench.nodal import blocks
from workbench.nodal.functional import Functional, Ties
from workbench.nodal.grid import Grid
from workbench.nodal.site import NodalSite, Sight
from workbench.nodal.transcription import TERMS, Transcription
from workbench.solving import plan

POINT_MASS = "dynamics: {x: u}\ncontrols: {u: free}\nstart: {x: 0}\n"
EVERY_FEATURE = """
horizon: [1, 3]
dynamics: {x: v, v: u - v*abs(v) + sin(t)}
controls: {u: [-1, 1]}
unknowns: {p: [0, 2], q: free}
start: {x: 0.2*p^2, v: [0, 1]}
end: {v: [0.1, 0.2]}
cost: {running: "x*max(u, 0) + abs(dot(v))", final: "T + abs(x - p) + v(0)*v(T)"}
constraints: [x + v <= 0.5, integral(u^2) <= 0.1, p + q <= T]
"""


@pytest.fixture
def problem_of(tmp_path):
    def load(text):
        (tmp_path / "problem.yaml").write_text(text)
        return workbench.load_problem(tmp_path / "problem.yaml")

    return load


def steepest(problem, **options):
    return workbench.solve(problem, "steepest", **options)


def random_site(problem, scheme, cells):
    rng, model = np.random.default_rng(0), Transcription(problem, Steepest())
    grid = Grid(registry().create("interpolation", scheme, {}), model.span, cells)
    plain = Functional.plain(model, grid, dict(zip(TERMS, rng.uniform(1, 3, 6), strict=True)))
    functional = replace(plain, multipliers=Ties(*(rng.normal(size=part.shape) for part in plain.multipliers)))
    here = functional.at(rng.normal(1, 0.3, (len(grid.nodes), model.width)))
    return NodalSite(here, Sight(band=1e-12), registry().create("nearest_point", "mdm", {}).nearest)


@pytest.mark.parametrize("scheme", ["linear", "constant", "gauss"])
def test_the_slope_and_the_ray_are_those_of_the_functional(problem_of, scheme):
    site = random_site(problem_of(EVERY_FEATURE), scheme, 7)
    direction, functional = np.random.default_rng(1).normal(size=site.point.shape), site.here.functional
    assert site.value(0.1 * direction) == pytest.approx(functional.at(site.point + 0.1 * direction).value)
    assert site.slope(direction) == pytest.approx((site.value(1e-8 * direction) - site.here.value) / 1e-8, rel=1e-5)
    assert site.slope(site.steepest()) == pytest.approx(-(site.stationarity**2))


def test_threads_change_no_digit(problem_of, monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    found = []
    for threads in ("1", "2"):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        assert blocks.thread_count() <= int(threads)
        found.append(random_site(problem_of(EVERY_FEATURE), "linear", 5000))
        assert len(found[-1]._blocks) > 1
        found[-1] = found[-1].steepest()
    assert (found[0] == found[1]).all()


@pytest.mark.parametrize("problem", ["satellite", "train", "min_time"])
@pytest.mark.parametrize(("search", "landing"), [("brent", True), ("golden", False), ("armijo", True)])
def test_with_fixed_weights_and_mesh_the_functional_never_rises(problem, search, landing):
    options = {"mesh": {"cells": 12, "max_cells": 12}, "stop": {"max_iterations": 60}, "steepest": {"landing": landing}}
    values = steepest(problem, penalty="fixed", line_search=search, **options).trace["functional"]
    assert values.diff().max() <= 1e-14 * values.abs().max()
    assert values.iloc[-1] < values[0]


CHOICES = {
    "nearest_point": ["mdm", "wolfe", "gilbert", "nnls"],
    "interpolation": ["constant", "gauss"],
    "line_search": ["golden", "armijo"],
}


@pytest.mark.parametrize(("kind", "name"), [(kind, name) for kind, names in CHOICES.items() for name in names])
@pytest.mark.parametrize(("problem", "cost"), [("abs_decay", 0), ("concave_trap", 1), ("isoperimetric", -31 / 15)])
def test_every_component_solves(kind, name, problem, cost):
    result = steepest(problem, **{kind: name}, stop={"max_iterations": 3000})
    assert result.status == "solved"
    assert result.cost == pytest.approx(cost, abs=1e-3)


@pytest.mark.parametrize("penalty", ["schedule", "adaptive", "steering"])
def test_weights_alone_solve_to_the_papers_accuracy(penalty):
    assert steepest("satellite", penalty=penalty).status == "solved"
    stop = {"endpoint_error": 6e-3, "stationarity": 0.1, "gap": 0.03, "max_iterations": 2000}
    result = steepest("concave_trap", penalty=penalty, stop=stop)
    assert (result.status, result.cost) == ("solved", pytest.approx(1, abs=0.02))


@pytest.mark.parametrize(("problem", "cost"), [("satellite", 0), ("min_fuel", 3 - 5**0.5)])
def test_library_problems(problem, cost):
    result = steepest(problem)
    assert result.status == "solved"
    assert result.cost == pytest.approx(cost, rel=5e-4)


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("horizon: [0.1, 5]\nend: {x: 2}\ncost: {running: u^2, final: T}", 4),
        ("horizon: 1\nend: {x: [2, 3]}\ncost: {running: u^2}", 4),
        ("horizon: 1\ncost: {running: u^2, final: 5*abs(x - 1)}", 1),
        ("horizon: 1\ncost: {running: -u}\nconstraints: [integral(u^2) <= 4]", -2),
        ("horizon: 1\ncost: {running: (u - 2*t)^2}\nconstraints: [u <= 1]", 1 / 6),
        ("horizon: 2\nend: {x: 1}\ncost: {running: dot(x)^2}", 0.5),
        ("horizon: 1e4\nend: {x: 1e-3}\ncost: {running: 1e10*u^2}", 1),
    ],
)
def test_every_feature_of_the_problem_file(problem_of, text, cost):
    result = steepest(problem_of(POINT_MASS + text))
    assert result.status == "solved"
    assert result.cost == pytest.approx(cost, rel=1e-3)


def test_the_costate_is_that_of_the_minimum_principle(problem_of):
    result = steepest(problem_of(POINT_MASS + "horizon: 2\nend: {x: 6}\ncost: {running: u^2}"))
    assert result.certificate.costates == pytest.approx(-6, rel=1e-2)  # 2u + p = 0 with u = 3


def test_a_critical_point_is_left_where_one_subgradient_would_stay():
    result = steepest("concave_trap")
    assert (result._snapshots[0].values == 0).all()
    assert np.abs(result.control.values) == pytest.approx(1, abs=1e-3)


def test_twenty_states_on_their_kinks_are_twenty_segments(problem_of):
    names = [f"x{i}" for i in range(20)]
    lines = {"dynamics": "{0}: u{0} - {0}", "controls": "u{0}: free", "start": "{0}: 0", "end": "{0}: 1"}
    text = "".join(f"{key}: {{{', '.join(map(line.format, names))}}}\n" for key, line in lines.items())
    sizes = []

    class Counting:
        def nearest(self, polytopes, targets):
            sizes.append(sum(map(len, polytopes.summands(0))))
            return registry().create("nearest_point", "wolfe", {}).nearest(polytopes, targets)

    assert steepest(problem_of("horizon: 1\n" + text), nearest_point=Counting()).status == "solved"
    assert max(sizes) == 40


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("controls: {u: [-1, 1]}\nend: {x: 2}", "infeasible"),
        ("controls: {u: [-1, 1]}\nend: {x: 2}\ncost: {running: u^2}", "infeasible"),
        ("controls: {u: free}\ncost: {running: u}", "unbounded"),
        ("controls: {u: free}\ncost: {running: log(u)}\nguess: {u: -1}", "failed"),
        ("controls: {u: [0, 3]}\ncost: {running: u - log(u)}", "solved"),
        ("controls: {u: free}\ncost: {running: u - log(u)}\nguess: {u: 3}", "solved"),
        ("controls: {u: free, w: free}\nend: {x: 1}\ncost: {running: sqrt(u^2 + w^2)}", "solved"),
    ],
)
def test_statuses(problem_of, text, status):
    assert (
        steepest(
            problem_of("horizon: 1\ndynamics: {x: u}\nstart: {x: 0}\n" + text), stop={"max_iterations": 2000}
        ).status
        == status
    )


def test_a_point_near_a_flat_maximum_is_neither_solved_nor_unbounded(problem_of):
    text = "horizon: 1\ndynamics: {x: u}\nstart: {x: 0}\ncontrols: {u: [-9, 9]}\ncost: {running: -u^4}\nguess: {u: 1}"
    result = steepest(problem_of(text), stop={"max_iterations": 20})
    assert result.status in ("limit", "stalled")
    assert result.gap == pytest.approx(result.cost + 9**4, rel=0.05)


def test_a_flat_is_not_called_a_solution():
    result = steepest("dead_zone")
    assert result.status == "stalled"
    assert "nothing shows them to be out of reach" in result.message


def test_a_weak_minimum_is_reached_but_not_called_a_solution():
    result = steepest("weak_minimum")
    assert (result.status, result.cost) == ("stalled", pytest.approx(16, rel=5e-4))
    assert result.gap > 100


def test_the_message_states_the_looser_gap():
    assert "the gap may be 0.005 of the cost" in steepest("isoperimetric").message


def test_weights_that_are_too_low_are_named():
    result = steepest("concave_trap", penalty="fixed")
    assert result.status == "stalled"
    assert "weights" in result.message


def test_a_warm_start_begins_at_the_earlier_control():
    earlier = steepest("satellite")
    assert replace(plan("satellite", "steepest"), warm_start=earlier.control).run().iterations == 0


@dataclass(frozen=True)
class Momentum:
    def propose(self, site, memory):
        memory["last"] = site.steepest(0.5 * memory["last"] if site.last_step and memory else None)
        return memory["last"]


def test_a_direction_from_outside_runs():
    result = steepest("isoperimetric", direction=Momentum())
    assert (result.status, result.cost) == ("solved", pytest.approx(-31 / 15, rel=1e-3))


class Idle:
    def propose(self, site, memory):
        return np.zeros_like(site.point)

    def nearest(self, polytopes, targets):
        return targets


@pytest.mark.parametrize(("kind", "words"), [("direction", "No step"), ("nearest_point", "nearest points are off")])
def test_a_component_that_claims_stationarity_gets_no_solved(problem_of, kind, words):
    result = steepest(problem_of(POINT_MASS + "horizon: 1\ncost: {running: (u - 1)^2}"), **{kind: Idle()})
    assert result.status == "stalled"
    assert words in result.message
    assert result.stationarity > 0.1
