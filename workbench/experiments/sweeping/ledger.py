"""A sweep's folder: which job has which folder below it, how each has ended, and the same in MLflow."""

import json
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from workbench.descent.status import Status
from workbench.errors import InputError
from workbench.experiments.execution import RUNS, folder_name
from workbench.experiments.sweeping.jobs import Member
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.logbook import Entry, log_folder, search
from workbench.experiments.tracking.provenance import Provenance, command_tags, write_json
from workbench.experiments.tracking.store import Store
from workbench.experiments.tracking.versions import successors
from workbench.results.destination import SUMMARY
from workbench.results.loading import load_result

FILE = "sweep.json"


class Outcome(NamedTuple):
    """How a job ended. `summary` is its result.json, or just a status and a message if it has no result."""

    provenance: Provenance
    summary: dict[str, Any]

    @property
    def has_result(self) -> bool:
        return schema.STATUS not in self.provenance.tags

    @property
    def is_final(self) -> bool:
        """Whether the job ran to a status, or never will."""
        status = self.summary["status"]
        return bool(status == schema.DECLINED or (self.has_result and status != Status.INTERRUPTED))


@dataclass(frozen=True)
class Ledger:
    """`jobs` are the folders of this sweep's jobs, in order.

    `owners` has the fingerprint of each of them, and of each that an earlier sweep has left in the same place.
    `renamed` leads from the fingerprints that another version of the workbench gave them to today's.
    """

    name: str
    tags: dict[str, str]
    jobs: list[str]
    owners: dict[str, str]
    began: float = field(default_factory=time.time)
    renamed: dict[str, str] = field(default_factory=dict)

    @classmethod
    def read(cls, folder: Path) -> "Ledger | None":
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            found = cls(**json.loads((folder / FILE).read_bytes()))
            below = all(name == folder_name(name) and name in found.owners for name in found.jobs)
            return found if below and schema.TOKEN in found.tags else None
        return None

    def write(self, folder: Path) -> None:
        write_json(folder / FILE, asdict(self))

    def current(self, fingerprint: str) -> str:
        return self.renamed.get(fingerprint, fingerprint)

    def inherited(self, members: Sequence[Member], folder: Path) -> "Ledger":
        """This ledger with today's fingerprints for those of the `members` that another version ran."""
        stored = {job: found for job in self.owners if (found := self._provenance(folder, job))}
        renamed = successors(stored.values(), (member.provenance for member in members))
        taken = {job: renamed[run.fingerprint] for job, run in stored.items() if run.fingerprint in renamed}
        return replace(self, owners=self.owners | taken, renamed=self.renamed | renamed)

    def _provenance(self, folder: Path, job: str) -> Provenance | None:
        found = Provenance.read(folder / job)
        return found if found and self.current(found.fingerprint) == self.owners[job] else None

    def outcome(self, folder: Path, job: str) -> Outcome | None:
        if (provenance := self._provenance(folder, job)) is None:
            return None
        if schema.STATUS in provenance.tags:
            return Outcome(provenance, {tag: provenance.tags[tag] for tag in (schema.STATUS, schema.MESSAGE)})
        with suppress(OSError, ValueError):
            return Outcome(provenance, json.loads((folder / job / SUMMARY).read_bytes()))
        return None

    def is_reusable(self, folder: Path, job: str) -> bool:
        with suppress(InputError):
            load_result(folder / job)
            return bool((outcome := self.outcome(folder, job)) and outcome.is_final)
        return False


def draw_up(members: Sequence[Member], folder: Path, earlier: Ledger | None) -> Ledger:
    """Give each job a folder: the one that it had in the `earlier` sweep, or else one named after what differs."""
    owners = dict(earlier.owners) if earlier else {}
    vacant: dict[str, list[str]] = {}
    for name, fingerprint in owners.items():
        vacant.setdefault(fingerprint, []).append(name)
    wanted = {member.provenance.fingerprint for member in members}
    # A job that left nothing cannot be recognised, and need not keep its name from a job of this sweep.
    for name in [name for name in owners if owners[name] not in wanted and not (folder / name).exists()]:
        del owners[name]
    jobs = []
    for member in members:
        if own := vacant.get(member.provenance.fingerprint):
            jobs.append(own.pop(0))
            continue
        shown = {key: Path(v).stem if key == "problem" else v for key, v in member.differences.items()}
        name = folder_name(",".join(f"{key}={value}" for key, value in shown.items()) or member.provenance.name)
        names = (name if number == 1 else f"{name}-{number}" for number in count(1))
        jobs.append(next(n for n in names if n not in owners and not (earlier and (folder / n).exists())))
        owners[jobs[-1]] = member.provenance.fingerprint
    if earlier and sorted(jobs) == sorted(earlier.jobs):
        return replace(earlier, jobs=jobs, owners=owners)
    swept = list(members[0].differences)
    tags = {schema.KIND: schema.SWEEP, schema.SWEPT: json.dumps(swept), schema.TOKEN: uuid.uuid4().hex}
    name = f"sweep of {', '.join(swept) or members[0].provenance.name}"
    return Ledger(name, tags | command_tags(), jobs, owners, renamed=earlier.renamed if earlier else {})


def latest_alike(members: Sequence[Member]) -> Path | None:
    """The folder under `RUNS` of the sweep that shares the most jobs with this one; of several, the latest."""
    wanted = {member.provenance.fingerprint for member in members}
    ledgers = {file.parent: Ledger.read(file.parent) for file in RUNS.glob(f"*/{FILE}")}
    known = {at: found.inherited(members, at) for at, found in ledgers.items() if found}
    ranked = [(len(wanted & set(found.owners.values())), found.began, at) for at, found in known.items()]
    shared, _, folder = max(ranked, default=(0, 0.0, None))
    return folder if shared else None


def parent_run(store: Store, ledger: Ledger) -> str:
    """The id of the sweep's run, which is created if the store lacks it."""
    for run in search(store, schema.TOKEN, ledger.tags[schema.TOKEN]):
        return str(run.info.run_id)
    return Entry.create(store, Provenance(ledger.name, {}, ledger.tags, began=ledger.began)).run_id


def reconcile(store: Store, ledger: Ledger, folder: Path, parent: str) -> list[str]:
    """Make the parent's children say what the folders say, close it, and return the ids of the jobs' runs."""
    children = {run.data.tags.get(schema.TOKEN): run for run in search(store, schema.PARENT, parent)}
    outcomes = {job: ledger.outcome(folder, job) for job in ledger.jobs}
    # A job that is reused may have had another place in the sweep that ran it.
    ended = {job: found.provenance.numbered(place) for place, (job, found) in enumerate(outcomes.items()) if found}
    folder_tags = {provenance.tags[schema.TOKEN]: provenance.tags for provenance in ended.values()}
    fingerprints = {ledger.current(provenance.fingerprint) for provenance in ended.values()}
    whole = {}
    for token, run in children.items():
        if token in folder_tags and schema.STATUS in run.data.tags:
            whole[token] = run.info.run_id
            for tag in (schema.JOB, schema.TIMINGS):
                if (value := folder_tags[token].get(tag)) not in (None, run.data.tags.get(tag)):
                    store.client.set_tag(run.info.run_id, tag, value)
        elif ledger.current(run.data.tags.get(schema.FINGERPRINT)) in fingerprints:
            store.client.delete_run(run.info.run_id)  # An earlier or unfinished attempt; MLflow can restore it.
        elif schema.STATUS not in run.data.tags:
            Entry(store, run.info.run_id, 0.0).close(Status.INTERRUPTED, "Killed before it could save a result.")
    states = {
        schema.run_state(o.summary["status"]) if o else "KILLED" for o in outcomes.values() if not (o and o.is_final)
    }
    store.client.set_terminated(parent, "KILLED" if "KILLED" in states else "FAILED" if states else "FINISHED")
    return [
        whole.get(provenance.tags[schema.TOKEN]) or log_folder(store, folder / job, provenance, parent)
        for job, provenance in ended.items()
    ]
