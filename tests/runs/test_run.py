import codecs
import io
import math
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
import yaml

import workbench
from runs.driving import BARE, PROBLEM, TROUBLESOME, summary
from workbench.components.configuration import configure
from workbench.descent.settings import Settings
from workbench.experiments.composing.composer import Composer, job_of, resolved
from workbench.experiments.composing.overrides import read_arguments


def job_for(*arguments, folder=None, name=None):
    composer, overrides = Composer([folder] if folder else [], name), read_arguments(arguments)
    composer.admit(overrides)
    return job_of(resolved(composer.compose(overrides)), overrides)


def least_fuel(reach):
    return 3 - math.sqrt(9 - 4 * reach)


def test_a_run_prints_its_verdict_and_writes_a_folder(cli):
    status, out, err = cli("run", "problem=min_fuel", "tracking=none")
    (folder,) = Path("runs").iterdir()
    assert status == 0
    assert out.startswith("min_fuel: solved.") and str(folder) in out
    assert "\x1b" not in out + err
    assert summary(folder)["cost"] == pytest.approx(least_fuel(1), rel=1e-5)
    assert (folder / "control.png").exists()
    assert sorted(path.name for path in Path().iterdir()) == ["mass.yaml", "runs"]


def test_output_in_a_code_page_escapes_what_that_lacks(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    assert cli("run", "mass.yaml", "out=éθ", *BARE).status == 0
    assert "é\\u03b8" in written.getvalue().decode("cp1252")


def test_a_run_that_does_not_solve_exits_with_1(cli):
    assert cli("run", "mass.yaml", "stop.max_iterations=0", "out=o", *BARE).status == 1
    assert summary("o")["status"] == "limit"


@pytest.mark.parametrize(
    ("arguments", "method", "paper", "options"),
    [
        ([], None, None, {}),
        (["method=dca", "seed=3"], "dca", None, {"seed": 3}),
        (["line_search=golden", "method=steepest"], "steepest", None, {"line_search": "golden"}),
        (["paper=example_7_4"], None, "example_7_4", {}),
        (["paper=example_7_4", "penalty=fixed"], None, "example_7_4", {"penalty": "fixed"}),
        (["paper=example_7_3", "method=newton"], "newton", "example_7_3", {}),
        (
            ["stop.max_iterations=1e3", "line_search.factor=1/4"],
            None,
            None,
            {"stop": {"max_iterations": 1000}, "line_search": {"factor": 0.25}},
        ),
    ],
)
def test_hydra_and_solve_choose_the_same(arguments, method, paper, options):
    assert job_for(*arguments).configuration().record == configure(method, paper, options).record


def test_cfg_job_shows_every_setting_and_runs_nothing(cli):
    status, out, _ = cli("run", "problem=train", "--cfg", "job", "problem.parameters.P=1e-4")
    config = yaml.safe_load(out)
    assert status == 0
    assert config["problem"] == {"name": "train", "parameters": {"P": 1e-4}}
    assert {setting.name for setting in fields(Settings)} < set(config)
    assert not Path("runs").exists()


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [(["--help"], "verify"), (["run", "--help"], "mdm"), (["run", "--hydra-help"], "joblib"), (["list"], "wolfe")],
)
def test_help(cli, arguments, phrase):
    status, out, _ = cli(*arguments)
    assert status == 0 and phrase in out


@pytest.mark.parametrize("name", ["my mass.yaml", "données (1), [b].yml", "it's=a,b.yaml", "${HOME}.yaml", "010"])
def test_any_path_names_a_problem(name):
    Path(name).write_text(PROBLEM, "utf-8")
    for argument in (name, f"problem={name}"):
        assert job_for(argument).load_problem().states == ("x", "v")


@pytest.mark.parametrize("name", ["résultats (1), [a]", "1e3", "a=b", "~/deep/er", "back\\slash'"])
def test_any_path_names_the_output(cli, monkeypatch, here, name):
    monkeypatch.setenv("HOME", str(here))
    assert cli("run", "~/mass.yaml", f"out={name}", *BARE).status == 0
    assert summary(Path(name).expanduser())["status"] == "solved"


@pytest.mark.parametrize(
    ("text", "value"),
    [("5e-1", 0.5), ("2/3", 2 / 3), ("0.5^2", 0.25), ("max(1/2, abs(-1/4))", 0.5), ("'1/2'", 0.5), ("010", 10)],
)
def test_a_formula_is_a_parameters_value(text, value):
    job = job_for(f"problem.parameters.θ={text}", "mass.yaml")
    assert job.load_problem().parameters["θ"] == pytest.approx(value)


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ([], "Name a problem"),
        (["problem=trian"], "'train'"),
        (["nowhere.yaml"], "does not exist"),
        (["mass.yaml", "problem=train"], "twice"),
        (["mass.yaml", "method=nweton"], "'newton'"),
        (["mass.yaml", "nearest_point=wolf"], "'wolfe'"),
        (["paper=7.2"], "example_7_2"),
        (["mass.yaml", "paper=null"], "example_7_2"),
        (["mass.yaml", "line_search=true"], "armijo"),
        (["mass.yaml", "method=[newton,dca]"], "steepest"),
        (["mass.yaml", "metod=dca"], "'method'"),
        (["mass.yaml", "max_iterations=3"], "'stop.max_iterations'"),
        (["mass.yaml", "stop.max_iteration=3"], "'max_iterations'"),
        (["mass.yaml", "stop.max_iterations=2.5"], "whole number"),
        (["mass.yaml", "stop.max_seconds=soon"], "a number"),
        (["mass.yaml", "stop.max_seconds=-1"], "positive"),
        (["mass.yaml", "line_search.facter=0.3"], "'factor'"),
        (["mass.yaml", "problem.parameters.raech=2"], "reach"),
        (["mass.yaml", "problem.horizon=2"], "problem.parameters"),
        (["mass.yaml", "problem.parameters.reach=0,5"], "decimal"),
        (["mass.yaml", "seed=-1"], "0 or more"),
        (["mass.yaml", "tracking=wandb"], "none"),
        (["mass.yaml", "plots=maybe"], "true or false"),
        (["mass.yaml", "out=mass.yaml/below"], "not a folder"),
        (["mass.yaml", "out=${nothing}"], "nothing"),
        (["mass.yaml", "seed", "=", "1"], "no spaces"),
        (["mass.yaml", "resume=true"], "warm_start"),
        (["mass.yaml", "plugins=nowhere.py"], "nowhere.py"),
        (["mass.yaml", "--config-dir", "nowhere"], "nowhere"),
        (["mass.yaml", *TROUBLESOME, "line_search.trouble=decline"], "told to"),
        (["-m", "mass.yaml", "line_search=armijo,brnet"], "'brent'"),
        (["-m", "problem.parameters.P=1,2"], "Name a problem"),
        (["-m", "mass.yaml", "hydra/launcher=joblib", "hydra.launcher.n_jobs=0"], "n_jobs"),
        (["-m", "mass.yaml", "hydra/launcher=joblib", "hydra.launcher.batch_size=0"], "batch_size"),
        (["-m", "mass.yaml", "plots=true,false"], "one value"),
        (["-m", "mass.yaml", "seed=1,"], "lacks a value"),
        (["-m", "mass.yaml", "seed=range(1000000000)"], "Split the sweep"),
    ],
)
def test_bad_input_gets_one_message_and_creates_nothing(cli, arguments, phrase):
    status, out, err = cli("run", *arguments)
    assert (status, out) == (2, "")
    assert phrase in err and err.count("\n") == 1
    assert [path.name for path in Path().iterdir()] == ["mass.yaml"]


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"max_iterations": 3}, "stop={'max_iterations'"),
        ({"mesh.cells": 3}, "mesh={'cells'"),
        ({"parameters": {"reach": 2}}, "load_problem"),
        ({"method": ["dca"]}, "steepest"),
    ],
)
def test_solve_says_how_an_option_is_written(options, phrase):
    with pytest.raises(workbench.InputError) as refusal:
        workbench.solve("mass.yaml", **options)
    assert phrase in str(refusal.value)


def test_a_verdict_says_when_it_rests_on_a_loosened_tolerance(cli):
    assert "looser than the default: x" in cli("run", "paper=example_7_2", *BARE).out
    assert "looser" not in cli("run", "mass.yaml", *BARE).out


def test_out_overwrites_only_when_asked(cli):
    Path("o").mkdir()
    Path("o/notes.txt").write_text("mine")
    assert cli("run", "mass.yaml", "out=o", *BARE).status == 0
    again = ["run", "mass.yaml", "problem.parameters.reach=2", "out=o", *BARE]
    assert cli(*again).status == 2
    assert summary("o")["cost"] == pytest.approx(least_fuel(1), rel=1e-5)
    assert cli(*again, "overwrite=true").status == 0
    assert summary("o")["cost"] == pytest.approx(least_fuel(2), rel=1e-5)
    assert Path("o/notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "encoding"), [("mine.yaml", "utf-8-sig"), ("mine.yaml", "utf-16"), ("mine.yml", "cp1252")]
)
def test_a_users_preset_takes_effect_however_it_was_saved(name, encoding):
    Path("conf/method").mkdir(parents=True)
    text = "# @package _global_\r\n# café\r\ndefaults: [steepest, _self_]\r\nstop: {max_seconds: 7e1}\r\n"
    Path("conf/method", name).write_bytes(codecs.encode(text, encoding))
    record = job_for("method=mine", folder="conf").configuration().record
    assert (record["method"], record["direction"]["name"], record["stop"]["max_seconds"]) == ("mine", "pointwise", 70)


@pytest.mark.parametrize("name", ["method/steepest.yaml", "line_search/armijo.yml", "hydra/launcher/joblib.yaml"])
def test_a_config_that_a_built_in_would_shadow_is_refused(cli, name):
    Path("conf", name).parent.mkdir(parents=True)
    Path("conf", name).write_text("seed: 1\n")
    status, _, err = cli("run", "mass.yaml", "--config-dir", "conf")
    assert status == 2 and name in err


def test_a_runs_own_files_repeat_it(cli):
    settings = ["method=steepest", "line_search=golden", "stop.max_iterations=5", "problem.parameters.reach=1/2"]
    cli("run", "mass.yaml", *settings, "out=a", *BARE)
    cli("run", "a/problem.yaml", "--config-dir", "a", "out=b", *BARE)
    for name in ("config.yaml", "control.csv"):
        assert Path("a", name).read_text() == Path("b", name).read_text()


def test_hydras_callbacks_and_run_dir_work(cli):
    Path("conf").mkdir()
    callback = {"_target_": "hydra.experimental.callbacks.PickleJobInfoCallback"}
    hydra = {"callbacks": {"save": callback}, "output_subdir": ".hydra", "run": {"dir": "there"}}
    Path("conf/study.yaml").write_text(yaml.safe_dump({"problem": "mass.yaml", "hydra": hydra}))
    assert cli("run", "--config-dir", "conf", "--config-name", "study", *BARE).status == 0
    assert summary("there")["status"] == "solved"
    assert Path("there/.hydra/config.pickle").exists()


def test_a_plugin_file_offers_its_settings(cli):
    assert cli("run", "mass.yaml", *TROUBLESOME, "line_search.factor=0.25", "out=o", *BARE).status == 0
    assert workbench.load_result("o").config["line_search"]["factor"] == 0.25


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("main(['list'])", "hydra numba scipy pandas matplotlib mlflow"),
        ("main(['run', 'mass.yaml', 'tracking=none', 'plots=false'])", "pandas matplotlib mlflow rich"),
    ],
)
def test_a_command_imports_only_what_it_needs(code, absent):
    script = (
        f"import sys; from workbench.cli import main; {code}; sys.exit(set({absent.split()}) & set(sys.modules) or 0)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).returncode == 0
