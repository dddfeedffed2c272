"""Time problems with jumps beside the same problems with ramps: `python -m benchmarks.ramps FOLDER...`.

Each sign, step and where that reads a state becomes clip(s/1e-2, -1, 1) or the matching blend, which gives a wrong
answer but needs no modes. Both sides are loaded and solved by the workbench, in turn in one process.
"""

import argparse
import statistics
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.problem_sets import Entry, add_only_option, chosen_entries, solve_or_stop
from benchmarks.timing import add_clock_option, medians_in_turn, print_header, print_row
from benchmarks.verdicts.options import add_solver_options, solver_options
from workbench import Problem, Result, load_problem
from workbench.calculus.graph import Node, depending_on, substitute, symbol
from workbench.calculus.piecewise import clipped
from workbench.calculus.switches import unit_steps_in
from workbench.phases.layers import sharpened
from workbench.problem.rewriting import formulas_along, rewritten

_WIDTH = 1e-2


def surface_steps(problem: Problem) -> list[Node]:
    """The unit steps that read a state, the inner ones first."""
    formulas = formulas_along(problem)
    moving = depending_on(formulas, map(symbol, problem.states))
    return [step for step in unit_steps_in(formulas) if step in moving]


def with_ramps(problem: Problem) -> Problem:
    ramps: dict[Node, Node] = {}
    for step in surface_steps(problem):
        ramps[step] = (1 + clipped(substitute(step.args, ramps)[0] / _WIDTH, np.array([-1.0, 1.0]))) / 2
    return rewritten(problem, ramps)


def _solve(path: Path, has_ramps: bool, options: dict[str, Any]) -> Result:
    """The workbench keeps what it has derived for as long as a problem lives, so each run loads its own."""
    problem = load_problem(path)
    return solve_or_stop(with_ramps(problem) if has_ramps else problem, **options)


def _compare(entry: Entry, arguments: argparse.Namespace) -> tuple[float, bool]:
    """Prints a row. Returns jumps / ramps, and whether both are solved."""
    runs = [partial(_solve, entry.path, has_ramps, solver_options(arguments)) for has_ramps in (False, True)]
    results = [run() for run in runs]  # also the warm-up
    seconds = medians_in_turn(runs, arguments.repeats, arguments.clock)
    statuses = [str(result.status) for result in results]
    ratio, are_solved = seconds[0] / seconds[1], set(statuses) == {"solved"}
    if sharpened(with_ramps(load_problem(entry.path))):
        statuses[1] += ", so steep that it is followed as a surface"
    costs = [f"{cost:.7g}" for cost in (*(result.cost for result in results), entry.cost)]
    print_row([entry.name, *(f"{1e3 * each:.1f}" for each in seconds), f"{ratio:.2f}", *statuses, *costs])
    return ratio, are_solved


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.ramps", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="of problem files, with an expected.csv")
    parser.add_argument("--repeats", type=int, default=3, help="of each run (default: %(default)s)")
    add_only_option(parser)
    add_solver_options(parser, max_seconds=10)
    add_clock_option(parser)
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error("--repeats must be 1 or more")
    entries = chosen_entries(parser, arguments.folders, arguments.only)
    left_out = [entry for entry in entries if not surface_steps(load_problem(entry.path))]
    times = ("Jumps, ms", "Ramps, ms", "Jumps / ramps")
    print_header("Problem", *times, "With jumps", "With ramps", "Cost with jumps", "With ramps", "Expected")
    rows = [_compare(entry, arguments) for entry in entries if entry not in left_out]
    groups = {
        "problems": [ratio for ratio, _ in rows],
        "that both sides solve": [ratio for ratio, are_solved in rows if are_solved],
    }
    for title, ratios in groups.items():
        if ratios:
            mean = statistics.geometric_mean(ratios)
            print(f"\nGeometric mean of jumps / ramps over the {len(ratios)} {title}: {mean:.2f}")
    if left_out:
        print(f"\nLeft out, since no jump reads a state: {', '.join(entry.name for entry in left_out)}")


if __name__ == "__main__":
    main()
