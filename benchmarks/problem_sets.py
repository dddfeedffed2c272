"""Folders of problems with known costs, and whether a result for one of them is accepted.

A folder holds problem files, and an `expected.csv` with the columns problem, cost, tolerance and kind. A judge is a
program that takes a problem file and a `control.csv`, and prints the cost and the errors as JSON. Beside the control it
finds `result.json`, with the unknowns and the start that were chosen.
"""

import argparse
import csv
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import workbench
from benchmarks.verdicts import tolerances
from workbench import Problem, Result

_ZERO_COST = 1e-6  # the absolute tolerance where the least cost is zero


class Entry(NamedTuple):
    path: Path
    cost: float  # NaN where none is known
    tolerance: float
    is_exact: bool  # otherwise the best known, and a lower cost is welcome

    @property
    def name(self) -> str:
        return f"{self.path.absolute().parent.name}/{self.path.stem}"

    def error(self, cost: float) -> float:
        return (cost - self.cost) / (abs(self.cost) or 1)

    def accepts(self, cost: float) -> bool:
        error = abs(self.error(cost)) if self.is_exact else self.error(cost)
        return math.isnan(self.cost) or error <= (self.tolerance if self.cost else _ZERO_COST)


class Judge(NamedTuple):
    path: Path
    seconds: float


def add_only_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", type=lambda text: set(text.split(",")), help="problems of the folders, such as a,b")


def chosen_entries(parser: argparse.ArgumentParser, folders: Iterable[Path], only: set[str] | None) -> list[Entry]:
    try:
        entries = [entry for folder in folders for entry in _entries(folder)]
    except OSError as error:
        parser.error(str(error))
    if unknown := (only or set()) - {entry.path.stem for entry in entries}:
        parser.error(f"no such problem: {', '.join(sorted(unknown))}")
    return [entry for entry in entries if not only or entry.path.stem in only]


def _entries(folder: Path) -> Iterator[Entry]:
    for row in csv.DictReader((folder / "expected.csv").read_text("utf-8").splitlines()):
        cost, tolerance = (float(row[column] or "nan") for column in ("cost", "tolerance"))
        yield Entry(folder / f"{row['problem']}.yaml", cost, tolerance, row["kind"] == "exact")


def faults_of(entry: Entry, result: Result, judge: Judge | None) -> tuple[float, list[str]]:
    """The control's cost, and why it is not accepted. Without a judge, the workbench's own figures count."""
    try:
        score = _judged(entry, result, judge) if judge else _as_reported(result)
    except subprocess.CalledProcessError as error:
        return result.cost, [f"the judge failed: {' '.join(error.stderr.splitlines()[-1:])}"]
    except subprocess.TimeoutExpired as error:
        return result.cost, [f"judge timed out after {error.timeout:g} s"]
    wrong_cost = [] if entry.accepts(score["cost"]) else [f"the cost is {score['cost']:.9g}, not {entry.cost:.9g}"]
    return score["cost"], tolerances.breaches(score) + wrong_cost


def verdict_on(entry: Entry, result: Result) -> str:
    """`yes` if the workbench's own figures for a result are accepted, and otherwise why not."""
    faults = faults_of(entry, result, None)[1] if str(result.status) == "solved" else [str(result.status)]
    return f"no: {'; '.join(faults)}" if faults else "yes"


def _as_reported(result: Result) -> dict[str, float]:
    return {name: getattr(result, name, 0.0) for name in ("cost", *tolerances.ERRORS)}


def _judged(entry: Entry, result: Result, judge: Judge) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, judge.path, entry.path, result.save(folder, plots=False) / "control.csv"]
        answer = subprocess.run(command, capture_output=True, text=True, check=True, timeout=judge.seconds)
        return json.loads(answer.stdout)


def solve_or_stop(problem: Problem | Path, **options: Any) -> Result:
    """The workbench takes Ctrl-C as the end of one run only; here it ends the benchmark."""
    result = workbench.solve(problem, **options)
    if str(result.status) == "interrupted":
        raise KeyboardInterrupt
    return result
