"""The paper's method with constants to choose, against answers worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

import workbench
from workbench.errors import DeclinedError
from workbench.solving import plan

POINT_MASS = "horizon: 1\ndynamics: {x: u}\ncontrols: {u: free}\n"
# The cost is (1 - 2p)² + p², which is least at p = 0.4.
BOUGHT_START = POINT_MASS + "unknowns: {p: free}\nstart: {x: 2*p}\nend: {x: 1}\ncost: {running: u^2, final: p^2}"
# The cost is (2 - s)² + s², which is least at s = 1.
FREE_START = POINT_MASS + "start: {x: free}\nend: {x: 2}\ncost: {running: u^2, final: x(0)^2}"
CHOICES = {
    "formula": (BOUGHT_START, 0.2, {"p": 0.4, "x": 0.8}),
    "free start": (FREE_START, 2, {"x": 1}),
    "start at its limit": (POINT_MASS + "start: {x: [-1, 1]}\nend: {x: 3}\ncost: {running: dot(x)^2}", 4, {"x": 1}),
    "drift": (
        POINT_MASS.replace("x: u", "x: u + p")
        + "unknowns: {p: [0, 5]}\nstart: {x: 0}\ncost: {running: u^2, final: p^2 + (x(T) - 3)^2}",
        3,
        {"p": 1},
    ),
    "tied unknowns": (
        POINT_MASS.replace("x: u", "x: u + p + q")
        + "unknowns: {p: [0, 1], q: [0, p/2]}\nstart: {x: 0}\nend: {x: 2.5}\ncost: {running: u^2}",
        1,
        {"p": 1, "q": 0.5},
    ),
    "size of a drive": (
        POINT_MASS.replace("free", "[0, cap]")
        + "unknowns: {cap: [0, 9]}\nstart: {x: 0}\nend: {x: 2}\ncost: {final: cap}",
        2,
        {"cap": 2},
    ),
}


@pytest.mark.parametrize(("text", "cost", "chosen"), CHOICES.values(), ids=CHOICES)
def test_unknowns_and_starts_are_chosen(stated, text, cost, chosen):
    result = workbench.solve(stated(text), "steepest", stop={"max_iterations": 3000})
    assert (result.status, result.cost) == ("solved", pytest.approx(cost, rel=5e-3))
    assert {name: (result.unknowns | result.start)[name] for name in chosen} == pytest.approx(chosen, abs=0.02)


@pytest.mark.parametrize(("text", "chosen", "start"), [(BOUGHT_START, {"p": 3.0}, 6), (FREE_START, {}, -4)])
def test_a_warm_start_begins_at_the_earlier_choice_and_on_its_path(stated, text, chosen, start):
    earlier = workbench.Control(("u",), np.array([0.0, 1.0]), np.ones((2, 1)), chosen, {"x": start})
    result = replace(plan(stated(text), "steepest", stop={"max_iterations": 0}), warm_start=earlier).run()
    assert (result.unknowns, result.start) == (pytest.approx(chosen), {"x": pytest.approx(start)})
    assert result.trace[["dynamics", "coupling"]].to_numpy() == pytest.approx(0, abs=1e-9)


class Own:
    def propose(self, site, memory):
        return site.steepest()


@pytest.mark.parametrize("direction", ["pointwise", Own()])
@pytest.mark.parametrize(
    ("text", "reason"),
    {
        "constraints: [x(0.5) == 1]": r"'x\(0.5\) == 1' is a condition at a time",
        "end: {x: x(0)}": "condition at a time",
        "cost: {final: x(0.5)^2}": r"reads x\(0.5\)",
        "jumps: {0.5: {x: 1}}": "states jump at 0.5",
        "unknowns: {t1: [0, 1]}\nconstraints: [u <= 0 while t <= t1]": "a phase ends where t - t1 = 0",
        "cost: {running: step(x - 1)}": "jumps where x - 1 = 0",
    }.items(),
)
def test_what_the_form_cannot_take_is_declined_for_every_direction(stated, direction, text, reason):
    with pytest.raises(DeclinedError, match=f"{reason}.*method=newton"):
        workbench.solve(stated(f"{POINT_MASS}start: {{x: 0}}\n{text}"), "steepest", direction=direction)
