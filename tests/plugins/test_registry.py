import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import workbench
from workbench.components.registry import registry

BARE = ["tracking=none", "plots=false"]
SHORT = {"stop": {"max_iterations": 2}}
PLUGIN = '''\
from dataclasses import dataclass, field
import workbench
from workbench import Component

@dataclass(frozen=True)
class Mine:
    """A fixed step."""
    step: float = 0.25
    def search(self, ray, memory):
        return self.step

@workbench.hookimpl
def workbench_components():
    return [Component("line_search", "mine", Mine)]
'''
OFFER = '[Component("line_search", "mine", Mine)]'

FAULTS = [
    ("import workbench", "import no_such_module", "No module named 'no_such_module' ("),
    ("import workbench", "import sys; sys.exit(3)", "SystemExit"),
    ("class Mine:", "class Mine", "line 6"),
    (OFFER, "1 / 0", "ZeroDivisionError"),
    (OFFER, f"({OFFER}[index] for index in (0, 1))", "IndexError"),
    (OFFER, "None", "list of workbench.Component, not None"),
    (OFFER, "'mine'", "list of workbench.Component"),
    (OFFER, OFFER[1:-1], "list of workbench.Component"),
    (OFFER, "[Mine]", "list of workbench.Component"),
    (OFFER, f"{OFFER} * 2", "twice"),
    ("@workbench.hookimpl\n", "", "@workbench.hookimpl"),
    ("def workbench_components", "def workbench_component", "workbench_components"),
    ("components()", "components(config)", "config"),
    ('"line_search"', '"linesearch"', "Did you mean 'line_search'"),
    ('"line_search"', '"penalty"', "lacks update"),
    ('"mine"', '"a/b"', "cannot name"),
    ('"mine"', '"null"', "cannot name"),
    (", Mine)", ", Mine())", "must be a class"),
    (", Mine)", ", Mine, defaults={'stride': 1})", "'stride'"),
    ("@dataclass(frozen=True)\n", "", "@dataclass"),
    ("step: float = 0.25", "name: str = ''", "called 'name'"),
    ("0.25", "field(default_factory=lambda: 1 / 0)", "ZeroDivisionError"),
    ("step: float = 0.25", "step: str = '${'", "${"),
]


@pytest.mark.parametrize(("old", "new", "phrase"), FAULTS)
def test_a_faulty_plugin_is_reported_once_and_breaks_nothing_else(install, cli, old, new, phrase):
    install("bad-plugin", PLUGIN.replace(old, new))
    install("good-plugin", PLUGIN.replace('"mine"', '"good"'))
    status, out, err = cli("list")
    assert status == 0 and "good-plugin" in out and "armijo" in out and "bad-plugin" not in out
    assert err.count("\n") == 1 and "bad-plugin" in err and phrase in err
    assert cli("list").err == ""


@pytest.mark.parametrize(("old", "new", "phrase"), FAULTS)
def test_a_faulty_file_is_bad_input(cli, old, new, phrase):
    Path("mine.py").write_text(PLUGIN.replace(old, new))
    status, _, err = cli("list", "plugins=mine.py")
    assert status == 2 and "mine.py" in err and phrase in err


def test_a_missing_name_points_to_the_plugin_that_did_not_load(install):
    install("bad-plugin", "raise RuntimeError")
    with pytest.raises(workbench.InputError, match="may be in bad-plugin"):
        workbench.solve("abs_decay", line_search="mine")


def test_one_name_in_two_packages_is_an_error_that_names_both(install, cli):
    install("first-plugin", PLUGIN)
    install("second-plugin", PLUGIN)
    for command in (["run", "problem=abs_decay", "line_search=mine", *BARE], ["plugin", "check", "mine"]):
        status, _, err = cli(*command)
        assert status == 2 and "first-plugin 1.2" in err and "second-plugin 1.2" in err
    assert cli("list").out.count("Error: The line_search 'mine' is offered by") == 2
    assert cli("run", "problem=abs_decay", *BARE).status == 0


def test_a_file_cannot_replace_a_built_in_silently():
    Path("mine.py").write_text(PLUGIN.replace('"mine"', '"armijo"'))
    with pytest.raises(workbench.InputError, match=r"quasidiff-workbench .* and mine\.py"):
        workbench.solve("abs_decay", plugins="mine.py")


def test_python_follows_the_edits_of_a_file_and_a_sweep_does_not():
    file = Path("mine.py")
    file.write_text(PLUGIN)
    first = workbench.solve("abs_decay", line_search="mine", plugins=file, **SHORT)
    file.write_text(PLUGIN.replace("0.25", "0.75"))
    registry().add_file(file)
    assert registry().create("line_search", "mine", {}).step == 0.25
    second = workbench.solve("abs_decay", line_search="mine", plugins=[file], **SHORT)
    assert [run.config["line_search"]["step"] for run in (first, second)] == [0.25, 0.75]
    assert second.config["plugins"] == [str(file.absolute())]
    assert os.listdir() == ["mine.py"]  # noqa: PTH208


def test_a_file_imports_the_modules_beside_it(cli):
    Path("idea").mkdir()
    Path("idea/mine_steps.py").write_text("STEP = 0.125")
    Path("idea/mine.py").write_text("from mine_steps import STEP\n" + PLUGIN.replace("0.25", "STEP"))
    before = list(sys.path)
    assert "mine    mine.py" in cli("list", "line_search", "plugins=idea/mine.py").out
    assert sys.path == before and sys.modules.pop("mine_steps")


@pytest.mark.system
def test_a_parallel_sweep_runs_a_file_and_reports_a_faulty_plugin_once(install):
    install("bad-plugin", "raise RuntimeError('on purpose')")
    Path("mine.py").write_text(PLUGIN)
    sweep = ["run", "-m", "problem=abs_decay", "plugins=mine.py", "line_search=mine", "line_search.step=0.5,1", "out=s"]
    command = [sys.executable, "-m", "workbench", *sweep, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2", *BARE]
    ran = subprocess.run(command, env=os.environ | {"PYTHONPATH": "site"}, capture_output=True, text=True)
    assert ran.returncode == 0 and (ran.stdout + ran.stderr).count("on purpose") == 1, ran.stderr
    tags = [json.loads(file.read_text())["tags"] for file in Path("s").glob("*/provenance.json")]
    version = hashlib.sha256(PLUGIN.encode()).hexdigest()[:12]
    assert [tag["package.line_search"] for tag in tags] == [f"mine.py {version}"] * 2
    assert len(list(Path("s").glob("*/result.json"))) == 2


def test_a_default_that_hydra_cannot_hold_breaks_no_run(install, cli):
    install(
        "odd-plugin",
        PLUGIN.replace(
            "    def search", "    table: dict = field(default_factory=lambda: {(0, 1): 2})\n    def search"
        ),
    )
    assert cli("run", "problem=abs_decay", *BARE).status == 0
