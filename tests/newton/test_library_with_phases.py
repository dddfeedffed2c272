"""The library's problems with unknowns, conditions at a time or surfaces, against costs that were found elsewhere."""

import csv
from pathlib import Path

import pytest

import workbench

ROWS = list(csv.DictReader(Path(__file__).with_name("library_costs_with_phases.csv").read_text().splitlines()))


@pytest.mark.parametrize("row", ROWS, ids=[row["problem"] for row in ROWS])
def test_it_is_solved_from_the_file_alone(row):
    result = workbench.solve(row["problem"])
    assert result.status == "solved", result.message
    assert result.cost == pytest.approx(float(row["cost"]), rel=float(row["tolerance"]))
