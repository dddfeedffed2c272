"""The speed of the paper's method: `python benchmarks/steepest.py [PART ...]`. Every figure is a ratio of medians."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, minimize
from timing import Clock, add_clock_option, medians_in_turn, print_header, print_row

import workbench
from workbench.calculus import tape
from workbench.components.configuration import configure
from workbench.components.registry import registry
from workbench.nodal.functional import Evaluation, Functional
from workbench.nodal.grid import Grid
from workbench.nodal.site import QUICK, NodalSite, Sight
from workbench.nodal.start import starting_point
from workbench.nodal.transcription import Transcription

# What a descent looks with once it is under way.
SIGHT = Sight(band=0.01, reach=0.25, candidates=QUICK)


def near_solution(problem: workbench.Problem, cells: int, iterations: int = 300) -> Evaluation:
    """A point on which z = f, so that every residual sits on its kink, under a control that the descent found."""
    configuration = configure("steepest", None, {})
    control = workbench.solve(problem, "steepest", stop={"max_iterations": iterations}).control
    model = Transcription(problem, configuration.settings.steepest)
    grid = Grid(configuration.components.interpolation, model.span, cells)
    point = starting_point(model, grid.nodes, False, control)
    return Functional.plain(model, grid, asdict(configuration.settings.weights)).at(point)


def slsqp(polytopes: workbench.Polytopes, targets: np.ndarray) -> np.ndarray:
    """The nearest point as a quadratic programme for SciPy's general solver, with exact derivatives."""
    points = polytopes.bases.copy()
    for index, target in enumerate(targets):
        summands = polytopes.summands(index)
        vertices = np.concatenate(summands)
        belongs = np.repeat(np.eye(len(summands)), list(map(len, summands)), axis=1)
        gram, linear = vertices @ vertices.T, vertices @ (points[index] - target)
        weights = minimize(
            lambda w, gram=gram, linear=linear: (w @ (gram @ w / 2 + linear), gram @ w + linear),
            1 / (belongs.sum(axis=1) @ belongs),
            jac=True,
            method="SLSQP",
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(belongs, 1, 1),
        ).x
        points[index] += weights @ vertices
    return points


def directions(here: Evaluation, solver: str = "mdm", threads: int = 1) -> Callable[[], np.ndarray]:
    """Quasidifferentials, nearest points and the choice of a vertex, at every node."""
    nearest = slsqp if solver == "slsqp" else registry().create("nearest_point", solver, {}).nearest

    def run() -> np.ndarray:
        os.environ["OMP_NUM_THREADS"] = str(threads)
        return NodalSite(here, SIGHT, nearest).steepest()

    run()
    return run


def solvers(clock: Clock) -> None:
    """Directions at 1,000 nodes on one thread: times faster than one SciPy solve a node, by nnls / by SLSQP."""
    ours = ["mdm", "wolfe", "gilbert"]
    print_header("problem", "nnls, ms", "SLSQP, ms", *ours, "largest difference from nnls")
    for problem in ("train", "satellite", "abs_decay"):
        here = near_solution(workbench.load_problem(problem), 999)
        rivals = [directions(here, name) for name in ("nnls", "slsqp", *ours)]
        lean, general, *times = medians_in_turn(rivals, 3, clock)
        ratios = [f"{lean / each:.0f} / {general / each:.0f}" for each in times]
        difference = max(np.abs(rival() - rivals[0]()).max() for rival in rivals[2:])
        print_row([problem, f"{1e3 * lean:.0f}", f"{1e3 * general:.0f}", *ratios, f"{difference:.0e}"])


def threads(_: Clock) -> None:
    """Directions on two threads against one, by the wall clock."""
    print_header("problem", "nodes", "one thread, ms", "two threads, times faster", "identical")
    for problem in ("train", "satellite"):
        for cells in (100, 1_000, 10_000):
            here = near_solution(workbench.load_problem(problem), cells - 1)
            rivals = [directions(here, threads=count) for count in (1, 2)]
            one, two = medians_in_turn(rivals, 31, time.perf_counter)
            print_row([problem, cells, f"{1e3 * one:.2f}", f"{one / two:.2f}", (rivals[0]() == rivals[1]()).all()])


def vectors(_: Clock) -> None:
    """Packed instructions in the machine code of the tape's inner loops."""
    dispatcher, slots = tape.run_block.dispatcher(), np.ones((3, 8))
    arguments = (np.zeros((1, 3), np.int64), np.zeros(0), slots, 8)
    signature = tuple(map(dispatcher.typeof_pyval, arguments))
    dispatcher.compile(signature)
    code = dispatcher.inspect_asm(signature)
    print_header("operation", "vector instructions")
    for name in ("add", "sub", "mul", "div"):
        print_row([name, len(re.findall(rf"\bv?{name}pd\b|\bf{name}\b.*\.2d", code))])


def compiling(_: Clock) -> None:
    """The first run of the paper's method, with an empty cache."""
    script = "import workbench; print(workbench.solve(paper='example_7_2').compile_seconds)"
    with tempfile.TemporaryDirectory() as folder:
        print_header("cache", "seconds compiling or loading", "said so")
        for cache in ("empty", "filled"):
            environment = os.environ | {"NUMBA_CACHE_DIR": folder}
            run = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
            print_row([cache, f"{float(run.stdout):.1f}", "Compiling" in run.stderr])


def main() -> None:
    parts = {part.__name__: part for part in (solvers, threads, vectors, compiling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(parts)}; by default all")
    add_clock_option(parser)
    arguments = parser.parse_args()
    os.environ.pop("NUMBA_NUM_THREADS", None)
    for name in arguments.parts or parts:
        if name not in parts:
            parser.error(f"there is no part '{name}'")
        print(f"\n{parts[name].__doc__}\n")
        parts[name](arguments.clock)


if __name__ == "__main__":
    main()
