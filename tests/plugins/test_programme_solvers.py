"""The kind `programme_solver` from the command line to the verdict, and the standard form."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import workbench
from workbench.banded.contracts import HIGH, LOW, PRICE, SHARE
from workbench_plugins.programme_solver.piqp import Piqp
from workbench_plugins.programme_solver.riccati import Riccati

BARE = ("tracking=none", "plots=false")


class Lying:
    def __init__(self, lie):
        self.lie = lie

    def solve(self, programme, start):
        return self.lie(Riccati().solve(programme, start))


def resting(found):
    return found._replace(w=np.broadcast_to(np.eye(found.w.shape[1])[-1], found.w.shape))


LIES = {
    "no step": resting,
    "no step and no multipliers": lambda found: resting(found)._replace(
        duals=0 * found.duals, costates=0 * found.costates
    ),
    "no answer": lambda found: found._replace(w=np.nan * found.w, duals=np.nan * found.duals, converged=False),
}


@pytest.mark.parametrize("lie", LIES)
@pytest.mark.parametrize("problem", ["min_fuel", "tracking_l1"], ids=["start misses", "start is admissible"])
def test_a_solver_that_lies_gets_no_verdict(problem, lie):
    result = workbench.solve(problem, programme_solver=Lying(LIES[lie]), mesh={"cells": 10, "max_cells": 10})
    assert result.status in ("stalled", "limit"), result.message


@pytest.mark.parametrize("damping", [0.0, np.nan, np.inf])
def test_a_wrong_damping_fails_the_run(damping):
    result = workbench.solve("min_fuel", programme_solver=Lying(lambda found: found._replace(damping=damping)))
    assert result.status == "failed" and result.message.startswith("The programme_solver 'Lying' returned the damping")


@pytest.mark.parametrize("problem", ["train", "dry_friction"])
def test_piqp_solves_problems_that_are_not_convex(problem):
    ours, theirs = (workbench.solve(problem, direction={"starts": 1}, programme_solver=s) for s in ("riccati", "piqp"))
    assert theirs.status == "solved" and theirs.cost == pytest.approx(ours.cost, rel=1e-4)


def test_the_choice_is_swept_and_recorded(cli):
    status, _, err = cli("run", "-m", "problem=min_fuel", "programme_solver=riccati,piqp", "out=s", *BARE)
    assert status == 0 and "does not use" not in err
    logged = json.loads(Path("s/programme_solver=piqp/provenance.json").read_text())
    assert logged["parameters"]["programme_solver.back_end"] == "sparse_multistage"
    assert logged["tags"]["package.programme_solver"].startswith("quasidiff-workbench")


def test_sweeping_it_under_the_papers_method_gives_a_warning(cli):
    status, _, err = cli("run", "-m", "problem=abs_decay", "method=steepest", "programme_solver=riccati,piqp", *BARE)
    assert status == 0 and "pointwise does not use programme_solver" in err


def test_without_piqp_the_remedy_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "piqp", None)
    status, _, err = cli("run", "problem=min_fuel", "programme_solver=piqp", *BARE)
    assert status == 2 and "pip install 'piqp" in err
    assert "pip install 'piqp" in cli("plugin", "check", "piqp").out


@pytest.mark.parametrize(
    ("choice", "phrase"),
    [
        ("ricatti", "Did you mean 'riccati'"),
        (object(), "lacks solve. See workbench.ProgrammeSolver"),
        ({"name": "piqp", "back_end": "dense"}, "sparse_ldlt"),
        ({"name": "piqp", "accuracy": 0}, "between 0 and 1"),
    ],
)
def test_a_bad_choice_is_refused(choice, phrase):
    with pytest.raises(workbench.InputError, match=phrase):
        workbench.solve("min_fuel", programme_solver=choice)


def test_a_config_from_before_this_kind_gets_riccati(cli):
    old = shutil.copytree(Path(__file__).parents[1] / "results/format_1/run", "old")
    assert "programme_solver" not in Path(old, "config.yaml").read_text()
    assert cli("run", "old/problem.yaml", "--config-dir", "old", "out=new", *BARE).status == 0
    assert workbench.load_result("new").config["programme_solver"] == {"name": "riccati"}


def two_stages(state_curvature, control_curvature, bounds=(-np.inf, np.inf), hint=0.0):
    """Minimise ½ (c·u² + s·x²) + u, where the second stage's state x is the first one's control u."""
    objective, limits = np.zeros((2, 2, 3)), np.zeros((2, 2, 4))
    objective[0, 1, 1:], objective[1, 0, 0] = (control_curvature, 1.0), state_curvature
    limits[0, 1, [LOW, HIGH, PRICE, SHARE]] = *bounds, np.inf, 1.0
    transition, live, flags = np.tile([0.0, 1, 0], (2, 1, 1)), np.array([[0, 1], [1, 0]], bool), np.ones(2, bool)
    programme = workbench.Programme(
        objective, transition, np.zeros((2, 0, 3)), limits, live, np.ones(2), np.ones(2), flags, ~flags
    )
    return programme, workbench.SolverStart(0.0, np.array([[0, hint], [0, 0.0]]), 1.0, 1e-12)


def test_a_hessian_that_is_definite_along_the_transitions_is_not_damped():
    form, found = workbench.StandardForm(*(given := two_stages(-1.0, 3.0))), Piqp().solve(*given)
    assert np.linalg.eigvalsh(form.P.toarray()).min() >= 0 and found.damping == 0
    assert (found.w[0, 1], found.costates[0, 0]) == pytest.approx((-0.5, 0.5))


def test_nor_is_one_that_is_concave_across_an_active_bound():
    found = Piqp().solve(*two_stages(0.0, -1.0, bounds=(0.0, 1.0), hint=-1.0))
    assert found.damping == 0 and (found.w[0, 1], found.duals[0, 1]) == pytest.approx((0, -1), abs=1e-8)
    assert Piqp().solve(*two_stages(0.0, -1.0, bounds=(0.0, 1.0))).damping >= 0.5


def test_the_standard_form_judges_an_answer():
    form, none = workbench.StandardForm(*two_stages(1.0, 1.0)), np.zeros(0)
    assert form.solution(np.full(2, -0.5), np.array([-0.5]), none).converged
    for x, y in (([-0.5, -0.5], 0.5), ([-0.6, -0.4], -0.4), ([np.nan, 0], 0)):
        assert not form.solution(np.array(x), np.array([y]), none).converged
    with pytest.raises(ValueError, match=r"y has the shape \(0,\) where \(1,\) is due"):
        form.solution(np.zeros(2), none, none)
