"""A run's folder: writing a `Result` and reading it back. docs/results.md describes the format."""

import csv
import json
import logging
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from workbench.arrays import Floats
from workbench.descent.form import Certificate
from workbench.descent.status import Status
from workbench.errors import InputError
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.results.destination import SUMMARY, require_free, staging
from workbench.results.gap_forms import restored_gap, stored_gap
from workbench.results.numeric_csv import NumericTable, read_table, write_table
from workbench.results.result import PLOTS, TRACE_COLUMNS, Result
from workbench.text_files import home_expanded

FORMAT = 1

_TABLES = ("control.csv", "trajectory.csv", "trace.csv", "iterates.csv", "certificate.csv", "gap.csv")
_FIGURES = (
    "cost",
    "endpoint_error",
    "path_error",
    "integral_error",
    "functional",
    "stationarity",
    "seconds",
    "compile_seconds",
)

_log = logging.getLogger("workbench")


def check_destination(
    folder: str | os.PathLike[str], problem: Problem, *, plots: bool = True, overwrite: bool = False
) -> Path:
    """The path that a run of `problem` would be saved to, or the `InputError` that saving would raise."""
    path = home_expanded(folder)
    own = [SUMMARY, "config.yaml", *_TABLES, *(f"{name}.png" for name in PLOTS if plots)]
    require_free(path, [*own, *problem.files], overwrite)
    return path


def save_result(result: Result, folder: str | os.PathLike[str], *, plots: bool, overwrite: bool) -> Path:
    path = check_destination(folder, result.problem, plots=plots, overwrite=overwrite)
    interrupted = False
    with staging(path, overwrite) as stage:
        tables = _tables(result)
        for name, table in tables.items():
            write_table(stage / name, table)
        config = yaml.safe_dump(_plain(result.config), sort_keys=False, allow_unicode=True)
        for name, text in {**result.problem.files, "config.yaml": config}.items():
            (stage / name).write_text(text, "utf-8", newline="")
        # The numbers may have taken hours, so nothing that happens to a picture may cost them.
        try:
            if plots:
                _write_plots(result, stage)
        except KeyboardInterrupt:
            interrupted = True
        except Exception as error:
            _log.warning("The run is saved without some of its plots: %r", error)
        summary = _summary(result) | {
            "files": sorted(file.name for file in stage.iterdir()),
            "rows": {name: len(table.values) for name, table in tables.items()},
        }
        (stage / SUMMARY).write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n", "utf-8")
    if interrupted:
        raise KeyboardInterrupt
    return path


def _write_plots(result: Result, stage: Path) -> None:
    from workbench.results.plots import pictures

    for name, picture in pictures(result):
        (stage / f"{name}.png").write_bytes(picture)


def _summary(result: Result) -> dict[str, Any]:
    def strict(value: float) -> float | None:
        return float(value) if math.isfinite(value) else None

    return {
        "format": FORMAT,
        "problem": result.problem.name,
        "status": str(result.status),
        "message": result.message,
        **{name: strict(getattr(result, name)) for name in _FIGURES},
        "check_seconds": strict(result.check_seconds),
        "gap": strict(stored_gap(result.gap)),
        "gap_is_bound": bool(result.gap_is_bound),
        "iterations": int(result.iterations),
        "final_state": {name: strict(value) for name, value in result.final_state.items()},
        "certificate": result.certificate and {"exhaustive": bool(result.certificate.exhaustive)},
    }


def _tables(result: Result) -> dict[str, NumericTable]:
    control, header = result.control, ["t", *result.control.names]
    iterates = [
        np.column_stack([np.full_like(early.times, iteration), early.times, early.values])
        for iteration, early in result._snapshots.items()
    ]
    tables = {
        "control.csv": NumericTable(header, np.column_stack([control.times, control.values])),
        "trajectory.csv": NumericTable(list(result._trajectory), np.column_stack(list(result._trajectory.values()))),
        "trace.csv": result._trace_table(),
        "iterates.csv": NumericTable(["iteration", *header], np.vstack([np.empty((0, 1 + len(header))), *iterates])),
    }
    if certificate := result.certificate:
        header, columns = ["t", "residual"], [certificate.times, certificate.residual]
        if certificate.costates is not None:
            header += [f"costate_{name}" for name in result.problem.states]
            columns.append(certificate.costates)
        tables["certificate.csv"] = NumericTable(header, np.column_stack(columns))
    if gap := result._gap_over_time:
        tables["gap.csv"] = NumericTable(list(gap), np.column_stack(list(gap.values())))
    return tables


def _plain(value: Any) -> Any:
    """`value` as data that any YAML reader takes. A component's setting may be any object."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or type(value) in (bool, int, float) else str(value)


def load_result(folder: str | os.PathLike[str]) -> Result:
    """The run that `Result.save` or `workbench run` wrote to this folder. Nothing is solved or integrated again."""
    from workbench.problem.reader import read_problem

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
            **{figure: _number(summary[figure]) for figure in _FIGURES},
            # The first folders of format 1 lack these.
            "check_seconds": _number(summary.get("check_seconds")),
            "gap": restored_gap(_number(summary.get("gap"))),
            "gap_is_bound": summary.get("gap_is_bound") is True,
        }
    with _reading(path / "config.yaml"):
        config = dict(yaml.safe_load((path / "config.yaml").read_bytes()))
    problem = replace(read_problem(path / "problem.yaml", {}), name=name)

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
        snapshots = {int(k): _control(problem, iterates.values[numbers == k, 1:]) for k in np.unique(numbers)}
    trace = table("trace.csv", "iteration")
    with _reading(path / "trace.csv"):
        if missing := [column for column in TRACE_COLUMNS if column not in trace.header]:
            raise ValueError(f"it has no column {missing[0]}")
    return Result(
        problem=problem,
        control=_control(problem, control.values),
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
        raise InputError(f"{file.parent / SUMMARY} is damaged: it lacks {error}. {remedy}") from None
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError, csv.Error, yaml.YAMLError) as error:
        raise InputError(f"{file} is damaged: {' '.join(str(error).split())}. {remedy}") from None
