"""Reading a `Result` back from its folder."""

import csv
import json
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from workbench.arrays import Flags, Floats
from workbench.descent.form import Certificate
from workbench.descent.status import Status
from workbench.errors import InputError
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.problem.reader import read_problem
from workbench.reading.text_files import home_expanded
from workbench.results.control_data import control_from_data
from workbench.results.destination import SUMMARY
from workbench.results.folder import CHOSEN, FIGURES, FORMAT, WARM_START
from workbench.results.gap_forms import restored_gap
from workbench.results.modes import restored_modes
from workbench.results.numeric_csv import NumericTable, read_table
from workbench.results.record import TRACE_COLUMNS, Sensitivities
from workbench.results.result import Result


def load_result(folder: str | os.PathLike[str]) -> Result:
    """The run that `Result.save` or `workbench run` wrote to this folder. Nothing is solved or integrated again."""
    path = home_expanded(folder)
    path = path.parent if path.name == SUMMARY else path
    summary = _read_summary(path)
    with _reading(path / SUMMARY):
        name, rows = str(summary["problem"]), dict(summary["rows"])
        exhaustive = bool(summary["certificate"]["exhaustive"]) if summary["certificate"] else None
        verdict: dict[str, Any] = {
            "status": Status(summary["status"]),
            "message": str(summary["message"]),
            "iterations": int(summary["iterations"]),
            "final_state": {state: _number(value) for state, value in summary["final_state"].items()},
            **{figure: _number(summary[figure]) for figure in FIGURES},
            # The first folders of format 1 lack these.
            "check_seconds": _number(summary.get("check_seconds")),
            "gap": restored_gap(_number(summary.get("gap"))),
            "gap_is_bound": summary.get("gap_is_bound") is True,
            "modes": restored_modes(summary.get("modes", [])),
            "_sensitivities": _sensitivities(summary.get("sensitivities")),
        }
    with _reading(path / "config.yaml"):
        config = dict(yaml.safe_load((path / "config.yaml").read_bytes()))
    problem = replace(read_problem(path / "problem.yaml", quiet=True), name=name)
    with _reading(path / SUMMARY):
        unknowns = {unknown: _number(summary["unknowns"][unknown]) for unknown in problem.unknowns}
        start = {state: _number(summary["start"][state]) for state in problem._open_start}
        has_warm_start = WARM_START in summary.get("files", ())
    if has_warm_start:
        with _reading(path / WARM_START):
            verdict["_warm_start"] = control_from_data(problem.controls, json.loads((path / WARM_START).read_bytes()))

    def table(file: str, *first_columns: str) -> NumericTable:
        with _reading(path / file):
            return _checked(read_table(path / file), first_columns, rows[file])

    certificate = None
    if exhaustive is not None:
        values = table("certificate.csv", "t", "residual").values
        certificate = Certificate(values[:, 0], values[:, 1], values[:, 2:] if values[:, 2:].size else None, exhaustive)
    control = table("control.csv", "t", *problem.controls)
    iterates = table("iterates.csv", "iteration", "t", *problem.controls)
    with _reading(path / "control.csv"):
        if not np.isfinite(control.values[:, 0]).all() or (np.diff(control.values[:, 0]) < 0).any():
            raise ValueError("its time does not run forwards")
    with _reading(path / "iterates.csv"):
        numbers = iterates.values[:, 0]
        snapshots = {int(k): _iterate(problem, iterates, numbers == k) for k in np.unique(numbers)}
    trace = table("trace.csv", "iteration")
    with _reading(path / "trace.csv"):
        if missing := [column for column in TRACE_COLUMNS if column not in trace.header]:
            raise ValueError(f"it has no column {missing[0]}")
    return Result(
        problem=problem,
        control=replace(_control(problem, control.values), unknowns=unknowns, start=start),
        config=config,
        certificate=certificate,
        _trajectory=table("trajectory.csv", "t", *problem.states).columns(),
        _trace=trace.rows(),
        _snapshots=snapshots,
        _gap_over_time=table("gap.csv", "t", "density").columns() if "gap.csv" in rows else {},
        **verdict,
    )


def _read_summary(folder: Path) -> dict[str, Any]:
    with _reading(folder / SUMMARY):
        if not folder.is_dir():
            raise InputError(f"There is no folder {folder}. Name the folder that a run wrote.")
        if not (folder / SUMMARY).exists():
            below = min(folder.glob(f"[!.]*/{SUMMARY}"), default=None)
            remedy = f"Name a run below it, such as {below.parent}." if below else "Name the folder of a finished run."
            raise InputError(f"{folder} has no {SUMMARY}. {remedy}")
        summary = dict(json.loads((folder / SUMMARY).read_bytes()))
        version = summary["format"]
        if type(version) is not int or version < 1:
            raise ValueError(f"{version!r} is not a format's number")
    if version > FORMAT:
        raise InputError(
            f"{folder} has format {version}, and this version of the workbench reads formats up to {FORMAT}. "
            "Upgrade quasidiff-workbench."
        )
    return summary


def _checked(table: NumericTable, first_columns: Sequence[str], rows: int) -> NumericTable:
    if list(table.header[: len(first_columns)]) != list(first_columns):
        raise ValueError(f"its columns do not begin with {', '.join(first_columns)}")
    if len(table.values) != rows:
        raise ValueError(f"it has {len(table.values)} rows, and {rows} were written")
    return table


def _control(problem: Problem, values: Floats) -> Control:
    return Control(problem.controls, values[:, 0].copy(), values[:, 1 : 1 + len(problem.controls)].copy())


def _iterate(problem: Problem, iterates: NumericTable, rows: Flags) -> Control:
    chosen: dict[str, Any] = {kind: {} for kind in CHOSEN}
    for title, value in zip(iterates.header, iterates.values[rows][0].tolist(), strict=True):
        kind, dot, name = title.partition(".")
        if dot and kind in chosen and not math.isnan(value):
            chosen[kind][name] = value
    return replace(_control(problem, iterates.values[rows, 1:]), **chosen)


def _sensitivities(stored: Any) -> Sensitivities | None:
    if stored is None:
        return None
    return {kind: {name: _number(value) for name, value in stored[kind].items()} for kind in ("parameters", "targets")}


def _number(value: Any) -> float:
    return math.nan if value is None else float(value)


@contextmanager
def _reading(file: Path) -> Iterator[None]:
    """Turn whatever a damaged file causes into one message."""
    remedy = "Restore the file, or repeat the run."
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. {remedy}") from None
    except KeyError as error:
        lacking = file if file.name == WARM_START else file.parent / SUMMARY  # which lists the rows of the tables
        raise InputError(f"{lacking} is damaged: it lacks {error}. {remedy}") from None
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError, csv.Error, yaml.YAMLError) as error:
        raise InputError(f"{file} is damaged: {' '.join(str(error).split())}. {remedy}") from None
