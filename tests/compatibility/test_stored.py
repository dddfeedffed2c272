"""The runs and sweeps that the release stored."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

import workbench
from runs.driving import BARE, logged, summary
from workbench.experiments.comparison.comparing import conduct
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.provenance import describe
from workbench.experiments.tracking.versions import added_settings, successors

RESUME = ["run", "-m", "push.yaml", "line_search=armijo,brent", "mesh.cells=4", "resume=true", "plots=false"]


def jobs(folder="sweep"):
    """Whether each job has a gap, which tells a result of today from one of the release."""
    return {file.parent.name: "gap" in summary(file.parent) for file in Path(folder).glob("*/result.json")}


def test_a_finished_sweep_is_found_and_nothing_runs_again(cli):
    shutil.copytree("sweep", "runs/old")
    for _ in range(2):
        status, _, err = cli(*RESUME, *BARE)
        assert status == 0 and "0 of 2 jobs" in err and "made 2 of the results" in err and "no gap" in err
    assert jobs("runs/old") == {"line_search=armijo": False, "line_search=brent": False}


@pytest.mark.parametrize("left", ["damaged", "nothing"])
def test_an_unfinished_job_runs_in_its_place_under_the_same_parent(cli, store, left):
    if left == "nothing":
        shutil.rmtree("sweep/line_search=brent")
    cli("upload", "sweep")
    if left == "damaged":
        Path("sweep/line_search=brent/trace.csv").write_text("iteration,func")
    assert "1 of 2 jobs" in cli(*RESUME, "out=sweep").err
    assert jobs() == {"line_search=armijo": False, "line_search=brent": True}
    assert (len(logged(schema.SWEEP)), len(logged())) == (1, 2)
    assert "0 of 2 jobs" in cli(*RESUME, "out=sweep").err
    assert set(workbench.compare().solver) == {"line_search=armijo", "line_search=brent"}


@pytest.mark.parametrize("change", ["stop.gap=1e-3", "seed=1", "+trial=1", "problem"])
def test_another_setting_or_problem_is_still_another_job(cli, change):
    if change == "problem":
        Path("push.yaml").write_text(Path("push.yaml").read_text().replace("x: 2", "x: 3"))
    assert "2 of 2 jobs" in cli(*RESUME, "out=sweep", *BARE, *[change] * (change != "problem")).err
    assert sorted(jobs().values()) == [False, False, True, True]


@pytest.mark.parametrize("lacked", ["mesh.max_cells", "line_search.factor", "nearest_point.tolerance"])
def test_any_added_setting_keeps_a_jobs_identity_unless_a_plugin_was_edited(lacked):
    options = {"plugins": "plugins/workbench_first_penalty.py", "penalty": "first-penalty", "nearest_point": "gilbert"}
    result = workbench.solve("push.yaml", stop={"max_iterations": 0}, **options)
    today = describe(result.problem, result.config)
    parameters = {key: value for key, value in today.parameters.items() if key != lacked}
    stored = replace(today, parameters=parameters, tags=today.tags | {schema.FINGERPRINT: "old"})
    assert added_settings(parameters).keys() == {lacked}
    assert successors([stored], [today]) == {"old": today.fingerprint}
    assert not successors([replace(stored, tags=stored.tags | {schema.SOURCE + "penalty": "edited"})], [today])


def test_a_wrong_verdict_is_named_on_repeating_and_its_solver_stays_one(cli, store):
    cli("upload", "six_tanks")
    status, out, err = cli("repeat", logged()[0].info.run_id, "plots=false")
    assert status == 0 and "lacked" in err and "stop.gap=0.0001" in err
    assert "cost was 47.99" in out and "The earlier control is not `solved`" in out
    assert workbench.compare().solver.tolist() == ["method=newton"] * 2
    cautions = conduct([], None, None)[0].cautions()
    assert any(text.startswith("1 of the `solved` verdicts came with no gap") for text in cautions)


def test_a_right_verdict_is_not_doubted_on_repeating(cli):
    out = cli("repeat", Path(__file__).parents[1] / "results/format_1/run", *BARE).out
    assert "The earlier control is still `solved`" in out


@pytest.mark.parametrize(
    ("stated", "options", "gap"),
    [
        ({}, [], 1e-4),
        ({"method": "steepest"}, [], 5e-3),
        ({"method": "own", "direction": {"name": "pointwise"}}, [], 5e-3),
        ({"stop": {"gap": 0.25}}, [], 0.25),
        ({"stop": {"gap": 0.25}}, ["stop.gap=0.5"], 0.5),
        ({"stop": {"gap": "damaged"}}, [], 1e-4),
    ],
)
def test_verify_holds_a_folder_to_the_gap_of_its_run(cli, stated, options, gap):
    config = Path("sweep/line_search=brent/config.yaml")
    config.write_text(json.dumps(yaml.safe_load(config.read_text()) | stated))
    assert f"stop.gap={gap:g} allows" in cli("verify", "push.yaml", config.parent, *options).out
