"""Finding the runs to compare in MLflow."""

from __future__ import annotations

import math
import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from workbench.errors import InputError, alternatives
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.logbook import provenance_of
from workbench.experiments.tracking.store import Store, masked, reporting
from workbench.experiments.tracking.versions import placeless
from workbench.reading.text_files import home_expanded
from workbench.results.destination import SUMMARY
from workbench.results.gap_forms import restored_gap

UNFINISHED = "unfinished"

_PAGE = 1000
_ID_BEGINNING = re.compile("[0-9a-f]{6,32}")
_NAMES_SUGGESTED = 10


@dataclass(frozen=True, eq=False)
class LoggedRun:
    id: str
    name: str
    began: int
    params: Mapping[str, str]
    metrics: Mapping[str, float]
    tags: Mapping[str, str]
    artifacts: str

    @property
    def status(self) -> str:
        return self.tags.get(schema.STATUS, UNFINISHED)

    def figure(self, name: str) -> float:
        """One of `schema.FIGURES`. A run that has not ended has none, whatever its series have reached."""
        value = math.nan if self.status == UNFINISHED else self.metrics.get(name, math.nan)
        return restored_gap(value) if name == "gap" else value


class Selection(NamedTuple):
    title: str
    runs: list[LoggedRun]
    sweeps: list[LoggedRun]


def select(store: Store, names: Sequence[str]) -> Selection:
    """The runs and the jobs of the sweeps named. With no name: the last sweep, or every run if there is no sweep."""
    named = [_find(store, name) for name in names] or list(_search(store, _tagged(schema.KIND, schema.SWEEP), most=1))
    title = ", ".join(f"{run.tags[schema.KIND]} {run.id[:8]}" for run in named)
    sweeps = [run for run in named if run.tags[schema.KIND] == schema.SWEEP]
    if not named:
        title, named = "all runs", list(_search(store, _tagged(schema.KIND, schema.RUN)))[::-1]
    runs: dict[str, LoggedRun] = {}
    for run in named:
        jobs = _jobs_of(store, run) if run in sweeps else [run]
        runs |= {job.id: job for job in jobs if job.tags.get(schema.KIND) == schema.RUN}
    if not runs:
        place = f"in {title}" if sweeps else f"in {masked(store.uri)}"
        raise InputError(f"There are no runs {place}. Start some with `workbench run -m`, or name others.")
    return Selection(title, list(runs.values()), sweeps)


def _jobs_of(store: Store, sweep: LoggedRun) -> list[LoggedRun]:
    """In the order in which they were named. Parallel and resumed jobs begin in another."""
    jobs = _search(store, _tagged(schema.PARENT, sweep.id))
    return sorted(jobs, key=lambda job: (int(job.tags.get(schema.JOB, 0)), job.began))


def _find(store: Store, name: str) -> LoggedRun:
    """By its folder, its id, the beginning of its id, or its name. Of several runs with one name, the newest."""
    if token := _token_in(home_expanded(name)):
        for run in _search(store, _tagged(schema.TOKEN, token), most=1):
            return run
        raise InputError(f"{name} is not in {masked(store.uri)}. Log it with `workbench upload {shlex.quote(name)}`.")
    ours = f"tags.`{schema.KIND}` != ''"
    if _ID_BEGINNING.fullmatch(name):
        found = list(_search(store, f"{ours} AND attributes.run_id LIKE '{name}%'", most=2))
        if len(found) > 1:
            raise InputError(f"Several runs have an id that begins with {name}. Give more of it.")
        if found:
            return found[0]
    # Names are matched here, since MLflow's filters cannot quote every text.
    recent = []
    for run in _search(store, ours):
        if run.name == name:
            return run
        recent.append(run.name)
    suggestion = alternatives(name, dict.fromkeys(recent), _NAMES_SUGGESTED)
    raise InputError(f"No run or sweep in {masked(store.uri)} has the id or name '{name}'. {suggestion}")


def _token_in(folder: Path) -> str | None:
    """What the run or the sweep in this folder is recognised by in the store; None if it holds neither."""
    if not os.path.isdir(folder):  # noqa: PTH112 (never raises)
        return None
    # This brings Hydra and the solver, which only a folder needs.
    from workbench.experiments.sweeping.ledger import Ledger

    record = provenance_of(folder) if (folder / SUMMARY).exists() else Ledger.read(folder)
    return record.tags[schema.TOKEN] if record else None


def _tagged(tag: str, value: str) -> str:
    return f"tags.`{tag}` = '{value}'"


def _search(store: Store, condition: str, most: int | None = None) -> Iterator[LoggedRun]:
    """The newest first."""
    token = None
    while True:
        with reporting(store.uri):
            page = store.client.search_runs(
                [store.experiment_id], condition, max_results=most or _PAGE, page_token=token
            )
        yield from map(_logged, page)
        if most or not (token := page.token):
            return


def _logged(run: Any) -> LoggedRun:
    info, data = run.info, run.data
    # A component whose code was edited between two runs is another solver, as if a setting had changed.
    sources = {
        f"{tag.removeprefix(schema.SOURCE)}.source": digest[:6]
        for tag, digest in data.tags.items()
        if tag.startswith(schema.SOURCE)
    }
    params = placeless(data.params) | sources
    return LoggedRun(info.run_id, info.run_name, info.start_time, params, data.metrics, data.tags, info.artifact_uri)
