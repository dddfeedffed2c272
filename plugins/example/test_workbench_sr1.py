"""These tests find the direction by its name, so install the package first."""

import pytest

import workbench


def test_it_keeps_the_contract_of_a_direction():
    workbench.check_component("direction", "sr1")


def test_from_zero_it_learns_the_curvature_of_a_quadratic_cost():
    learning, idle = (
        workbench.solve("bryson_denham", direction={"name": "sr1", "exact_start": False, "skip": skip})
        for skip in (1e-2, 1 - 1e-12)
    )
    assert learning.status == "solved" and learning.cost == pytest.approx(4, rel=1e-4)
    assert learning.iterations < idle.iterations
