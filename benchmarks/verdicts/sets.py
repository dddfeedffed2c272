"""Solve folders of problems with known costs, and have a judge check each control. Exits with 1 unless all pass.

python -m benchmarks.verdicts.sets FOLDER... --judge PATH/check_control.py

`benchmarks.problem_sets` says what a folder holds and what a judge does.
"""

import argparse
import math
import sys
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.problem_sets import Entry, Judge, add_only_option, chosen_entries, faults_of, solve_or_stop
from benchmarks.verdicts.classifying import gap_of
from benchmarks.verdicts.options import add_solver_options, solver_options

_JUDGE_SECONDS = 120.0
_LAYOUT = "{:<30} {:<11} {:<8} {:>10} {:>8} {:>10} {:>6} {:>8} {:>8}  {}"
_HEADER = ("problem", "status", "accepted", "cost error", "gap", "iterations", "cells", "seconds", "checking", "")


class Row(NamedTuple):
    is_accepted: bool
    seconds: float
    check_seconds: float


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.verdicts.sets", description=__doc__.splitlines()[0])
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--judge", type=Path, help="the judge's Python file")
    parser.add_argument("--judge-seconds", type=float, default=_JUDGE_SECONDS, help="its time limit for one control")
    parser.add_argument("--no-judge", action="store_true", help="take the workbench's own cost and errors on trust")
    add_only_option(parser)
    add_solver_options(parser, max_seconds=None)
    arguments = parser.parse_args()
    judge = None if arguments.no_judge else Judge(arguments.judge, arguments.judge_seconds)
    if judge and not (judge.path and judge.path.is_file()):
        parser.error("give the judge's file with --judge, or --no-judge")
    chosen = chosen_entries(parser, arguments.folders, arguments.only)

    print(_LAYOUT.format(*_HEADER).rstrip())
    rows = [_try(entry, judge, solver_options(arguments)) for entry in chosen]
    accepted, seconds, checking = (sum(getattr(row, column) for row in rows) for column in Row._fields)
    share = f", of which checking took {checking:.2f} s ({checking / seconds:.1%})" if seconds and checking >= 0 else ""
    print(f"{accepted} of {len(rows)} accepted{'' if judge else ' without a judge'} in {seconds:.2f} s{share}")
    return int(accepted < len(rows))


def _try(entry: Entry, judge: Judge | None, options: dict[str, Any]) -> Row:
    name = entry.name
    try:
        result = solve_or_stop(entry.path, **options)
    except Exception as error:
        print(_LAYOUT.format(name, "raised", "no", *[""] * 6, f"{type(error).__name__}: {error}"), flush=True)
        return Row(False, 0.0, 0.0)
    status, check_seconds = str(result.status), getattr(result, "check_seconds", math.nan)
    cost, faults = faults_of(entry, result, judge) if status == "solved" else (result.cost, [result.message])
    cells = result.trace["cells"].iloc[-1] if "cells" in result.trace and len(result.trace) else math.nan
    figures = [f"{entry.error(cost):+.1e}", f"{gap_of(result) / (abs(entry.cost) or 1):.1e}", result.iterations]
    figures += [f"{cells:.0f}", f"{result.seconds:.3f}", f"{check_seconds:.3f}"]
    print(_LAYOUT.format(name, status, "no" if faults else "yes", *figures, "; ".join(faults)).rstrip(), flush=True)
    return Row(not faults, result.seconds, check_seconds)


if __name__ == "__main__":
    sys.exit(main())
