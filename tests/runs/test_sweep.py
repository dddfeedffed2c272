import json
import shutil
from importlib.resources import files
from pathlib import Path

import pytest

import workbench
from runs.driving import BARE, PROBLEM, TROUBLESOME, logged, summary
from workbench.experiments.comparison.selection import select
from workbench.experiments.comparison.study import arrange
from workbench.experiments.composing.composer import Composer
from workbench.experiments.composing.overrides import combinations, read_arguments
from workbench.experiments.sweeping.jobs import members_of
from workbench.experiments.tracking import schema

SWEEP = ["run", "-m", "mass.yaml", "problem.parameters.reach=1,2", "out=s", "plots=false"]


def results():
    """Each job's result.json, which holds its time and so differs whenever the job has run again."""
    return {file.parent.name: file.read_text() for file in Path("s").glob("*/result.json")}


@pytest.mark.parametrize(
    ("arguments", "values"),
    [
        (["seed=range(1,4)"], [1, 2, 3]),
        (["k=max(1,2),2^3,1e-3"], ["max(1,2)", "2^3", 1e-3]),
        (["k=[1,2],[3]"], [[1, 2], [3]]),
        (["k='a,b',c"], ["a,b", "c"]),
        (["problem=train,a,b.yaml,mass.yaml"], ["train", "a,b.yaml", "mass.yaml"]),
        (["a,b.yaml", "mass.yaml"], ["a,b.yaml", "mass.yaml"]),
        (["problem=glob(min_*)"], ["min_energy_sticking", "min_fuel", "min_time"]),
    ],
)
def test_the_values_of_a_sweep(arguments, values):
    Path("a,b.yaml").touch()
    assert [only.value() for (only,) in combinations(read_arguments(arguments), Composer([], None))] == values


def test_a_sweep_is_one_parent_with_a_child_a_job(cli, store):
    status, out, err = cli(*SWEEP, "nearest_point=mdm,wolfe")
    (parent,), children = logged(schema.SWEEP), logged()
    assert (status, parent.info.status) == (0, "FINISHED")
    assert {child.data.tags[schema.PARENT] for child in children} == {parent.info.run_id}
    names = {f"problem.parameters.reach={r} nearest_point={n}" for r in (1, 2) for n in ("mdm", "wolfe")}
    assert {child.info.run_name for child in children} == names
    assert set(results()) == {name.replace(" ", ",") for name in names}
    assert out.count("solved") == 5
    address = out.splitlines()[-1].strip()
    view = store.client.get_experiment(store.experiment_id).tags[f"mlflow.sharedViewState.{address.partition('=')[2]}"]
    assert (
        len(address) < 80
        and len(store.client.search_runs([store.experiment_id], json.loads(view)["searchFilter"])) == 4
    )
    assert "does not use nearest_point" in err


def test_a_sweep_that_names_no_problem_says_which_it_takes(cli):
    status, out, err = cli("run", "-m", "method=steepest", "nearest_point=mdm,wolfe", "out=s", *BARE)
    assert status == 0 and "2 solved" in out and "problem=satellite" in err
    assert summary("s/nearest_point=wolfe")["problem"] == "satellite"


@pytest.mark.parametrize("order", ["2,1", "3,2,1"])
def test_the_baseline_is_the_first_job_named_whichever_began_first(cli, store, order):
    for seeds in ("1,2", order):
        cli("run", "-m", "mass.yaml", f"seed={seeds}", "out=s", "resume=true", "plots=false")
    assert arrange(select(store, []), None).solvers == [f"seed={seed}" for seed in order.split(",")]


def test_failed_and_declined_jobs_are_recorded_while_the_others_go_on(cli, store):
    troubles = "line_search.trouble=decline,raise,exit,none"
    status, out, _ = cli("run", "-m", "mass.yaml", *TROUBLESOME, troubles, "out=s", "plots=false")
    tags = {run.data.params["line_search.trouble"]: run.data.tags for run in logged()}
    statuses = {trouble: tag["status"] for trouble, tag in tags.items()}
    assert statuses == {"decline": "declined", "raise": "failed", "exit": "failed", "none": "solved"}
    assert "told to" in tags["decline"]["message"] and "told to" in out
    assert "on purpose" in tags["raise"]["message"] and "on purpose" in out
    assert status == 1  # The job that exited has no result.
    assert cli("run", "-m", "mass.yaml", *TROUBLESOME, "line_search.trouble=decline,raise", *BARE).status == 0


def test_resume_runs_only_what_is_missing_under_the_same_parent(cli, store):
    cli(*SWEEP)
    before = results()
    Path("s/problem.parameters.reach=2/trace.csv").write_text("iteration,func")
    assert cli(*SWEEP).status == 2
    assert cli(*SWEEP, "resume=true").status == 0
    assert [results()[job] == text for job, text in sorted(before.items())] == [True, False]
    assert (len(logged(schema.SWEEP)), len(logged())) == (1, 2)


def test_resume_finds_its_folder_and_takes_more_values(cli, store):
    cli("run", "-m", "mass.yaml", "seed=1,2", "plots=false")
    assert "1 of 3 jobs" in cli("run", "-m", "mass.yaml", "seed=1,2,3", "plots=false", "resume=true").err
    latest = logged(schema.SWEEP)[0].info.run_id
    assert sum(run.data.tags[schema.PARENT] == latest for run in logged()) == 3


@pytest.mark.parametrize("change", ["setting", "problem", "plugin"])
def test_resume_reuses_nothing_of_another_kind(cli, change):
    plugin = Path(shutil.copy(Path(__file__).with_name("troublesome.py"), "mine.py"))
    command = ["run", "-m", "mass.yaml", "plugins=mine.py", "line_search=troublesome", "out=s", "resume=true", *BARE]
    cli(*command)
    before = results()
    assert "0 of 1" in cli(*command).err
    if change == "problem":
        Path("mass.yaml").write_text(PROBLEM.replace("horizon: 3", "horizon: 4"), "utf-8")
    if change == "plugin":
        plugin.write_text(plugin.read_text().replace("1e-4", "1e-3"))
    assert "1 of 1" in cli(*command, *["mesh.cells=10"] * (change == "setting")).err
    assert before.items() < results().items()


def test_an_untracked_sweep_uploads_once(cli, store):
    cli(*SWEEP, "tracking=none")
    assert [cli("upload", "s").status for _ in range(2)] == [0, 0]
    assert [run.info.status for run in logged(schema.SWEEP)] == ["FINISHED"]
    costs = sorted(summary(Path("s", job))["cost"] for job in results())
    assert sorted(run.data.metrics["cost"] for run in logged()) == costs


def test_compare_takes_the_folders_of_sweeps_and_of_runs_once_they_are_logged(cli, store):
    cli(*SWEEP)
    workbench.solve("train").save("mine", plots=False)
    assert "workbench upload mine" in cli("compare", "mine").err
    cli("upload", "mine")
    assert len(workbench.compare("s/")) == 2
    assert list(workbench.compare(Path("mine"), "s/problem.parameters.reach=2").problem) == ["train", "mass"]


def test_an_added_key_labels_repeats(cli):
    assert cli("run", "-m", "mass.yaml", "+trial=1,2", "out=s", *BARE).status == 0
    assert set(results()) == {"trial=1", "trial=2"}


@pytest.mark.parametrize("study", [file.name[:-5] for file in files("workbench_conf").joinpath("sweep").iterdir()])
def test_a_ready_study_is_a_valid_sweep(study):
    composer, overrides = Composer([], None), read_arguments([f"sweep={study}", "problem=abs_decay"])
    members = members_of(composer, composer.compose(overrides), overrides)
    assert len({member.provenance.fingerprint for member in members}) == len(members) > 1
