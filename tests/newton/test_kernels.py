"""The compiled parts of the Newton direction against slow, obvious versions."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

import workbench
from workbench.banded.contracts import HIGH, LOW, PRICE, SHARE, Programme, SolverStart
from workbench.banded.staged import solve_staged
from workbench.calculus.convexity import curvatures
from workbench.calculus.graph import symbol
from workbench.calculus.parser import parse
from workbench.calculus.signed import with_signed_kinks
from workbench.collocation.mesh.staging import Staging
from workbench.collocation.model.point import Joint
from workbench.collocation.model.starts import randomised
from workbench.collocation.model.transcription import Transcription
from workbench.collocation.search.attempt import Attempt
from workbench.collocation.step.method import Method
from workbench.components.configuration import configure
from workbench.descent.settings import Settings

NAMES = {name: symbol(name) for name in "xy"}


def random_programme(random, stages=5, states=2, width=4):
    roots = random.normal(size=(stages, width, width))
    objective = np.concatenate([roots @ roots.mT, random.normal(size=(stages, width, 1))], axis=2)
    limits = np.zeros((stages, width + 1, 4))
    limits[..., SHARE] = 1.0
    limits[:, states:width, [LOW, HIGH, PRICE]] = -0.3, 0.4, np.inf
    limits[:, width, [LOW, HIGH, PRICE]] = -np.inf, 0.0, 0.7
    limits[-1, width, LOW] = 0.0
    maps, rows = random.normal(size=(stages, states, width + 1)) / 2, random.normal(size=(stages, 1, width + 1))
    flags, live = np.ones(width, bool), np.ones((stages, width), bool)
    live[0, :states] = False
    return Programme(objective, maps, rows, limits, live, np.ones(width), np.ones(stages), flags, ~flags)


def value_of(qp, w):
    rows = (qp.rows @ w[..., None])[:, 0, 0]
    violations = np.maximum(rows, 0).sum() + max(-rows[-1], 0)
    quadratic = np.einsum("ki,kij,kj->", w[:, :-1], qp.objective[..., :-1], w[:, :-1]) / 2
    return quadratic + np.vdot(qp.objective[..., -1], w[:, :-1]) + 0.7 * violations


def solved_by_scipy(qp):
    """The same programme in its controls alone, with a slack for each elastic row."""
    stages, states = qp.transition.shape[:2]

    def unrolled(unknowns):
        w = np.ones((stages, states + 3))
        w[:, states:-1], w[0, :states] = unknowns[: 2 * stages].reshape(stages, 2), 0.0
        for k in range(stages - 1):
            w[k + 1, :states] = qp.transition[k] @ w[k]
        return w

    def slack_left(unknowns):
        rows, slacks = (qp.rows @ unrolled(unknowns)[..., None])[:, 0, 0], unknowns[2 * stages :]
        return np.append(slacks - rows, slacks[-1] + rows[-1])

    def objective(unknowns):
        return value_of(qp._replace(rows=0 * qp.rows), unrolled(unknowns)) + 0.7 * unknowns[2 * stages :].sum()

    origin = slack_left(np.zeros(3 * stages))
    matrix = np.column_stack([slack_left(unit) - origin for unit in np.eye(3 * stages)])
    bounds = [(-0.3, 0.4)] * 2 * stages + [(0, None)] * stages
    constraint = LinearConstraint(matrix, -origin)
    return minimize(
        objective, np.zeros(3 * stages), method="SLSQP", bounds=bounds, constraints=constraint, tol=1e-13
    ).fun


@pytest.mark.parametrize("seed", range(8))
def test_the_riccati_solver_agrees_with_scipy(seed):
    qp = random_programme(np.random.default_rng(seed))
    solution = solve_staged(qp, SolverStart(0.0, np.zeros(qp.limits.shape[:2]), 1.0, 1e-11))
    assert solution.converged
    assert solution.w[1:, :2] == pytest.approx((qp.transition @ solution.w[..., None])[:-1, :, 0], abs=1e-9)
    assert value_of(qp, solution.w) == pytest.approx(solved_by_scipy(qp), abs=1e-6)


def test_an_indefinite_programme_is_damped_until_it_is_convex():
    qp = random_programme(np.random.default_rng(0))
    qp.objective[..., :-1] -= 50 * np.eye(4)
    qp.limits[..., PRICE] = 0.0
    solution = solve_staged(qp, SolverStart(0.0, np.zeros(qp.limits.shape[:2]), 1.0, 1e-11))
    assert solution.converged
    assert 30 < solution.damping < 400


@pytest.mark.parametrize("name", ["goddard", "free_flying_robot", "dry_friction", "min_time"])
def test_the_programme_models_the_functional_to_first_order(name):
    """Along a step that closes the collocation equations, their residuals must fall in proportion."""
    transcription, settings = Transcription(workbench.load_problem(name), "linear", 100), Settings()
    point = randomised(transcription, np.linspace(0, transcription.scales.time, 13), np.random.default_rng(1))
    joints = np.full(13, Joint.PLAIN)
    joints[[0, -1]], joints[5] = Joint.PINNED, Joint.SWITCH
    attempt = Attempt(
        Staging(transcription, Method.of(configure("newton", None, {}).components)), settings, (point, joints), None
    )
    stage, share = attempt.stage, 1e-6
    step = stage.step_for(attempt.weights).solved
    moved = stage.functional.at(point.moved(step.change, share))
    fall = (stage.parts.errors - moved.errors) / share
    assert step.solution.converged
    assert np.abs(step.change.edges).max() > 0
    assert fall.sum() == pytest.approx(stage.parts.errors.sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("formula", "kinks"),
    [
        ("abs(x) + min(x, 0.6*x) + max(0, -x/3)", 1),
        ("abs(x - y) + max(2*y, 2*x)", 1),
        ("clip(x, -1, 1) + abs(x + y)", 3),
    ],
)
def test_kinks_in_one_place_count_once(formula, kinks):
    assert len(with_signed_kinks([parse(formula, NAMES)]).sides) == kinks


@pytest.mark.parametrize(
    ("formula", "convex", "concave"),
    [
        ("2*x - y/3", True, True),
        ("abs(x - 1) + max(x^2, y)", True, False),
        ("log(x) - y^2", False, True),
        ("x*y", False, False),
        ("abs(x^2 - 1)", False, False),
        ("x^3", False, False),
        ("min(x^2, y)", False, False),
    ],
)
def test_convexity_is_claimed_only_where_it_holds(formula, convex, concave):
    assert curvatures([parse(formula, NAMES)], NAMES.values()) == [(convex, concave)]
