"""Writing one run to the store, while it runs or from its folder."""

import json
import math
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from workbench.experiments.tracking import provenance as provenances
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.environment import as_a_guest
from workbench.experiments.tracking.provenance import Provenance, describe
from workbench.experiments.tracking.store import Store, open_store, reporting
from workbench.results.destination import SUMMARY
from workbench.results.gap_forms import stored_gap
from workbench.results.loading import load_result
from workbench.results.result import Result
from workbench.results.warm_start import carried_over

Row = Mapping[str, float]

# MLflow is slow to store metrics, so beyond this iteration their steps grow geometrically. trace.csv has every row.
_ALL_ROWS_UP_TO = 100
_STEP_GROWTH = 1.05
_PAGE = 100  # runs, which a server finds well within its time limit
_LONGEST_VALUE = 5000  # MLflow refuses longer parameters and tags.


def next_logged(iteration: int) -> int:
    """The first iteration after this one whose row becomes metrics."""
    return iteration + 1 if iteration < _ALL_ROWS_UP_TO else int(iteration * _STEP_GROWTH)


class Conclusion(NamedTuple):
    """What the store is told of a result. `last` is the last row of its trace, with the final figures."""

    status: str
    message: str
    last: Row

    @classmethod
    def of(cls, result: Result) -> "Conclusion":
        last = schema.series(result._trace[-1]) if result._trace else {"iteration": 0}
        last |= {name: getattr(result, name) for name in schema.FIGURES}
        if not result.problem.horizon.is_point:
            last |= {schema.HORIZON: result.control.times[-1].item()}
        last |= {schema.UNKNOWN + name: value for name, value in result.unknowns.items()}
        last |= {
            schema.START + name: value for name, value in result.start.items() if name in result.problem._open_start
        }
        # Only those that the folder has.
        for kind, values in (result._sensitivities or {}).items():
            last |= {f"{schema.SENSITIVITY}{kind}.{name}": value for name, value in values.items()}
        if not math.isnan(result.gap):
            last |= {"gap": stored_gap(result.gap), schema.GAP_IS_BOUND: float(result.gap_is_bound)}
        return cls(result.status, result.message, last)


@dataclass(frozen=True)
class Entry:
    """A run in the store."""

    store: Store
    run_id: str
    began: float

    @classmethod
    def create(cls, store: Store, provenance: Provenance, parent: str | None = None) -> "Entry":
        from mlflow.entities import Param

        tags = {key: _storable(value) for key, value in provenance.tags.items() if key != schema.STATUS}
        tags |= {schema.PARENT: parent} if parent else {}
        name = _storable(provenance.name)[:250]
        run = store.client.create_run(store.experiment_id, _milliseconds(provenance.began), tags, name)
        parameters: Any = provenance.parameters.items()
        store.client.log_batch(run.info.run_id, params=[Param(_key(k), _storable(v)) for k, v in parameters])
        return cls(store, run.info.run_id, provenance.began)

    def add_rows(self, rows: Iterable[Row]) -> None:
        self._add_metrics(map(schema.series, rows))

    def _add_metrics(self, rows: Iterable[Row]) -> None:
        from mlflow.entities import Metric

        metrics = [
            Metric(_key(name), float(value), _milliseconds(self.began + row["seconds"]), int(row["iteration"]))
            for row in rows
            for name, value in row.items()
            if name != "iteration" and math.isfinite(value)
        ]
        if metrics:
            self.store.client.log_batch(self.run_id, metrics=metrics)

    def complete(self, conclusion: Conclusion, folder: Path, rows: Iterable[Row], ended: float) -> None:
        """Add the `rows` that are still due, the last row with the final figures, and the run's files."""
        status, message, last = conclusion
        self._add_metrics([*(schema.series(row) for row in rows if row["iteration"] < last["iteration"]), last])
        # The folder may also hold files of the user's, which are none of the store's business.
        names = [*json.loads((folder / SUMMARY).read_bytes())["files"], provenances.FILE, SUMMARY]
        with tempfile.TemporaryDirectory() as own:
            for file in (file for file in folder.iterdir() if file.name in names):
                shutil.copyfile(file, Path(own, file.name))
            self.store.client.log_artifacts(self.run_id, own)
        self.close(status, message, ended)

    def close(self, status: str, message: str, ended: float | None = None) -> None:
        from mlflow.entities import RunTag

        self.store.client.set_terminated(self.run_id, schema.run_state(status), _milliseconds(ended or time.time()))
        tags: Any = {schema.MESSAGE: _storable(message), schema.STATUS: str(status)}.items()
        self.store.client.log_batch(self.run_id, tags=[RunTag(key, value) for key, value in tags])


def search(store: Store, tag: str, value: str) -> list[Any]:
    """The active runs that have this tag, the newest first."""
    query = ([store.experiment_id], f"tags.`{tag}` = '{value}'")
    runs = list(page := store.client.search_runs(*query, max_results=_PAGE))
    while page.token:
        runs += (page := store.client.search_runs(*query, max_results=_PAGE, page_token=page.token))
    return runs


def log_folder(store: Store, folder: Path, provenance: Provenance, parent: str | None = None) -> str:
    """Log what a run or a job has left in `folder` as a new run, and return its id."""
    if schema.STATUS in provenance.tags:
        entry = Entry.create(store, provenance, parent)
        entry.close(provenance.tags[schema.STATUS], provenance.tags[schema.MESSAGE], provenance.began)
        return entry.run_id
    result = load_result(folder)
    rows, iteration = [], 0
    while iteration < len(result._trace):
        rows.append(result._trace[iteration])
        iteration = next_logged(iteration)
    entry = Entry.create(store, provenance, parent)
    entry.complete(Conclusion.of(result), folder, rows, provenance.began + result.seconds + result.compile_seconds)
    return entry.run_id


def provenance_of(folder: Path) -> Provenance:
    """That of a run's folder. One that was saved from Python has none, and is given the same token every time."""
    if (provenance := Provenance.read(folder)) is None:
        result = load_result(folder)
        provenance = describe(result.problem, result.config, result._warm_start)
        token = provenances.digest([provenance.fingerprint, result.seconds])
        provenance = replace(provenance, tags=provenance.tags | {schema.TOKEN: token})
    elif schema.STATUS not in provenance.tags:
        load_result(folder)  # A damaged folder is refused before a store is created for it.
    return provenance


def upload_run(folder: Path, uri: str | None = None) -> tuple[Store, str]:
    """Log a run's folder unless the store has all of it, in place of whatever part it has. Returns the run's id too."""
    provenance = provenance_of(folder)
    store, parent = open_store(uri), None
    with reporting(store.uri):
        for run in search(store, schema.TOKEN, provenance.tags[schema.TOKEN]):
            if schema.STATUS in run.data.tags:
                return store, run.info.run_id
            parent = run.data.tags.get(schema.PARENT)
            store.client.delete_run(run.info.run_id)
        return store, log_folder(store, folder, provenance, parent)


@as_a_guest()
def log_result(result: Result, name: str | None = None, *, plots: bool = True) -> str:
    """Log a result to MLflow as `workbench run` would, and return the id of its run.

    It goes to `MLFLOW_TRACKING_URI` where that is set, and otherwise to `mlflow.db` in the current folder.
    """
    earlier, start = result._warm_start, result.config.get("warm_start")
    if not earlier and start and os.path.isdir(start):  # noqa: PTH112
        earlier = carried_over(load_result(start), result.problem, f"warm_start={start}")
    provenance = describe(result.problem, result.config, earlier)
    provenance = replace(provenance, name=name or provenance.name, began=time.time() - result.seconds)
    store = open_store()
    with tempfile.TemporaryDirectory() as scratch, reporting(store.uri):
        folder = result.save(scratch, plots=plots)
        provenance.write(folder)
        return log_folder(store, folder, provenance)


def _key(name: str) -> str:
    return re.sub(r"[^\w.\- ]", "_", name)[:250]


def _storable(text: str) -> str:
    """PostgreSQL refuses NUL, and every database the surrogates that stand for a file name's stray bytes."""
    return text.replace("\0", "").encode(errors="replace").decode()[:_LONGEST_VALUE]


def _milliseconds(seconds: float) -> int:
    return int(seconds * 1000)
