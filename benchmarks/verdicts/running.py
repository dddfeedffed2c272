"""One case through the workbench."""

import tempfile
import time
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
