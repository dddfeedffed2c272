"""A run's folder: its files, and writing them. docs/results.md describes the format."""

import json
import logging
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.reading.text_files import home_expanded
from workbench.results.control_data import control_as_data
from workbench.results.destination import SUMMARY, require_free, staging
from workbench.results.gap_forms import stored_gap
from workbench.results.numeric_csv import NumericTable, write_table
from workbench.results.record import PLOTS, Record

FORMAT = 1
CHOSEN = ("unknowns", "start")  # the fields of a control that go with it
WARM_START = "warm_start.json"

_TABLES = ("control.csv", "trajectory.csv", "trace.csv", "iterates.csv", "certificate.csv", "gap.csv")
FIGURES = (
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


def save_result(
    result: Record, folder: str | os.PathLike[str], *, plots: bool, overwrite: bool, sensitivities: bool
) -> Path:
    path = check_destination(folder, result.problem, plots=plots, overwrite=overwrite)
    interrupted = False
    with staging(path, overwrite) as stage:
        tables = _tables(result)
        for name, table in tables.items():
            write_table(stage / name, table)
        config = yaml.safe_dump(_plain(result.config), sort_keys=False, allow_unicode=True)
        for name, text in {**result.problem.files, "config.yaml": config}.items():
            (stage / name).write_text(text, "utf-8", newline="")
        if result._warm_start and not result.config.get("warm_start"):
            # No folder has this start, and the run cannot be repeated without it.
            (stage / WARM_START).write_text(json.dumps(control_as_data(result._warm_start)) + "\n", "utf-8")
        # The numbers may have taken hours, so nothing that happens to a sensitivity or a picture may cost them.
        try:
            if sensitivities:
                _ = result.sensitivities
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


def _write_plots(result: Record, stage: Path) -> None:
    from workbench.results.plots import pictures  # matplotlib is slow to import

    for name, picture in pictures(result):
        (stage / f"{name}.png").write_bytes(picture)


def _summary(result: Record) -> dict[str, Any]:
    def strict(value: float) -> float | None:
        return float(value) if math.isfinite(value) else None

    def by_name(values: Mapping[str, float]) -> dict[str, float | None]:
        return {name: strict(value) for name, value in values.items()}

    known = result._sensitivities
    return {
        "format": FORMAT,
        "problem": result.problem.name,
        "status": str(result.status),
        "message": result.message,
        **{name: strict(getattr(result, name)) for name in FIGURES},
        "check_seconds": strict(result.check_seconds),
        "gap": strict(stored_gap(result.gap)),
        "gap_is_bound": bool(result.gap_is_bound),
        "iterations": int(result.iterations),
        "final_state": by_name(result.final_state),
        "unknowns": by_name(result.unknowns),
        "start": by_name(result.start),
        "modes": result.modes,
        "sensitivities": known and {kind: by_name(values) for kind, values in known.items()},
        "certificate": result.certificate and {"exhaustive": bool(result.certificate.exhaustive)},
    }


def _tables(result: Record) -> dict[str, NumericTable]:
    control, header = result.control, ["t", *result.control.names]
    tables = {
        "control.csv": NumericTable(header, np.column_stack([control.times, control.values])),
        "trajectory.csv": NumericTable(list(result._trajectory), np.column_stack(list(result._trajectory.values()))),
        "trace.csv": result._trace_table(),
        "iterates.csv": _iterates(result._snapshots, header),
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


def _iterates(snapshots: Mapping[int, Control], header: list[str]) -> NumericTable:
    """The values that were chosen with a control stand in each of its rows."""
    chosen = {
        iteration: {f"{kind}.{name}": value for kind in CHOSEN for name, value in getattr(early, kind).items()}
        for iteration, early in snapshots.items()
    }
    names = list(dict.fromkeys(name for values in chosen.values() for name in values))
    blocks = [np.empty((0, 1 + len(header) + len(names)))]
    for iteration, early in snapshots.items():
        constants = (np.full_like(early.times, chosen[iteration].get(name, math.nan)) for name in names)
        blocks.append(np.column_stack([np.full_like(early.times, iteration), early.times, early.values, *constants]))
    return NumericTable(["iteration", *header, *names], np.vstack(blocks))


def _plain(value: Any) -> Any:
    """`value` as data that any YAML reader takes. A component's setting may be any object."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value if value is None or type(value) in (bool, int, float) else str(value)
