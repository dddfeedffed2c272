"""Count the workbench's true and false verdicts on generated problems. Exits with 1 if any is false.

python -m benchmarks.verdicts quadratic piecewise planted storage friction --seeds 0:300
"""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

from benchmarks.verdicts import tolerances
from benchmarks.verdicts.case import Case
from benchmarks.verdicts.classifying import Outcome, Verdict
from benchmarks.verdicts.families import FAMILIES, load_case
from benchmarks.verdicts.options import add_solver_options, solver_options
from benchmarks.verdicts.running import run_case, write_expected, write_problem


def main() -> int:
    arguments, verdicts = _parser().parse_args(), {}
    if arguments.generate_only:
        _generate(arguments)
        return 0
    for family in arguments.families:
        verdicts[family] = []
        for verdict in _verdicts(arguments, family):
            verdicts[family].append(verdict)
            if arguments.verbose or not verdict.is_clean:
                print(_row(verdict), flush=True)
    for family, found in verdicts.items():
        print(_summary(family, found))
    return int(any(verdict.is_false for found in verdicts.values() for verdict in found))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.verdicts", description=__doc__.splitlines()[0])
    parser.add_argument("families", nargs="+", choices=list(FAMILIES))
    parser.add_argument("--seeds", type=_seeds, default="0:300", help="such as 0:300, which ends at 299, or 4,17,20:25")
    add_solver_options(parser, max_seconds=30)
    parser.add_argument("--cost-tolerance", type=float, default=tolerances.COST, help="what `solved` promises")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--cache", type=Path, help="a folder of your own that keeps the cases and their references")
    parser.add_argument("--keep", type=Path, help="a folder for the problem files; --generate-only adds their costs")
    parser.add_argument("--generate-only", action="store_true", help="list the cases and their costs, and solve none")
    parser.add_argument("-v", "--verbose", action="store_true", help="print the cases that are solved too")
    return parser


def _seeds(text: str) -> list[int]:
    seeds: list[int] = []
    for part in text.split(","):
        first, colon, end = part.partition(":")
        seeds += range(int(first), int(end) if colon else int(first) + 1)
    if not seeds or min(seeds) < 0:
        raise argparse.ArgumentTypeError("there must be at least one seed, and none below zero")
    return seeds


def _case(arguments: argparse.Namespace, family: str, seed: int) -> Case:
    case = load_case(family, seed, arguments.cache)
    if arguments.keep:
        write_problem(case, arguments.keep)
    return case


def _generate(arguments: argparse.Namespace) -> None:
    cases = []
    for family, seed in product(arguments.families, arguments.seeds):
        cases.append(case := _case(arguments, family, seed))
        print(f"{case.name:<14} {case.reference.cost + case.variations.constant:<22.15g} {case.label}")
    if arguments.keep:
        write_expected(cases, arguments.keep, arguments.cost_tolerance)


def _verdict(arguments: argparse.Namespace, family: str, seed: int) -> Verdict:
    case = _case(arguments, family, seed)
    return run_case(case, cost_tolerance=arguments.cost_tolerance, **solver_options(arguments))


def _verdicts(arguments: argparse.Namespace, family: str) -> Iterator[Verdict]:
    if arguments.workers <= 1:
        yield from (_verdict(arguments, family, seed) for seed in arguments.seeds)
        return
    with ProcessPoolExecutor(arguments.workers) as pool:
        yield from pool.map(partial(_verdict, arguments, family), arguments.seeds)


def _row(verdict: Verdict) -> str:
    outcome = verdict.status if verdict.outcome is Outcome.UNSOLVED else verdict.outcome
    outcome = f"raised {verdict.status}" if verdict.outcome is Outcome.RAISED else outcome
    outcome += ", false bound" * verdict.bound_is_false
    figures = (
        f"error {verdict.cost_error:+8.1e}  gap {verdict.gap:7.1e} {verdict.iterations:4} it {verdict.seconds:5.1f} s"
    )
    return f"{verdict.name:<14} {outcome:<16} {figures}  [{verdict.label}] {' '.join(verdict.remark.split())}".rstrip()


def _summary(family: str, verdicts: list[Verdict]) -> str:
    counts = Counter(verdict.outcome for verdict in verdicts)
    others = Counter(each.status for each in verdicts if each.outcome in (Outcome.UNSOLVED, Outcome.RAISED))
    solved, slowest = counts[Outcome.SOLVED], max(verdicts, key=lambda verdict: verdict.seconds)
    parts = [
        f"{solved} of {len(verdicts)} solved ({solved / len(verdicts):.1%})",
        *(f"{counts[each]} {each}" for each in (Outcome.FALSE_SOLVED, Outcome.FALSE_INFEASIBLE)),
        *(f"{counts[each]} {each}" for each in (Outcome.FALSE_UNBOUNDED, Outcome.ABOVE_PLANTED) if counts[each]),
        f"{sum(verdict.bound_is_false for verdict in verdicts)} bounds below the true distance",
        *(f"{count} {status}" for status, count in others.most_common()),
        f"{sum(verdict.seconds for verdict in verdicts):.1f} s (at most {slowest.seconds:.1f} s, for {slowest.name})",
    ]
    return f"{family}: {', '.join(parts)}"


if __name__ == "__main__":
    sys.exit(main())
