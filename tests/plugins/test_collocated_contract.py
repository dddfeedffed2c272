"""What a direction on the collocated form sees, and what its choices do."""

from itertools import pairwise

import numpy as np
import pytest

import workbench

LINE = {"horizon": 1, "dynamics": {"x": "u"}, "controls": {"u": None}, "start": {"x": 0}}
SMOOTH = workbench.define_problem(**LINE, running_cost="(u - 1)^2 + x^2")
CONCAVE_KINK = workbench.define_problem(**LINE, running_cost="u^2 - abs(u) + u/2")
CONTROL = 1  # among a site's variables


def run(propose, problem=SMOOTH, iterations=1, cells=4, **members):
    members = {"form": "collocated", "propose": staticmethod(propose), "starts": 1, "leaps": False} | members
    options = {"mesh": {"cells": cells, "max_cells": cells}, "stop": {"max_iterations": iterations}}
    return workbench.solve(problem, direction=type("Mine", (), members)(), **options)


def models_of(problem, iterations=1, **choice):
    models = []
    run(lambda model, memory: models.append(model) or model.solve(**choice), problem, iterations)
    return models


def test_the_groups_have_the_shapes_of_the_contract():
    problem = workbench.define_problem(**LINE, running_cost="abs(u)", final_cost="(x - 1)^2", constraints=["x*u <= 2"])
    groups = models_of(problem)[0].groups
    assert [(group.name, *group.shares.shape) for group in groups] == [
        ("nodes", 4, 2),
        ("checks", 4, 4),
        ("final", 1, 1),
    ]
    for group in groups:
        *sites, variables = group.point.shape
        assert group.gradients.shape == (*group.multipliers.shape, variables)
        assert group.hessians.shape == (*sites, variables, variables)
        assert group.sides.shape == group.kinks.shape == (*sites, group.name == "nodes")
        assert group.shares.sum() == pytest.approx(1)


def test_the_hessians_are_the_derivatives_of_the_gradients_in_the_same_sizes():
    problem = workbench.define_problem(**LINE | {"controls": {"u": (-90, 90)}}, running_cost="7*(u - 20)^2 + x^2 + x*u")
    pairs = pairwise(models_of(problem, iterations=3, damping=30.0))
    before, after = next((first.groups[0], second.groups[0]) for first, second in pairs if second.last)
    change = np.einsum("cso,csov->csv", after.multipliers, after.gradients - before.gradients)[..., :2]
    assert np.abs(change).max() > 1e-3
    assert np.einsum("csuv,csv->csu", after.hessians, after.point - before.point)[..., :2] == pytest.approx(change)


def test_the_metric_takes_the_place_of_the_hessians():
    model = models_of(SMOOTH)[0]
    own, same, stiff = (
        model.solve(metrics, damping=0.0).size
        for metrics in (None, *([factor * group.hessians for group in model.groups] for factor in (1, 4)))
    )
    assert (same, 4 * stiff) == pytest.approx((own, own), rel=1e-3)


def test_the_damping_shortens_the_step_and_is_raised_for_a_concave_metric():
    model = models_of(SMOOTH)[0]
    assert model.solve().damping == model.damping
    assert model.solve(damping=1e4).size == pytest.approx(10 * model.solve(damping=1e5).size, rel=1e-2)
    step = model.solve([-group.hessians for group in model.groups], damping=1e-3)
    assert step.converged and step.damping > 0.1


@pytest.mark.parametrize("side", [-1, 1])
def test_the_sides_choose_the_vertex_on_a_concave_kink(side):
    first, second = models_of(CONCAVE_KINK, sides=[np.full((4, 2, 1), side)])[:2]
    assert not first.groups[0].kinks.any() and (side * second.groups[0].point[..., CONTROL] > 0).all()


def test_a_step_names_the_sides_that_promise_more():
    rest = models_of(workbench.define_problem(**LINE, running_cost="u^2 - abs(u) + 1.5*u"))[0]
    held = rest.solve(sides=[np.ones((4, 2, 1))])
    assert held.size < 1e-6 and (held.promising_sides[0] == -1).all()
    assert rest.solve(sides=held.promising_sides).size > 0.1


def test_memory_and_the_last_step_last_as_long_as_the_mesh():
    seen = []

    def propose(model, memory):
        seen.append((len(model.groups[0].point), dict(memory), model.last))
        step = model.solve()
        memory.update(cells=seen[-1][0], size=step.size)
        return step

    direction = type("Mine", (), {"form": "collocated", "propose": staticmethod(propose)})()
    assert workbench.solve("bryson_denham", direction=direction).status == "solved"
    assert len({cells for cells, _, _ in seen}) > 1 and any(memory for _, memory, _ in seen)
    for cells, memory, last in seen:
        assert memory == ({} if last is None else {"cells": cells, "size": last.size})


@pytest.mark.parametrize(
    ("propose", "phrase"),
    [
        (lambda model, _: None, "something else than a step"),
        (lambda model, memory: memory.setdefault("first", model.solve()), "from this iteration's model.solve"),
        (lambda model, _: model.solve([]), "gave metrics for 0 groups, where the model has 1"),
        (lambda model, _: model.solve([np.eye(5)]), "gave metrics with the shape (5, 5) where (4, 2, 5, 5) is due"),
        (lambda model, _: model.solve([np.full((4, 2, 5, 5), np.inf)]), "gave metrics with NaN or an infinite"),
        (lambda model, _: model.solve(sides=[np.ones(3)]), "gave sides with the shape (3,) where (4, 2, 0) is due"),
        (lambda model, _: model.solve(damping=-1), "asked for the damping -1"),
        (lambda model, _: model.solve(damping=np.nan), "asked for the damping nan"),
        (lambda model, _: 1 / 0, "raised ZeroDivisionError"),
    ],
)
def test_misuse_fails_the_run_under_the_directions_name(propose, phrase):
    result = run(propose, iterations=3)
    assert result.status == "failed" and result.message.startswith("The direction 'Mine' ") and phrase in result.message


@pytest.mark.parametrize("wish", [{"starts": 0}, {"leaps": "no"}, {"mesh_iterations": 2.5}])
def test_a_bad_attribute_is_named(wish):
    result = run(lambda model, _: model.solve(), **wish)
    assert result.status == "failed" and f"has {next(iter(wish))} = " in result.message
