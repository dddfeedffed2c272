import dataclasses
import io
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench
from workbench.results.drawing import render
from workbench.results.record import PLOTS
from workbench.results.time_axis import TimeAxis

pytestmark = pytest.mark.filterwarnings("error")


def lines(axes, label):
    return [line for line in axes.lines if line.get_label().startswith(label)]


def constant(problem, value, horizon):
    return workbench.Control(problem.controls, np.array([0.0, horizon]), np.full((2, len(problem.controls)), value))


def test_the_control_has_its_jump_and_bounds_and_wild_iterates_do_not_swamp_it(result):
    axes, iterates = result.plot("control").axes
    final = axes.lines[0]
    assert_allclose(final.get_xydata(), np.column_stack([result.control.times, result.control.values]))
    assert [line.get_ydata()[0] for line in lines(axes, "limit")] == pytest.approx([-2 / 3, 2 / 3])
    assert axes.get_ylim() == pytest.approx((-0.75, 0.75), abs=0.05)
    assert [line.get_label() for line in lines(iterates, "iteration")] == ["iteration 0", "iteration 1", "iteration 2"]
    assert iterates.get_ylim()[1] > 2000 / 3


def test_states_show_their_targets_and_simple_limits(result_of, problem_of):
    problem = problem_of("""
horizon: 1
dynamics: {x: u, y: u}
controls: {u: free}
start: {x: 0, y: 0}
end: {x: 3, y: [0.5, 0.75]}
constraints: [x <= 4, abs(y) <= 2, x + y <= 5, x >= -1e6]
""")
    x, y = result_of(problem, constant(problem, 1.0, 1)).plot("states").axes
    assert lines(x, "target")[0].get_xydata().tolist() == [[1, 3]]
    assert lines(y, "target range")[0].get_ydata().tolist() == [0.5, 0.75]
    assert [[line.get_ydata()[0] for line in lines(axes, "limit")] for axes in (x, y)] == [[4], [-2, 2]]


def test_convergence_and_certificate_have_their_panels(result):
    names = {kind: [axes.get_ylabel() for axes in result.plot(kind).axes] for kind in ("convergence", "certificate")}
    assert names["convergence"] == ["functional", "stationarity", "|penalty terms|", "cells"]
    assert names["certificate"] == ["gap up to t", "residual", "costate of x₁", "costate of x₂"]


@pytest.mark.parametrize("kind", [None, *PLOTS])
def test_a_run_that_blew_up_and_has_no_controls_is_drawn(result_of, problem_of, kind):
    figure = result_of(problem_of("horizon: 2\ndynamics: {x: x^2}\nstart: {x: 1}")).plot(kind)
    assert figure.get_suptitle() == "mine: failed"
    assert render(figure, 30).startswith(b"\x89PNG")


@pytest.mark.parametrize("series", [[np.nan] * 4, [1, -1e5, -1e300, -np.inf], [0, 0, 0, 0], [1, 1e-300, 0, np.inf]])
def test_any_trace_is_drawn(result, series):
    trace = [{**row, "functional": value, "endpoint": value} for row, value in zip(result._trace, series, strict=True)]
    figure = dataclasses.replace(result, _trace=trace).plot("convergence")
    render(figure, 30)
    assert np.isfinite(figure.axes[0].get_ylim()).all()


def test_a_large_system_says_what_is_left_out(result_of):
    chain = workbench.load_problem("chain")
    result = result_of(chain, constant(chain, 0.1, 10))
    assert len(result.plot("states").axes) == 20
    assert "14 more panels not shown" in result.plot().get_suptitle()


def test_only_thin_boundary_layers_are_widened():
    t = np.concatenate([np.linspace(0, 20, 200), np.linspace(9980, 10000, 200)])
    assert TimeAxis.fitting(1e4, [(t, np.exp(-t) + np.exp(t - 1e4))]) == TimeAxis(1e4, 5, 5)
    assert TimeAxis.fitting(1e4, [(t, np.exp(-t))]) == TimeAxis(1e4, 10, 0)
    assert TimeAxis.fitting(1e4, [(t, np.exp(-t)), (t, t)]) == TimeAxis(1e4)
    assert TimeAxis.fitting(1e4, [(t, 0 * t)]) == TimeAxis(1e4)


def test_a_name_stays_text(result):
    name = r"<script> $\nonsense{x}$ 列車"
    named = dataclasses.replace(result, problem=dataclasses.replace(result.problem, name=name), message=name)
    assert named.plot()._repr_png_().startswith(b"\x89PNG")
    assert "<script>" not in named._repr_html_()
    assert named._repr_html_().count("&lt;script&gt;") == 2


def test_a_result_shows_its_verdict(result):
    assert repr(result).startswith(f"Result('train', status='limit', cost={result.cost:.9g}")
    assert f"{result.cost:.9g}" in result._repr_html_()


def test_an_unknown_plot_lists_the_others(result):
    with pytest.raises(workbench.InputError, match="Did you mean 'control'"):
        result.plot("controls")


def test_plotting_changes_no_setting_and_writes_pdf(result):
    before, file = dict(dict.items(matplotlib.rcParams)), io.BytesIO()
    result.plot().savefig(file, format="pdf")
    assert file.getvalue().startswith(b"%PDF")
    assert dict(dict.items(matplotlib.rcParams)) == before


def test_plotting_loads_no_pyplot(result, tmp_path):
    code = "import sys, workbench; workbench.load_result('.').plot().savefig('a.svg'); print(*sys.modules)"
    folder = result.save(tmp_path, plots=False)
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=folder, text=True).split()
    assert "matplotlib.figure" in modules
    assert "matplotlib.pyplot" not in modules
