from itertools import count

import numpy as np
import pytest

import workbench
from workbench.components.hooks import KINDS
from workbench.components.registry import registry
from workbench_plugins.interpolation.linear import Linear
from workbench_plugins.nearest_point.mdm import Mdm
from workbench_plugins.nearest_point.wolfe import Wolfe
from workbench_plugins.programme_solver.riccati import Riccati

BUILT_IN = [
    (kind, offer.name) for kind in KINDS for offer in registry().of_kind(kind) if offer.package == "quasidiff-workbench"
]
CALLS = count(1)


@pytest.mark.parametrize(("kind", "name"), BUILT_IN)
def test_every_built_in_keeps_its_contract(kind, name):
    # `steepest` declines some problems, and a declined case does not count.
    assert workbench.check_component(kind, name) >= (2 if kind == "problem" else 3)


def wrong(base=object, **members):
    """A component with these functions as its methods; they take no `self`."""
    return type("Wrong", (base,), {key: staticmethod(v) if callable(v) else v for key, v in members.items()})()


def line(**sections):
    return workbench.define_problem(**{"horizon": 1, "dynamics": {"x": "x"}, "start": {"x": 0}} | sections)


def dividing_by_zero_at_rest(site, memory):
    steepest = site.steepest()
    return steepest * np.abs(steepest).max() / np.abs(steepest).max()


def in_place(polytopes, targets):
    points = Wolfe().nearest(polytopes, targets)
    polytopes.bases[:] = points
    return polytopes.bases


def first_for_all(polytopes, targets):
    return Wolfe().nearest(polytopes.take(np.zeros(len(targets), int)), targets)


def endless(ray, memory):
    step = ray.longest
    while ray.value(step) >= ray.start:
        step /= 2
    return step


def scaled(factor):
    return lambda seen, memory: workbench.Reweighting({term: factor * w for term, w in seen.weights.items()})


def collocated(propose, **members):
    return wrong(form="collocated", propose=propose, **members)


def tampering(change):
    return wrong(solve=lambda qp, start: change(Riccati().solve(qp, start), qp))


def misreading(change):
    return wrong(solve=lambda qp, start: Riccati().solve(change(qp), start))


def content_with_a_saddle(qp, start):
    """The maximum of a concave programme meets the same equations as a minimum."""
    if qp.objective[0, 0, 0] >= 0:
        return Riccati().solve(qp, start)
    found = Riccati().solve(qp._replace(objective=-qp.objective), start)
    return found._replace(costates=-found.costates)


WRONG = [
    ("problem", wrong(build=lambda: {"horizon": 1}), "build returns a problem"),
    ("problem", wrong(build=lambda: line(start={})), "build returns a problem"),
    ("problem", wrong(build=lambda: line(horizon=next(CALLS))), "the same problem"),
    ("problem", wrong(build=lambda: line(dynamics={"x": "log(1 + x)"}, guess={"x": "-3*t"})), "`failed`"),
    ("direction", wrong(propose=lambda site, _: -site.steepest()), "negative site.slope"),
    ("direction", wrong(propose=lambda site, _: site.steepest()[:, 0]), "with the shape (2, 3)"),
    ("direction", wrong(propose=dividing_by_zero_at_rest), "A start that is the solution"),
    ("direction", wrong(propose=lambda site, _: 1e-9 * site.steepest()), "mind the direction's length"),
    ("direction", wrong(propose=lambda site, memory: memory["last"]), "KeyError: 'last' ("),
    ("direction", wrong(propose=lambda site, _: site.steepest() / next(CALLS) ** 0.5), "same answer"),
    ("direction", wrong(propose=lambda site, _: site.steepest(), declines=lambda *_: "no"), "declines every case"),
    ("direction", collocated(lambda model, _: model.solve([np.nan * g.hessians for g in model.groups])), "with NaN"),
    ("direction", collocated(lambda model, memory: memory["last"]), "KeyError: 'last' ("),
    ("direction", collocated(lambda model, _: model.groups[0].gradients), "something else than a step"),
    ("direction", collocated(lambda model, _: model.solve(damping=1e9)), "It solves a small problem"),
    ("direction", collocated(lambda model, _: model.solve(damping=model.damping / next(CALLS))), "same answer"),
    ("direction", collocated(lambda model, _: model.solve(damping=model.last.damping)), "'NoneType' object"),
    ("direction", collocated(lambda model, _: model.solve(), starts=0), "has starts = 0"),
    ("programme_solver", tampering(lambda found, *_: tuple(found)), "returns a workbench.ProgrammeSolution"),
    ("programme_solver", tampering(lambda found, *_: found._replace(w=found.w[:, :-1])), "with the shape (1, 6)"),
    ("programme_solver", tampering(lambda found, *_: found._replace(converged=False)), "converged=False"),
    ("programme_solver", tampering(lambda found, *_: found._replace(damping=0.0)), "at least that which was asked"),
    ("programme_solver", tampering(lambda found, *_: found._replace(costates=-found.costates)), "2 stage(s)"),
    ("programme_solver", tampering(lambda found, *_: found._replace(duals=abs(found.duals))), "the Lagrangian"),
    ("programme_solver", tampering(lambda found, qp: qp.objective.fill(0) or found), "leaves its arguments"),
    ("programme_solver", misreading(lambda qp: qp._replace(limits=qp.limits * [2, 2, 1, 1])), "Hard limits hold"),
    ("programme_solver", misreading(lambda qp: qp._replace(limits=qp.limits * [1, 1, 2, 1])), "the price beyond"),
    ("programme_solver", misreading(lambda qp: qp._replace(live=qp.live | True)), "not live"),
    ("programme_solver", misreading(lambda qp: qp._replace(transition=0 * qp.transition)), "obey the transitions"),
    ("programme_solver", wrong(solve=lambda qp, start: Riccati().solve(qp, start._replace(damping=9.0))), "no more"),
    ("programme_solver", wrong(solve=content_with_a_saddle), "until the programme has a minimum"),
    ("nearest_point", wrong(nearest=lambda polytopes, targets: targets), "lies in its polytope"),
    ("nearest_point", wrong(nearest=lambda polytopes, targets: polytopes.lowest(-targets)), "is the nearest"),
    ("nearest_point", Mdm(tolerance=1e-3), "is the nearest"),
    ("nearest_point", wrong(nearest=in_place), "leaves its arguments"),
    ("nearest_point", wrong(nearest=first_for_all), "polytope 1: "),
    ("interpolation", wrong(Linear, control_shape="cubic"), "control_shape is one of"),
    ("interpolation", wrong(Linear, nodes=lambda mesh: mesh[::-1]), "The nodes rise"),
    ("interpolation", wrong(Linear, weights=lambda mesh: np.full(len(mesh), mesh[-1] / len(mesh))), "weights @"),
    ("interpolation", wrong(Linear, integral=lambda mesh, values: values.cumsum(0)), "from 0 to each node"),
    ("interpolation", wrong(Linear, integral_transpose=Linear().integral), "is the transpose"),
    ("line_search", wrong(search=lambda ray, _: 2 * ray.longest), "[0, ray.longest]"),
    ("line_search", wrong(search=lambda ray, _: ray.longest), "at most ray.start"),
    ("line_search", wrong(search=lambda ray, _: 0.0), "finds a decrease"),
    ("line_search", wrong(search=lambda ray, _: None), "returned None"),
    ("line_search", wrong(search=endless), "It ends."),
    ("penalty", wrong(update=lambda seen, _: seen.weights), "workbench.Reweighting"),
    ("penalty", wrong(update=lambda seen, _: workbench.Reweighting({"dynamics": 1.0})), "for each term"),
    ("penalty", wrong(update=scaled(0)), "1 iteration(s)"),
    ("penalty", wrong(update=scaled(2)), "1024 iteration(s)"),
    ("penalty", wrong(update=scaled(1), declines=lambda *_: 1 / 0), "ZeroDivisionError"),
]


@pytest.mark.parametrize(("kind", "component", "phrase"), WRONG)
def test_a_wrong_component_is_caught(kind, component, phrase):
    with pytest.raises(AssertionError, match=f"The {kind} '") as caught:
        workbench.check_component(kind, component)
    assert phrase in str(caught.value)


def test_a_failure_is_cut_down_to_its_smallest_case():
    def fussy(polytopes, targets):
        sizes = [len(summand) for index in range(len(targets)) for summand in polytopes.summands(index)]
        assert max(sizes, default=0) < 5
        return Wolfe().nearest(polytopes, targets)

    with pytest.raises(AssertionError) as caught:
        workbench.check_component("nearest_point", wrong(nearest=fussy))
    (case,) = str(caught.value).split("Smallest case:\n")[1].splitlines()
    assert case.count("], [") == 4 and "." not in case and "base [0]" in case


@pytest.mark.parametrize(
    ("words", "status", "phrase"),
    [
        (["mdm", "line_search=armijo,brent"], 0, "The line_search 'brent' keeps its contract"),
        (["train", "problem.parameters.P=1e-4"], 0, "The problem 'train' keeps"),
        (["mdm", "wolfe", "nearest_point.tolerance=1"], 2, "'wolfe' has no setting 'tolerance'"),
        (["mdm", "nearest_point.tolerance=0.1"], 1, "Rule: The point is the nearest"),
        (["mdm", "nearest_point.max_sweeps=few"], 2, "whole number"),
        (["mdm", "max_sweeps=1"], 2, "nearest_point.SETTING=VALUE"),
        (["mdm", "nearest_point.a=1", "nearest_point.a.b=2"], 2, "is no setting here"),
        (["train", "problem.parameters=3"], 2, "must be a mapping"),
        (["mdm/"], 0, "'mdm' keeps"),
        (["wolf"], 2, "Did you mean 'wolfe'"),
        (["direction=mdm"], 2, "no direction named 'mdm'"),
        (["seed=1"], 2, "Name a component"),
    ],
)
def test_the_command(cli, words, status, phrase):
    answer = cli("plugin", "check", *words)
    assert answer.status == status and phrase in answer.out + answer.err
