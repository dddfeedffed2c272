"""How an iteration grows with the mesh and with the states: `python benchmarks/scaling.py [--method steepest]`.

Ten times the cells should cost at most 12 times the time and the memory, and a chain should grow no faster than the
cube of its states. An iteration's time is the mean over the first few on a fixed mesh, from one starting point.
Memory is the peak of the whole run's allocations, those inside compiled kernels and the final integration included.
"""

import argparse
import math
import tempfile
import tracemalloc
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from loading import chain
from timing import Clock, add_clock_option, print_header, print_row

import workbench
from workbench.arrays import Floats

PROBLEMS = ("train", "dry_friction")
CELLS = (1_000, 10_000, 100_000)
MASSES, CHAIN_CELLS = (5, 10, 20, 50), 20
ITERATIONS, REPEATS = 3, 3


def iteration_seconds(problem: workbench.Problem, method: str, cells: int, clock: Clock) -> float:
    ticks: list[float] = []
    options: dict[str, Any] = {"mesh": {"cells": cells, "max_cells": cells}, "stop": {"max_iterations": ITERATIONS}}
    options |= {"direction": {"starts": 1}} if method == "newton" else {}
    result = workbench.solve(problem, method, observers=[lambda _: ticks.append(clock())], **options)
    assert len(ticks) > 1, result.message
    return float(np.diff(ticks).mean())


def peak_bytes(problem: workbench.Problem, method: str, cells: int, clock: Clock) -> int:
    tracemalloc.start()
    iteration_seconds(problem, method, cells, clock)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def measure(cases: Sequence[tuple[workbench.Problem, int]], method: str, clock: Clock) -> Floats:
    """Median milliseconds an iteration and peak megabytes, (cases, 2). The cases take turns, after a warm-up."""
    iteration_seconds(cases[0][0], method, cases[0][1], clock)
    rounds = [[iteration_seconds(problem, method, cells, clock) for problem, cells in cases] for _ in range(REPEATS)]
    peaks = [peak_bytes(problem, method, cells, clock) for problem, cells in cases]
    return np.column_stack([1e3 * np.median(rounds, axis=0), np.divide(peaks, 1e6)])


def print_growth(labels: Sequence[Sequence[object]], figures: Floats, growth: Floats) -> None:
    """Each figure beside its growth from the row above."""
    for label, row, rises in zip(labels, figures, [[math.nan] * 2, *growth.tolist()], strict=True):
        numbers = (number for pair in zip(row, rises, strict=True) for number in pair)
        print_row([*label, *("" if math.isnan(number) else f"{number:.1f}" for number in numbers)])


def mesh(method: str, clock: Clock) -> None:
    print_header("Problem", "Cells", "ms an iteration", "Ratio", "MB", "Ratio")
    for name in PROBLEMS:
        figures = measure([(workbench.load_problem(name), cells) for cells in CELLS], method, clock)
        print_growth([(name, cells) for cells in CELLS], figures, figures[1:] / figures[:-1])


def states(method: str, clock: Clock) -> None:
    cases = []
    with tempfile.TemporaryDirectory() as folder:
        for masses in MASSES:
            path = Path(folder, f"chain_{masses}.yaml")
            path.write_text(chain(masses)["problem.yaml"])
            cases.append((workbench.load_problem(path), CHAIN_CELLS))
    figures = measure(cases, method, clock)
    exponents = np.diff(np.log(figures), axis=0) / np.diff(np.log(MASSES))[:, None]
    print_header("Masses", "States", "ms an iteration", "Exponent", "MB", "Exponent")
    print_growth([(masses, 2 * masses) for masses in MASSES], figures, exponents)


def main() -> None:
    parts = {part.__name__: part for part in (mesh, states)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", choices=["newton", "steepest"], default="newton")
    parser.add_argument("--only", choices=list(parts))
    add_clock_option(parser)
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else parts:
        parts[name](arguments.method, arguments.clock)
        print()


if __name__ == "__main__":
    main()
