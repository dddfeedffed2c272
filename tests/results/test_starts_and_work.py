"""The trace's starts, meshes and counts, and the plots that rest on them."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest

import workbench
from workbench_plugins.nearest_point.wolfe import Wolfe
from workbench_plugins.programme_solver.riccati import Riccati

# The guess lies in the higher of two wells.
WELLS = """
horizon: 1
dynamics: {x: u}
controls: {u: [-3, 3]}
start: {x: 0}
cost: {running: 0.01*u^2, final: -exp(-20*(x - 2.5)^2) - 2*exp(-x^2)}
guess: {u: 2.5, x: 2.5*t}
"""


@dataclass(frozen=True)
class CountedProgrammes:
    calls: list = field(default_factory=list)

    def solve(self, programme, start):
        self.calls.append(1)
        return Riccati().solve(programme, start)


@dataclass(frozen=True)
class CountedPoints:
    calls: list = field(default_factory=list)

    def nearest(self, polytopes, targets):
        self.calls.append(len(targets))
        return Wolfe().nearest(polytopes, targets)


def test_plots_and_iterates_follow_the_start_that_won(stated, tmp_path):
    result = workbench.load_result(workbench.solve(stated(WELLS)).save(tmp_path / "run", plots=False))
    trace = result.trace
    (winner,) = trace.start[trace.kept == 1].unique()
    assert result.final_state["x"] < 1 and winner > 1 and trace.start[0] == 1
    assert trace.functional[trace.kept == 1].iloc[-1] == pytest.approx(result.cost, rel=1e-3)
    assert set(trace.start[list(result._snapshots)]) == {winner}
    assert min(result._snapshots) == trace.iteration[trace.kept == 1].min()

    won, *others = result.plot("convergence").axes[0].lines
    assert np.isfinite(won.get_ydata()).tolist() == (trace.kept == 1).tolist()
    assert [line.get_label() for line in others] == ["discarded starts"] * (trace.start.nunique() - 1)


@pytest.mark.parametrize(("method", "problem"), [("newton", "min_fuel"), ("steepest", "isoperimetric")])
def test_a_mesh_keeps_its_number(method, problem):
    trace = workbench.solve(problem, method, mesh={"cells": 4}).trace.query("start == 1")
    assert trace.mesh.iloc[0] == 1 < trace.mesh.iloc[-1] and trace.mesh.is_monotonic_increasing
    assert (trace.mesh.diff()[trace.cells.diff() > 0] == 1).all()


@pytest.mark.parametrize(
    ("method", "kind", "counted", "column"),
    [
        ("newton", "programme_solver", CountedProgrammes, "programmes"),
        ("steepest", "nearest_point", CountedPoints, "nearest_points"),
    ],
)
def test_the_counts_are_what_the_component_saw_and_repeat_exactly(method, kind, counted, column):
    component, seen = counted(), []
    options = {"stop": {"max_iterations": 8}, "observers": [lambda row: seen.append(sum(component.calls))]}
    first = workbench.solve("train", method, **{kind: component}, **options).trace
    assert first[column].tolist() == seen and seen[-1] > 0
    assert (first.evaluations.diff()[1:] > 0).all()
    again = workbench.solve("train", method, **{kind: counted()}, **options).trace
    assert again[[column, "evaluations"]].equals(first[[column, "evaluations"]])


def test_an_iterate_comes_back_with_the_values_that_were_chosen_for_it(result, tmp_path):
    early = result._snapshots
    chosen = {
        0: replace(early[0], unknowns={"cap": 1 / 3}, start={"x2": 0.1}),
        2: replace(early[2], unknowns={"cap": 2.0}),
    }
    loaded = workbench.load_result(replace(result, _snapshots=chosen).save(tmp_path, plots=False))._snapshots
    assert [(each.unknowns, each.start) for each in loaded.values()] == [
        ({"cap": 1 / 3}, {"x2": 0.1}),
        ({"cap": 2}, {}),
    ]
    assert np.array_equal(loaded[2].values, early[2].values)
