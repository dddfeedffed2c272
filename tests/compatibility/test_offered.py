"""The names, signatures and plugins of the release."""

import json
import runpy
from pathlib import Path

import pytest

from compatibility.offered import offered
from workbench.components.registry import registry

QUICK_KINDS = ("problem", "nearest_point", "interpolation", "line_search", "penalty")


def test_every_name_is_kept_and_takes_the_same_arguments():
    today = offered()
    for name, before in json.loads(Path("offered.json").read_text()).items():
        assert today[name][: len(before)] == before, name
        if name != "Status":
            assert all("=" in added or "*" in added for added in today[name][len(before) :]), name


# A direction's check is slow, so it is left to the full run.
@pytest.mark.parametrize("kind", [*QUICK_KINDS, pytest.param("direction", marks=pytest.mark.system)])
def test_a_scaffolded_plugin_keeps_its_contract(cli, kind):
    checked = cli("plugin", "check", f"plugins/workbench_first_{kind}.py")
    assert checked.status == 0 and "keeps its contract" in checked.out


@pytest.mark.parametrize("kind", [*QUICK_KINDS, "direction"])
def test_a_scaffolded_plugin_solves_the_problem_of_its_own_test(kind):
    registry().add_files(f"plugins/workbench_first_{kind}.py")
    runpy.run_path(f"plugins/own_tests_workbench_first_{kind}.py")["test_a_problem_is_solved"]()


def test_a_copy_of_the_releases_steepest_preset_has_the_gap_of_steepest(cli):
    Path("mine/method").mkdir(parents=True)
    Path("mine/method/own.yaml").write_text("# @package _global_\ndefaults: [{override /direction: pointwise}]\n")
    command = ["run", "--config-dir", "mine", "method=own", "--cfg", "job"]
    assert "gap: 0.005\n" in cli(*command).out
    assert "gap: 0.0001\n" in cli(*command, "stop.gap=1e-4").out
    assert "gap: 0.0001\n" in cli(*command, "direction=newton").out
