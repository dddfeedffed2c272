"""These tests find the component by its name, so install the package first."""

import workbench


def test_it_keeps_the_contract_of_its_kind():
    workbench.check_component("penalty", "first-penalty")


def test_a_problem_is_solved():
    result = workbench.solve("abs_decay", method="steepest", penalty="first-penalty")
    assert result.status == "solved", result.message
