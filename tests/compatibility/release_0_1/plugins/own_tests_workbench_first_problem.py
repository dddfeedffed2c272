"""These tests find the component by its name, so install the package first."""

import workbench


def test_it_keeps_the_contract_of_its_kind():
    workbench.check_component("problem", "first-problem")


def test_a_problem_is_solved():
    result = workbench.solve("first-problem")
    assert result.status == "solved", result.message
