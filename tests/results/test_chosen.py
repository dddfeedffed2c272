"""Unknowns, chosen starts, modes and sensitivities in a result, its folder and a warm start."""

import dataclasses
import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench
from workbench import InputError, load_result
from workbench.solving import plan
from workbench.verification import sensitivities

# With d = reach - k - x(0), the cost is d² + k², least at x(0) = 1 and k = (reach - 1)/2: (reach - 1)²/2.
SIZED = """
horizon: 1
parameters: {reach: 3}
unknowns: {k: [0, 5]}
dynamics: {x: u + k, y: 0}
controls: {u: free}
start: {x: [0, 1], y: 2*k}
end: {x: reach}
cost: {running: u^2, final: k^2}
"""
STAGED = """
horizon: {horizon}
unknowns: {unknowns}
dynamics: {{x: "u*where(t < t1, 1, 2)"}}
controls: {{u: [-1, 1]}}
start: {{x: {start}}}
"""


def steady(value, horizon, **chosen):
    return workbench.Control(("u",), np.array([0.0, horizon]), np.full((2, 1), float(value)), **chosen)


def summary(folder):
    return json.loads((folder / "result.json").read_text(), parse_constant=pytest.fail)


@pytest.fixture
def sized(problem_of):
    return workbench.solve(problem_of(SIZED))


def test_the_chosen_values_come_back_from_the_folder(sized, tmp_path):
    folder = sized.save(tmp_path / "run", plots=False)
    assert summary(folder)["unknowns"] == pytest.approx({"k": 1}, abs=1e-4)
    assert summary(folder)["start"] == pytest.approx({"x": 1, "y": 2}, abs=1e-4)
    loaded = load_result(folder)
    assert (loaded.unknowns, loaded.start, loaded.control.start) == (sized.unknowns, sized.start, sized.control.start)
    assert f"k = {sized.unknowns['k']:.7g}" in loaded._repr_html_()
    (folder / "result.json").write_text(json.dumps(summary(folder) | {"unknowns": {}}))
    with pytest.raises(InputError, match="lacks 'k'"):
        load_result(folder)


def test_sensitivities_are_computed_once_and_only_on_demand(sized, tmp_path, monkeypatch):
    calls, compute = [], sensitivities.sensitivities_of
    monkeypatch.setattr(sensitivities, "sensitivities_of", lambda *given: calls.append(given) or compute(*given))
    sized._repr_html_()
    spared = sized.save(tmp_path / "spared", plots=False, sensitivities=False)
    assert summary(spared)["sensitivities"] is None and not calls
    found = load_result(sized.save(tmp_path / "run", plots=False)).sensitivities
    assert found == sized.sensitivities and len(calls) == 1
    assert [found["parameters"]["reach"], found["targets"]["x"]] == pytest.approx([2, 2], rel=1e-3)
    assert load_result(spared).sensitivities["targets"] == pytest.approx(found["targets"])


def test_a_run_that_is_not_solved_has_no_sensitivities(sized):
    assert math.isnan(dataclasses.replace(sized, status=workbench.Status.LIMIT).sensitivities["parameters"]["reach"])


@pytest.mark.parametrize("trouble", [ZeroDivisionError, KeyboardInterrupt])
def test_trouble_with_the_sensitivities_does_not_cost_the_run(sized, tmp_path, monkeypatch, caplog, trouble):
    def fail(*_):
        raise trouble

    monkeypatch.setattr(sensitivities, "sensitivities_of", fail)
    if trouble is KeyboardInterrupt:
        with pytest.raises(KeyboardInterrupt):
            sized.save(tmp_path / "run", plots=False)
    else:
        assert summary(sized.save(tmp_path / "run", plots=False))["sensitivities"]["targets"] == {"x": None}
        assert "could not be computed" in caplog.text
    assert load_result(tmp_path / "run").cost == sized.cost


def test_the_modes_of_every_kind_of_surface(result_of, problem_of, tmp_path):
    problem = problem_of("""
horizon: 4
unknowns: {t1: [0, 4]}
dynamics: {x: v, v: "u - sign(v) + 2*step(t - t1)", w: sign(-2*v)}
controls: {u: [-1, 1]}
start: {x: 0, v: 1, w: 0}
cost: {running: step(cos(t))}
constraints: ["u <= where(x > 0.375, 1, 2)"]
""")
    result = result_of(problem, steady(0, 4, unknowns={"t1": 2.5}))
    expected = {
        "v": ([], [[1, 2.5]], [[0, 1], [2.5, 4]]),
        "t - t1": ([[0, 2.5]], [], [[2.5, 4]]),
        "cos(t)": ([[math.pi / 2, 4]], [], [[0, math.pi / 2]]),
        "x - 0.375": ([[0, 0.5]], [], [[0.5, 4]]),
    }
    assert [each["surface"] for each in result.modes] == list(expected)
    for each in result.modes:
        for side, intervals in zip(("below", "on", "above"), expected[each["surface"]], strict=True):
            assert_allclose(each[side], intervals, atol=1e-4 if each["surface"].startswith("x") else 1e-9)
    assert "not unique" not in result.message
    assert load_result(result.save(tmp_path / "run", plots=False)).modes == result.modes


def test_a_last_moment_beyond_a_surface_is_no_mode(result_of, problem_of):
    problem = problem_of("horizon: 1\ndynamics: {v: u - sign(v)}\ncontrols: {u: free}\nstart: {v: 3 - 1e-8}")
    assert result_of(problem, steady(-2, 1)).modes == [{"surface": "v", "below": [], "on": [], "above": [[0, 1]]}]


def test_the_verdict_says_when_the_solution_is_not_unique(result_of, problem_of):
    problem = problem_of("horizon: 1\ndynamics: {x: u + sign(x)}\ncontrols: {u: free}\nstart: {x: 0}")
    message = result_of(problem, steady(0, 1)).message
    assert "From t = 0 the true system's solution is not unique" in message and "slide on x = 0" in message


def test_a_warm_start_gives_every_unknown_a_value_inside_its_bounds(result_of, problem_of, tmp_path):
    before = STAGED.format(horizon=4, unknowns="{t1: [0, 4], cap: [0, 9]}\nparameters: {gain: 7}", start="free")
    earlier = result_of(problem_of(before), steady(1, 4, unknowns={"t1": 3.0, "cap": 8.0}, start={"x": -5.0}))
    unknowns = "{t1: [0, 4], cap: [0, 6], gain: [0, 9], new: [0, 9]}\nguess: {new: 2}"
    problem = problem_of(STAGED.format(horizon=2, unknowns=unknowns, start="[-1, 1]"))
    for source in (earlier, earlier.save(tmp_path / "run", plots=False)):
        control = plan(problem, warm_start=source).warm_start
        assert control.unknowns == {"t1": 1.5, "cap": 6, "gain": 7, "new": 2}
        assert (control.start, control.times[-1]) == ({"x": -1}, 2)


def test_a_result_in_memory_starts_a_run_with_its_states(sized, problem_of):
    problem = problem_of(SIZED.replace("{x: u + k, y: 0}", "{y: 0, x: u + k}").replace("reach: 3", "reach: 3.2"))
    assert_allclose(plan(problem, warm_start=sized).warm_start._path[-1], [1, 2, 3], atol=1e-3)
    again = workbench.solve(problem, warm_start=sized)
    assert again.status == "solved" and again.cost == pytest.approx(2.2**2 / 2, rel=1e-4)
    assert again._snapshots[0].unknowns == pytest.approx(sized.unknowns)
    assert again.config["warm_start"] is None
    with pytest.raises(InputError, match="The warm_start has the controls u, but this problem has w"):
        plan(problem_of(SIZED.replace("u +", "w +").replace("{u:", "{w:").replace("u^", "w^")), warm_start=sized)
