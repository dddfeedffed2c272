"""These tests find the component by its name, so install the package first."""

import workbench


def test_it_keeps_the_contract_of_its_kind():
    workbench.check_component("line_search", "first-line-search")


def test_a_problem_is_solved():
    result = workbench.solve("abs_decay", method="steepest", line_search="first-line-search")
    assert result.status == "solved", result.message
