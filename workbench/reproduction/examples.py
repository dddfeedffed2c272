"""Sections 7 and 8 of the paper. The figures in quotes are the paper's; everything else is computed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from workbench.calculus.quasidifferential import quasidifferential
from workbench.descent.status import Status
from workbench.reproduction.witness import Witnessed, accurate_value, accurately, witnessed
from workbench.results.result import Result
from workbench.solving import plan, solve


class Row(NamedTuple):
    """`agrees` says whether our figure matches or beats the paper's; it is None where that has no meaning."""

    quantity: str
    paper: str
    ours: str
    agrees: bool | None = None


def _example_7_1() -> Iterator[Row]:
    run = witnessed(plan(paper="example_7_1"))
    yield _equal("I at the start", "0.33333", accurate_value(run.first), 1e-5)
    # By node, in the paper's order (z, x). The paper also lists (-0.25, 0) at t = 0.5, which is no extreme point.
    middle = [(-2.25, 0), (-0.25, -2), (-0.25, 2), (1.75, -2), (1.75, 2)]
    printed: list[tuple[ArrayLike, ArrayLike, ArrayLike]] = [
        ([(0, -2), (2, -2)], [(0, 0)], [(0, 2)]),
        (middle, [(0, -1), (0, 1)], [(0, 0)]),
        ([(0, 2), (2, 2)], [(0, 0)], [(0, -2)]),
    ]
    fine = accurately(run.first)
    gradients = fine.functional.grid.evaluate(fine.gradient, run.first.times).tolist()
    nodes = zip(run.first.times, run.first.point, gradients, run.first.steepest(), printed, strict=True)
    for time, (x, z), (by_x, by_z), direction, theirs in nodes:
        pair = quasidifferential(f"abs(z + abs(x)) + abs(z) + ({by_z})*z + ({by_x})*x", {"z": z, "x": x})
        ours = (pair.subdifferential, pair.superdifferential, direction[None, ::-1])
        for name, paper, found in zip(("subdifferential", "superdifferential", "direction"), theirs, ours, strict=True):
            texts = _points(paper), _points(found)
            yield Row(f"{name} at t = {time:g}", *texts, texts[0] == texts[1])
    yield _equal("step", "0.25", run.result._trace[-1]["step"], 1e-9)
    yield _equal("iterations", "1", run.result.iterations, 0)
    yield _equal("I at the end", "0", accurate_value(run.last), 1e-12)


def _example_7_2() -> Iterator[Row]:
    run = witnessed(plan(paper="example_7_2"))
    yield _equal("I at the start", "3.33333", accurate_value(run.first), 1e-5)
    yield from _progress(run, iterations="17", cells="10", value="0.00462", seconds="36")
    yield _end_point(run.result, (0, 0.00585), 6e-3)


def _example_7_3() -> Iterator[Row]:
    run = witnessed(plan(paper="example_7_3"))
    yield _equal("I at the start", "5.72678", accurate_value(run.first), 1e-5)
    yield from _progress(run, iterations="58", cells="10", value="0.00551", seconds="103")
    yield _end_point(run.result, (0.00514, 0.00204, 0.00051, 1.00514), 6e-3)


def _example_7_4() -> Iterator[Row]:
    # The paper's weight of 5 is 10 here, since this example's squares have no factor 1/2.
    as_printed = plan(
        paper="example_7_4", weights={"endpoint": 10}, steepest={"scaling": False}, stop={"max_iterations": 0}
    )
    yield _equal(
        "I at the start, with the paper's weights", "200000", accurate_value(witnessed(as_printed).first), 1e-3
    )
    run = witnessed(plan(paper="example_7_4"))
    yield from _progress(run, iterations="4569", cells="480", value="12.49101", seconds="2285")
    yield _at_most("true cost", "12.48832", run.result.cost)
    yield _end_point(run.result, (199.99607, 0.00288), (4e-3, 3e-3))


def _dc_method() -> Iterator[Row]:
    for scheme, cost, end in (("linear", "12.59657", "(201.55618, 0.06521)"), ("constant", "12.43006", "0.003 off")):
        result = solve("train", "dca", interpolation=scheme, mesh={"cells": 480, "max_cells": 480})
        yield _status(result, Status.SOLVED)._replace(quantity=f"{scheme} controls: status")
        # 12.43006 is below the optimum, 12.4306751: it is bought by missing the end point, so it is no bar.
        yield Row(f"{scheme} controls: true cost", cost, f"{result.cost:.7g}")
        yield Row(f"{scheme} controls: true x(T)", end, _points([list(result.final_state.values())]))


def _section_8() -> Iterator[Row]:
    result = solve("isoperimetric", "steepest")
    yield _equal("isoperimetric: cost (-31/15)", "-2.0666667", result.cost, 1e-4)
    times, states = result._trajectory["t"], result._trajectory["x"]
    yield _equal("isoperimetric: distance from 1 - t^2", "0", float(np.abs(states - 1 + times**2).max()), 1e-3)
    status = solve("unbounded_wave", "steepest").status
    yield Row("unbounded_wave: status", "no solution", status, status is Status.UNBOUNDED)
    yield _equal("weak_minimum: cost", "16", solve("weak_minimum", "steepest").cost, 1e-3)

    def trap(iterations: int, start: Result | None) -> Result:
        literal = {"residual": "squared", "scaling": False}
        weights = {"dynamics": 1, "endpoint": 1, "coupling": 1}
        options = {"steepest": literal, "weights": weights, "stop": {"max_iterations": iterations}}
        planned = plan("euler_trap", "steepest", paper=None, interpolation="constant", penalty="fixed", **options)
        return replace(planned, warm_start=start.control if start else None).run()

    guess = trap(0, None)
    euler = float(guess.control.values[::2, 0] @ 0.95 ** np.arange(19, -1, -1)) / 20
    yield _equal("euler_trap: x(2) by the paper's Euler scheme", "0", euler, 1e-9)
    yield _equal("euler_trap: true x(2) at the start", "-0.1189349683", guess.final_state["x"], 1e-4)
    # At the start z + x - u is zero, and with it the gradient by u, so the first iteration cannot change the control.
    better = next(count for count in range(1, 100) if trap(count, guess).endpoint_error < guess.endpoint_error - 1e-6)
    yield Row("euler_trap: iterations until |x(2)| falls", "1", str(better))
    yield _equal("euler_trap: true |x(2)| at the end", "0", trap(2000, guess).endpoint_error, 1e-6)


EXAMPLES: dict[str, tuple[str, Callable[[], Iterable[Row]]]] = {
    "7.1": ("Example 7.1, a variational problem; vectors are (z, x)", _example_7_1),
    "7.2": ("Example 7.2, abs_decay", _example_7_2),
    "7.3": ("Example 7.3, satellite", _example_7_3),
    "7.4": ("Example 7.4, train", _example_7_4),
    "dca": ("Example 7.4 by the DC method, on 480 cells", _dc_method),
    "8": ("Section 8", _section_8),
}


def _progress(run: Witnessed, iterations: str, cells: str, value: str, seconds: str) -> Iterator[Row]:
    yield _status(run.result, Status.SOLVED)
    yield _at_most("iterations", iterations, run.result.iterations)
    yield _at_most("cells", cells, run.last.here.functional.grid.cells)
    yield _at_most("I at the end", value, accurate_value(run.last))
    yield Row("seconds, on different machines", seconds, f"{run.result.seconds:.2g}")


def _status(result: Result, due: Status) -> Row:
    return Row("status", "", result.status, result.status is due)


def _end_point(result: Result, paper: tuple[float, ...], allowed: ArrayLike) -> Row:
    ours = np.array(list(result.final_state.values()))
    misses = np.abs(ours - [end.low for end in result.problem.end])
    return Row("true x(T)", _points([paper]), _points([ours]), bool((misses <= np.asarray(allowed)).all()))


def _equal(quantity: str, paper: str, ours: float, tolerance: float) -> Row:
    return Row(quantity, paper, f"{ours:.7g}", abs(ours - float(paper)) <= tolerance)


def _at_most(quantity: str, paper: str, ours: float) -> Row:
    return Row(quantity, paper, f"{ours:.7g}", ours <= float(paper))


def _points(points: ArrayLike) -> str:
    rounded = sorted((np.asarray(points, float).round(5) + 0.0).tolist())
    return " ".join("(" + ", ".join(f"{number:.8g}" for number in point) + ")" for point in rounded)
