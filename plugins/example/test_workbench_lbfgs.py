"""These tests find the direction by its name, so install the package first."""

import pytest

import workbench


def test_it_keeps_the_contract_of_a_direction():
    workbench.check_component("direction", "lbfgs")


def test_without_pairs_it_is_the_pointwise_direction():
    plain, own = (
        workbench.solve("abs_decay", "steepest", direction=d) for d in ("pointwise", {"name": "lbfgs", "pairs": 0})
    )
    assert own.trace.functional.tolist() == plain.trace.functional.tolist()


def test_it_reaches_the_level_of_the_papers_third_example_in_fewer_iterations():
    plain, own = (workbench.solve(paper="example_7_3", direction=name) for name in ("pointwise", "lbfgs"))
    assert own.status == "solved" and own.iterations < plain.iterations


def test_it_finds_the_least_fuel():
    result = workbench.solve("min_fuel", "steepest", direction="lbfgs")
    assert result.status == "solved" and result.cost == pytest.approx(3 - 5**0.5, rel=1e-3)
