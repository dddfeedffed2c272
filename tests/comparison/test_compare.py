"""`workbench compare` on a real store."""

import html
import re
import shutil
import socket
from pathlib import Path

import pandas as pd
import pytest

import workbench
from workbench.cli import main
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.store import open_store

TABLES = ("table.csv", "table.tex", "scores.tex", "convergence.csv")


def test_the_last_sweep_becomes_a_table_plots_and_a_report(in_study, awkward, capsys):
    assert main(["compare", "--baseline", "brent"]) == 0
    printed = capsys.readouterr().out
    assert re.search(r"train +[12] +line_search=armijo +solved +12\.4306", printed)
    assert "Against line_search=brent:" in printed
    files = {file.name for file in Path("comparison").iterdir()}
    assert files == {"report.html", "profiles.png", "1_push.png", "2_train.png", *TABLES}

    table = pd.read_csv("comparison/table.csv")
    assert table.cost.tolist() == pytest.approx([4, 4, 12.430675, 12.430675], rel=1e-4)
    assert table.description[0] == f"'{awkward}"
    page = Path("comparison/report.html").read_text("utf-8")
    assert "<script" not in page
    assert ">gap</th>" in page and "<td>bound</td>" in page and "<td>estimate</td>" in page
    assert awkward in html.unescape(page)
    assert [link[:5] for link in re.findall(r'(?:src|href)="([^#"][^"]*)', page)] == ["data:"] * 3
    assert "repeats=5" in printed and "repeats=5" in page

    # Each curve goes from the true system under the guess to the run's result.
    curves = pd.read_csv("comparison/convergence.csv").groupby(["problem", "solver"])
    ends, table = curves.last(), table.set_index(["problem", "solver"]).sort_index()
    assert ends[["cost", "seconds"]].equals(table[["cost", "seconds"]]) and (ends.iteration == table.iterations).all()
    assert ends.distance.min() == 0 and (ends.violation == table.endpoint_error).all()
    train = curves.get_group(("train", "line_search=brent"))
    guess = workbench.solve("train", stop={"max_iterations": 0})
    assert (train.cost.iloc[0], train.violation.iloc[0]) == pytest.approx((guess.cost, guess.endpoint_error))
    assert train.distance.iloc[0] == pytest.approx(abs(guess.cost - table.cost["train"].min()))
    assert len(train) > 4 and train.seconds.is_monotonic_increasing


def test_runs_are_named_by_id_its_beginning_or_name(in_study):
    whole = workbench.compare()
    assert not list(Path().iterdir())
    first, second, third, _ = whole.itertuples()
    chosen = workbench.compare(first.run_id, second.run_id[:8], third.run_name, first.run_name)
    assert sorted(chosen.run_id) == sorted(whole.run_id[:3])
    sweep = open_store().client.get_parent_run(first.run_id)
    assert workbench.compare(sweep.info.run_id[:8]).equals(whole)


@pytest.mark.parametrize("name", ["abcdef0123", "it's `odd`", "%"])
def test_an_unknown_run_is_bad_input(in_study, capsys, name):
    assert main(["compare", name]) == 2
    assert f"has the id or name '{name}'" in capsys.readouterr().err
    assert not list(Path().iterdir())


def test_an_earlier_comparison_is_replaced_but_no_file_of_the_users(in_study, capsys):
    train = workbench.compare(out="out").query("problem == 'train'").run_id
    Path("out/notes.png").write_text("mine")
    assert main(["compare", *train, "out=out"]) == 0
    assert {file.name for file in Path("out").glob("*.png")} == {"notes.png", "profiles.png", "1_train.png"}

    Path("table.tex").write_text("mine")
    assert main(["compare", "--out", "."]) == 2
    assert "already holds table.tex" in capsys.readouterr().err
    assert Path("table.tex").read_text() == "mine"


def test_lost_artifacts_cost_only_the_curves(in_study, study_folder):
    (study_folder / "mlruns").rename(study_folder / "moved")
    try:
        assert len(workbench.compare(out="out")) == 4
    finally:
        shutil.rmtree(study_folder / "mlruns", ignore_errors=True)
        (study_folder / "moved").rename(study_folder / "mlruns")
    assert "The artifacts of 4 of the runs could not be read" in Path("out/report.html").read_text("utf-8")


def test_without_a_sweep_all_runs_are_compared_and_an_edited_component_is_another_solver(store):
    result = workbench.solve("train")
    _, edited = (workbench.log_result(result, plots=False) for _ in range(2))
    assert set(workbench.compare().solver) == {"method=newton"}
    store.client.set_tag(edited, schema.SOURCE + "direction", "0123456789")
    assert workbench.compare().set_index("run_id").solver[edited] == "direction.source=012345"


@pytest.mark.parametrize("command", [["compare"], ["ui", "--port", "0"]])
def test_a_folder_without_runs_says_so_and_stays_empty(here, capsys, command):
    assert main(command) == 2
    assert "There are no runs here" in capsys.readouterr().err
    assert not list(here.iterdir())


@pytest.mark.parametrize("command", [["compare"], ["ui", "--port", "0"]])
def test_a_server_that_is_down_is_named_without_its_password(monkeypatch, capfd, command):
    with socket.socket() as reserved:  # bound but not listening, so connections are refused
        reserved.bind(("127.0.0.1", 0))
        monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://ada:hunter2@127.0.0.1:{reserved.getsockname()[1]}")
        assert main(command) == 2
    printed = "".join(capfd.readouterr())
    assert "ada:***@127.0.0.1" in printed
    assert "hunter2" not in printed
