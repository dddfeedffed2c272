"""Solving again from an earlier result, beside solving cold: `python -m benchmarks.warm_start FOLDER ...`.

In each problem that has parameters, the first that is not zero rises by 2%.
"""

import argparse
import statistics
from functools import partial
from pathlib import Path

from benchmarks.problem_sets import add_only_option, chosen_entries, solve_or_stop
from benchmarks.timing import add_clock_option, medians_in_turn, print_header, print_row
from workbench import Result, load_problem


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.warm_start", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    add_only_option(parser)
    add_clock_option(parser)
    arguments, ratios = parser.parse_args(), []
    print_header("Problem", "Parameter", "Cold, ms", "Warm / cold", "Warm status", "Change in the cost")
    for entry in chosen_entries(parser, arguments.folders, arguments.only):
        changed = {name: 1.02 * value for name, value in load_problem(entry.path).parameters.items() if value}
        if not changed:
            continue
        name = next(iter(changed))
        rivals = [
            partial(_solve, entry.path, {name: changed[name]}, start) for start in (None, solve_or_stop(entry.path))
        ]
        cold, warm = (rival() for rival in rivals)
        slow, quick = medians_in_turn(rivals, 3, arguments.clock)
        ratios.append(quick / slow)
        change = (warm.cost - cold.cost) / (abs(cold.cost) or 1)
        print_row([entry.name, name, f"{1e3 * slow:.0f}", f"{ratios[-1]:.2f}", warm.status, f"{change:+.0e}"])
    if ratios:
        print(f"\nWarm / cold is {statistics.geometric_mean(ratios):.2f} (geometric mean of {len(ratios)}).")


def _solve(path: Path, parameters: dict[str, float], earlier: Result | None) -> Result:
    """Each run loads the problem anew, so that none gains by what another has derived."""
    return solve_or_stop(load_problem(path, parameters), warm_start=earlier)


if __name__ == "__main__":
    main()
