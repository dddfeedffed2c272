"""Untuned runs against known answers. SciPy's integrator, not the product's, decides what a control does."""

import csv
from pathlib import Path

import numpy as np
import pytest

import workbench
import workbench_plugins
from benchmarks.peer.judge import expected_costs, integrate, judge
from units import restated

LIBRARY = Path(workbench_plugins.__file__).parent / "problems"
CLASSICS = Path(__file__).parent / "classics"
CLASSIC_COSTS = {
    row["problem"]: float(row["cost"]) for row in csv.DictReader((CLASSICS / "costs.csv").read_text().splitlines())
}
QUICK = [
    "abs_decay",
    "satellite",
    "train",
    "isoperimetric",
    "min_fuel",
    "concave_trap",
    "tracking_l1",
    "bryson_denham",
    "min_time",
]


def jumps(control):
    return control.times[1:][np.diff(control.times) == 0]


def assert_accepted(result):
    assert result.status == "solved", result.message
    assert judge(result.problem, result.control).accepted


@pytest.mark.parametrize("name", expected_costs())
def test_library_problem_is_solved_from_the_file_alone(name):
    assert_accepted(workbench.solve(name))


@pytest.mark.parametrize("name", CLASSIC_COSTS)
def test_classic_is_solved_from_the_file_alone(name):
    result = workbench.solve(CLASSICS / f"{name}.yaml")
    score = integrate(result.problem, result.control)
    assert result.status == "solved", result.message
    assert score.cost == pytest.approx(CLASSIC_COSTS[name], rel=1e-4)
    assert score.endpoint_error <= 1e-6
    assert max(score.path_error, score.integral_error) <= 1e-5
    assert result.cost == pytest.approx(score.cost, rel=1e-8)


@pytest.mark.parametrize("name", [*QUICK, "dry_friction"])
def test_dca_solves(name):
    assert_accepted(workbench.solve(name, "dca"))


@pytest.mark.parametrize(
    "options",
    [
        {"interpolation": "linear"},
        {"interpolation": "constant"},
        {"line_search": "brent"},
        {"line_search": "golden"},
        {"penalty": "fixed"},
        {"penalty": "adaptive"},
        {"penalty": "multipliers"},
        {"penalty": "schedule"},
    ],
    ids=str,
)
@pytest.mark.parametrize("name", ["train", "min_time", "bryson_denham", "dead_zone"])
def test_newton_works_with_every_partner(name, options):
    assert_accepted(workbench.solve(name, **options))


def test_train_has_the_exact_cost_and_two_real_jumps():
    result = workbench.solve("train")
    assert result.cost == pytest.approx(12.4306751, rel=1e-7)
    assert jumps(result.control) == pytest.approx([7.4835988, 40.7086522], abs=1e-4)
    assert set(result.control.values[:, 0]) == {2 / 3, 0.0, -2 / 3}


@pytest.mark.parametrize(
    ("path", "variation"),
    [(CLASSICS / "singular.yaml", 2.0), (LIBRARY / "bryson_denham.yaml", 12.0), (CLASSICS / "speed_limit.yaml", 2.0)],
)
def test_singular_and_constrained_arcs_do_not_ring(path, variation):
    values = workbench.solve(path).control.values[:, 0]
    assert np.abs(np.diff(values)).sum() == pytest.approx(variation, rel=0.02)


@pytest.mark.parametrize("name", ["isoperimetric", "dry_friction", "one_sided_spring"])
def test_a_continuous_control_has_no_jumps(name):
    assert not len(jumps(workbench.solve(name).control))


@pytest.mark.parametrize(
    "change",
    [{kind: factor} for kind in ("states", "controls", "time", "cost") for factor in (1e4, 1e-4)] + [{"reverse": True}],
    ids=str,
)
@pytest.mark.parametrize("name", ["train", "goddard", "dead_zone", "one_sided_spring", "battery", "bryson_denham"])
def test_units_and_order_change_no_answer(name, change, tmp_path):
    result = workbench.solve(restated(LIBRARY / f"{name}.yaml", tmp_path, **change))
    assert result.status == "solved", result.message
    assert result.cost / change.get("cost", 1.0) == pytest.approx(expected_costs()[name].cost, rel=1e-4)


@pytest.mark.parametrize("factor", [1e4, 1e-4])
def test_a_control_that_only_the_cost_gives_a_size_is_scaled(factor, tmp_path):
    result = workbench.solve(restated(CLASSICS / "square_obstacle.yaml", tmp_path, controls=factor))
    assert result.status == "solved", result.message
    assert result.cost == pytest.approx(CLASSIC_COSTS["square_obstacle"], rel=1e-4)


def test_friction_with_a_narrow_slip_band_is_not_trapped_by_its_mesh():
    """The cost is smooth in the band's width, so three widths must lie on a line."""
    costs = [
        workbench.solve(workbench.load_problem("dry_friction", {"slip": slip})).cost for slip in (1e-3, 5e-3, 9e-3)
    ]
    assert costs[1] == pytest.approx((costs[0] + costs[2]) / 2, rel=2e-5)
    assert costs[0] < costs[2] < expected_costs()["dry_friction"].cost


def test_costates_are_those_of_the_maximum_principle(stated):
    result = workbench.solve(
        stated(
            "horizon: 1\ndynamics: {x: v, v: u}\ncontrols: {u: free}\n"
            "start: {x: 0, v: 0}\nend: {x: 1, v: 0}\ncost: {running: u^2}"
        )
    )
    times, costates = result.certificate.times, result.certificate.costates
    assert costates == pytest.approx(np.column_stack([np.full_like(times, -24), 24 * times - 12]), abs=0.01)
    assert result.certificate.residual.max() < 1e-3
    assert "global" in result.message


def test_a_seed_repeats_a_run_exactly():
    first, second = (workbench.solve("one_sided_spring", seed=3) for _ in range(2))
    assert np.array_equal(first.control.values, second.control.values)
    assert not np.array_equal(
        first.trace["functional"], workbench.solve("one_sided_spring", seed=4).trace["functional"]
    )


def test_a_warm_start_goes_on_from_an_earlier_folder(tmp_path):
    cold = workbench.solve("free_flying_robot")
    cold.save(tmp_path / "cold", plots=False)
    warm = workbench.solve("free_flying_robot", warm_start=str(tmp_path / "cold"))
    assert_accepted(warm)
    assert warm.iterations < cold.iterations / 2


def test_a_problem_without_controls_is_solved(stated):
    result = workbench.solve(
        stated("horizon: [0.1, 5]\ndynamics: {x: -x}\nstart: {x: 1}\nend: {x: 0.5}\ncost: {final: T}")
    )
    assert result.status == "solved"
    assert result.cost == pytest.approx(np.log(2), rel=1e-5)


def test_a_free_horizon_ends_exactly_on_its_limit(stated):
    text = "dynamics: {x: v, v: u}\ncontrols: {u: [-1, 1]}\nstart: {x: 0, v: 0}\nend: {x: 1, v: 0}\n"
    result = workbench.solve(stated(text + "horizon: [0.5, 2.7]\ncost: {running: abs(u)}"))
    assert result.status == "solved"
    assert 2.7 - 1e-9 < result.control.times[-1] <= 2.7
    assert result.cost == pytest.approx(2.7 - np.sqrt(2.7**2 - 4), rel=1e-6)


def test_a_short_pulse_in_a_measured_input_is_not_stepped_over(stated):
    result = workbench.solve(
        stated(
            "horizon: 10\nmeasured:\n  gust: [[0, 0], [6.123, 0], [6.124, 1000], [6.125, 0], [10, 0]]\n"
            "dynamics:\n  x: u + gust(t)\ncontrols: {u: free}\nstart: {x: 0}\nend: {x: 0}\ncost: {running: u^2}"
        )
    )
    assert result.status == "solved"
    assert result.cost == pytest.approx(0.1, rel=1e-5)


def test_a_cost_with_hundreds_of_kinks_is_solved(stated):
    terms = " + ".join(f"abs(u - {k}/300)" for k in range(301))
    result = workbench.solve(
        stated(f"horizon: 1\ndynamics: {{x: u}}\ncontrols: {{u: free}}\nstart: {{x: 0}}\ncost:\n  running: {terms}")
    )
    assert result.status == "solved"
    assert result.cost == pytest.approx(150 * 151 / 300, rel=1e-6)
