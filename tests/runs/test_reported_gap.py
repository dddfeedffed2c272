"""The gap in what the commands print and log."""

import math
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import workbench
from runs.driving import BARE, logged, summary

WITHOUT_GAP = Path(__file__).parents[1] / "results" / "format_1" / "run"


@pytest.mark.parametrize(("problem", "kind"), [("mass.yaml", "bound"), ("train", "estimate")])
def test_a_run_prints_and_logs_its_gap(cli, store, problem, kind):
    out = cli("run", problem, "out=o", "plots=false").out
    gap, metrics = summary("o")["gap"], logged()[0].data.metrics
    assert re.search(rf"^  gap +\S+ \({kind}\)$", out, re.MULTILINE)
    assert (metrics["gap"], metrics["gap_is_bound"]) == (gap, kind == "bound")
    assert metrics["check_seconds"] == summary("o")["check_seconds"]


def test_a_sweeps_table_has_the_gaps(cli):
    header, mass, train = cli("run", "-m", "problem=mass.yaml,train", *BARE).out.splitlines()[:3]
    assert header.split()[2:4] == ["cost", "gap"]
    assert "(bound)" in mass and "(estimate)" in train


def test_an_infinite_gap_survives_the_store(store):
    workbench.log_result(replace(workbench.solve("mass.yaml"), gap=math.inf), plots=False)
    assert workbench.compare().gap.tolist() == [math.inf]


def test_a_run_without_a_gap_uploads_repeats_and_compares(cli, store):
    shutil.copytree(WITHOUT_GAP, "earlier")
    assert cli("upload", "earlier").status == 0
    assert not {"gap", "gap_is_bound"} & logged()[0].data.metrics.keys()
    assert "gap was" not in cli("repeat", "earlier", "out=again", "plots=false").out
    gaps = workbench.compare().gap
    assert (len(gaps), gaps.dropna().tolist()) == (2, [summary("again")["gap"]])
