import pytest

import workbench
from workbench.cli import main
from workbench.reproduction import examples


def test_example_7_1_takes_one_exact_step():
    result = workbench.solve(paper="example_7_1")
    assert (result.status, result.iterations) == ("solved", 1)
    assert result.trace["step"][1] == pytest.approx(0.25, abs=1e-12)
    assert result.functional == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("paper", "iterations", "level"), [("example_7_2", 17, 0.00462), ("example_7_3", 58, 0.00551)])
def test_the_papers_values_come_within_its_iterations(paper, iterations, level):
    result = workbench.solve(paper=paper)
    assert result.status == "solved"
    assert result.iterations <= iterations
    assert result.functional <= level
    assert result.endpoint_error <= 6e-3
    assert result.trace["cells"].max() == 10


@pytest.mark.parametrize("paper", ["example_7_2", "example_7_3"])
def test_the_direction_exactly_as_printed_gets_there_too(paper):
    assert workbench.solve(paper=paper, steepest={"landing": False}, stop={"max_iterations": 80}).status == "solved"


@pytest.mark.parametrize("landing", [False, True])
def test_example_7_4_beats_the_paper(landing):
    result = workbench.solve(paper="example_7_4", steepest={"landing": landing})
    assert result.status == "solved"
    assert result.iterations <= 4569
    assert result.trace["cells"].iloc[-1] == 480
    assert 12.43 < result.cost <= 12.48832
    assert abs(result.final_state["x1"] - 200) <= 4e-3
    assert abs(result.final_state["x2"]) <= 3e-3


def test_reproduce_matches_the_paper(capsys):
    assert main(["reproduce", "7.1", "example_7_2", "7.3", "8"]) == 0
    printed = capsys.readouterr().out
    assert all(figure in printed for figure in ("0.3333333", "3.333333", "5.72678", "unbounded  "))


@pytest.mark.system
def test_reproduce_matches_the_paper_on_the_train():
    assert main(["reproduce", "7.4", "dca"]) == 0


def test_reproduce_owns_up_to_a_miss(monkeypatch, capsys):
    monkeypatch.setattr(examples, "accurate_value", lambda site: 1.0)
    assert main(["reproduce", "7.2"]) == 1
    assert capsys.readouterr().out.count("MISSED") == 2


def test_reproduce_names_the_examples_that_exist(capsys):
    assert main(["reproduce", "7.5"]) == 2
    assert "7.4" in capsys.readouterr().err
