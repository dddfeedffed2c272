"""Cases as files, and one case through the workbench."""

import csv
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import workbench
from benchmarks.verdicts import tolerances
from benchmarks.verdicts.case import Case
from benchmarks.verdicts.classifying import Outcome, Verdict, classify


def write_problem(case: Case, folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{case.name}.yaml"
    path.write_text(case.text, "utf-8")
    return path


def write_expected(cases: Iterable[Case], folder: Path, tolerance: float) -> None:
    """Makes the folder of their problem files a set for `benchmarks.verdicts.sets`."""
    with (folder / "expected.csv").open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["problem", "cost", "tolerance", "kind"])
        for case in cases:
            cost = case.reference.cost + case.variations.constant if case.draft.has_cost else ""
            table.writerow([case.name, cost, tolerance, "exact" if case.reference.is_optimum else "best known"])


def run_case(case: Case, method: str = "newton", *, cost_tolerance: float = tolerances.COST, **options: Any) -> Verdict:
    """`options` are those of `workbench.solve`. A `mesh.cells` among them replaces the case's own."""
    if case.variations.cells:
        options["mesh"] = {"cells": case.variations.cells, **options.get("mesh", {})}
    started = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        try:
            result = workbench.solve(write_problem(case, Path(folder)), method, **options)
        except Exception as error:
            seconds = time.perf_counter() - started
            return Verdict(case.name, case.label, Outcome.RAISED, type(error).__name__, seconds, str(error))
    if str(result.status) == "interrupted":  # the workbench takes Ctrl-C as the end of one run only
        raise KeyboardInterrupt
    return classify(case, result, cost_tolerance)
