"""Solve folders of problems with known costs, and have a judge check each control. Exits with 1 unless all pass.

python -m benchmarks.verdicts.sets FOLDER... --judge PATH/check_control.py

A folder holds problem files, and an `expected.csv` with the columns problem, cost, tolerance and kind. The judge is a
program that takes a problem file and a `control.csv`, and prints the cost and the errors as JSON.
"""

import argparse
import csv
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import workbench
from benchmarks.verdicts import tolerances
from benchmarks.verdicts.classifying import gap_of
from benchmarks.verdicts.options import add_solver_options, solver_options
from workbench.results.result import Result

_ZERO_COST = 1e-6  # the absolute tolerance where the least cost is zero
_JUDGE_SECONDS = 120.0
_LAYOUT = "{:<30} {:<11} {:<8} {:>10} {:>8} {:>10} {:>6} {:>8} {:>8}  {}"
_HEADER = ("problem", "status", "accepted", "cost error", "gap", "iterations", "cells", "seconds", "checking", "")


class Entry(NamedTuple):
    path: Path
    cost: float  # NaN where none is known
    tolerance: float
    is_exact: bool  # otherwise the best known, and a lower cost is welcome

    def error(self, cost: float) -> float:
        return (cost - self.cost) / (abs(self.cost) or 1)

    def accepts(self, cost: float) -> bool:
        error = abs(self.error(cost)) if self.is_exact else self.error(cost)
        return math.isnan(self.cost) or error <= (self.tolerance if self.cost else _ZERO_COST)


class Judge(NamedTuple):
    path: Path
    seconds: float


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
    parser.add_argument("--only", type=lambda text: set(text.split(",")), help="names of problems, such as a,b")
    add_solver_options(parser, max_seconds=None)
    arguments = parser.parse_args()
    judge = None if arguments.no_judge else Judge(arguments.judge, arguments.judge_seconds)
    if judge and not (judge.path and judge.path.is_file()):
        parser.error("give the judge's file with --judge, or --no-judge")
    try:
        entries = [entry for folder in arguments.folders for entry in _entries(folder)]
    except OSError as error:
        parser.error(str(error))
    if unknown := (arguments.only or set()) - {entry.path.stem for entry in entries}:
        parser.error(f"no such problem: {', '.join(sorted(unknown))}")

    print(_LAYOUT.format(*_HEADER).rstrip())
    chosen = [entry for entry in entries if not arguments.only or entry.path.stem in arguments.only]
    rows = [_try(entry, judge, solver_options(arguments)) for entry in chosen]
    accepted, seconds, checking = (sum(getattr(row, column) for row in rows) for column in Row._fields)
    share = f", of which checking took {checking:.2f} s ({checking / seconds:.1%})" if seconds and checking >= 0 else ""
    print(f"{accepted} of {len(rows)} accepted{'' if judge else ' without a judge'} in {seconds:.2f} s{share}")
    return int(accepted < len(rows))


def _entries(folder: Path) -> Iterator[Entry]:
    for row in csv.DictReader((folder / "expected.csv").read_text("utf-8").splitlines()):
        cost, tolerance = (float(row[column] or "nan") for column in ("cost", "tolerance"))
        yield Entry(folder / f"{row['problem']}.yaml", cost, tolerance, row["kind"] == "exact")


def _try(entry: Entry, judge: Judge | None, options: dict[str, Any]) -> Row:
    name = f"{entry.path.parent.name}/{entry.path.stem}"
    try:
        result = workbench.solve(entry.path, **options)
    except Exception as error:
        print(_LAYOUT.format(name, "raised", "no", *[""] * 6, f"{type(error).__name__}: {error}"), flush=True)
        return Row(False, 0.0, 0.0)
    status, check_seconds = str(result.status), getattr(result, "check_seconds", math.nan)
    if status == "interrupted":  # the workbench takes Ctrl-C as the end of one run only
        raise KeyboardInterrupt
    cost, faults = _faults(entry, result, judge) if status == "solved" else (result.cost, [result.message])
    cells = result.trace["cells"].iloc[-1] if "cells" in result.trace and len(result.trace) else math.nan
    figures = [f"{entry.error(cost):+.1e}", f"{gap_of(result) / (abs(entry.cost) or 1):.1e}", result.iterations]
    figures += [f"{cells:.0f}", f"{result.seconds:.3f}", f"{check_seconds:.3f}"]
    print(_LAYOUT.format(name, status, "no" if faults else "yes", *figures, "; ".join(faults)).rstrip(), flush=True)
    return Row(not faults, result.seconds, check_seconds)


def _faults(entry: Entry, result: Result, judge: Judge | None) -> tuple[float, list[str]]:
    """The control's cost, and why it is not accepted."""
    try:
        score = _judged(entry, result, judge) if judge else _as_reported(result)
    except subprocess.CalledProcessError as error:
        return result.cost, [f"the judge failed: {' '.join(error.stderr.splitlines()[-1:])}"]
    except subprocess.TimeoutExpired as error:
        return result.cost, [f"judge timed out after {error.timeout:g} s"]
    wrong_cost = [] if entry.accepts(score["cost"]) else [f"the cost is {score['cost']:.9g}, not {entry.cost:.9g}"]
    return score["cost"], tolerances.breaches(score) + wrong_cost


def _as_reported(result: Result) -> dict[str, float]:
    return {name: getattr(result, name, 0.0) for name in ("cost", *tolerances.ERRORS)}


def _judged(entry: Entry, result: Result, judge: Judge) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, judge.path, entry.path, result.save(folder, plots=False) / "control.csv"]
        answer = subprocess.run(command, capture_output=True, text=True, check=True, timeout=judge.seconds)
        return json.loads(answer.stdout)


if __name__ == "__main__":
    sys.exit(main())
