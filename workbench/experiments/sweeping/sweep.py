"""A sweep from end to end: check every job, claim a folder, launch what is missing, and settle with MLflow."""

import json
import logging
import shlex
import shutil
import sqlite3
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from omegaconf import DictConfig

from workbench.errors import InputError
from workbench.experiments import signals
from workbench.experiments.composing.composer import Composer, output_of, resolved
from workbench.experiments.composing.overrides import Override, literal, quoted
from workbench.experiments.execution import check_folder, new_folder
from workbench.experiments.job import Output
from workbench.experiments.sweeping import ledger as ledgers
from workbench.experiments.sweeping.board import Board, Ticket
from workbench.experiments.sweeping.jobs import Member, members_of
from workbench.experiments.sweeping.launch import launch, require_launcher, uses_slurm
from workbench.experiments.sweeping.ledger import Ledger, Outcome
from workbench.experiments.sweeping.repeats import time_jobs
from workbench.experiments.sweeping.worker import Worker
from workbench.experiments.tracking import provenance as provenances
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.locking import locked
from workbench.experiments.tracking.store import open_store, reporting, sqlite_file, tracking_uri
from workbench.experiments.tracking.tracker import attempt
from workbench.experiments.tracking.versions import is_of_another_version
from workbench.experiments.tracking.views import save_view
from workbench.results.destination import require_free

# Opens a display for a number of jobs, and gives the function that is told how many of them are done.
Display = Callable[[int], AbstractContextManager[Callable[[int], None]]]

_log = logging.getLogger("workbench")
_BOARD = ".board-"
_SECONDS_TO_LOG_A_JOB = 5.0  # a generous bound, for a store that hangs


@dataclass
class Logged:
    """A sweep in MLflow, as far as it has come. `failure` says why the store lacks some of it."""

    uri: str
    experiment_id: str = ""
    parent: str | None = None
    children: list[str] = field(default_factory=list)
    view: str | None = None  # of the dashboard, on the jobs
    failure: str | None = None

    def open(self, ledger: Ledger) -> None:
        store = open_store(self.uri)
        self.experiment_id, self.parent = store.experiment_id, ledgers.parent_run(store, ledger)
        store.client.update_run(self.parent, "RUNNING")

    def settle(self, ledger: Ledger, folder: Path) -> None:
        store = open_store(self.uri)
        self.experiment_id, self.parent = store.experiment_id, self.parent or ledgers.parent_run(store, ledger)
        self.children = ledgers.reconcile(store, ledger, folder, self.parent)
        self.view = save_view(store, self.parent, json.loads(ledger.tags.get(schema.SWEPT, "[]")))


@dataclass(frozen=True)
class Swept:
    folder: Path
    members: Sequence[Member]
    outcomes: Sequence[Outcome | None]
    logged: Logged | None
    lacks_timings: bool  # that were asked for


def run_sweep(composer: Composer, config: DictConfig, overrides: Sequence[Override], display: Display) -> Swept:
    """`config` is composed from the overrides that the jobs share."""
    output = output_of(resolved(config), config.hydra.sweep)
    members = members_of(composer, config, overrides)
    require_launcher(config)
    folder = _folder(members, output)
    with _alone_in(folder), signals.catching():
        ledger = _ledger(members, folder, output)
        ledger.write(folder)
        missing = _missing(members, ledger, folder, output)
        logged = Logged(tracking_uri()) if output.tracked else None
        if logged:
            _open(logged, ledger, uses_slurm(config))
        config.hydra.sweep.dir = place_text = literal(str(folder.absolute()))
        config.hydra.overrides.hydra.append(f"hydra.sweep.dir={quoted(place_text)}")
        try:
            with _board(folder) as board, display(len(missing)) as on_progress:
                for number in missing:
                    member, place = members[number], (folder / ledger.jobs[number]).absolute()
                    ticket = Ticket(member.job, member.provenance, place, replace(output, overwrite=True))
                    board.post(number, ticket, member.problem)
                local_uri = logged.uri if logged and sqlite_file(logged.uri) else None
                worker = Worker(board, logged.parent if logged else None, local_uri)
                if missing and not signals.requested():
                    launch(composer, config, worker, {n: members[n].overrides for n in missing}, on_progress)
            lacks_timings = not _timed(members, ledger, folder, output.repeats, uses_slurm(config))
        finally:
            if logged:
                patient = bool(logged.parent and sqlite_file(logged.uri))
                seconds = 60 + _SECONDS_TO_LOG_A_JOB * len(members)
                logged.failure = attempt(logged.uri, lambda: logged.settle(ledger, folder), patient, seconds)
    return Swept(folder, members, [ledger.outcome(folder, job) for job in ledger.jobs], logged, lacks_timings)


def upload_sweep(folder: Path) -> Logged:
    """Log whatever the store lacks of the sweep in `folder`."""
    if (ledger := Ledger.read(folder)) is None:
        raise InputError(f"{folder / ledgers.FILE} is damaged. Upload the folders below it instead.")
    logged = Logged(tracking_uri())
    with _alone_in(folder), reporting(logged.uri):
        logged.settle(ledger, folder)
    return logged


def _folder(members: Sequence[Member], output: Output) -> Path:
    if folder := output.folder():
        if (folder / ledgers.FILE).is_file() and not (output.resume or output.overwrite):
            raise InputError(
                f"{folder} already holds a sweep. Run what it lacks with resume=true, replace it with overwrite=true, "
                "or choose another folder."
            )
        require_free(folder, [ledgers.FILE], output.overwrite or bool(Ledger.read(folder)))
        return folder
    if output.resume and (folder := ledgers.latest_alike(members)):
        return folder
    if output.resume:
        _log.warning("No earlier sweep here has any of these jobs, so all of them run.")
    return new_folder("sweep")


def _ledger(members: Sequence[Member], folder: Path, output: Output) -> Ledger:
    earlier = Ledger.read(folder) if output.resume else None
    ledger = ledgers.draw_up(members, folder, earlier and earlier.inherited(members, folder))
    for member, job in zip(members, ledger.jobs, strict=True):
        own = earlier is not None and job in earlier.owners
        check_folder(folder / job, member.problem, replace(output, overwrite=output.overwrite or own))
    return ledger


def _missing(members: Sequence[Member], ledger: Ledger, folder: Path, output: Output) -> list[int]:
    """The numbers of the jobs to run. The declined ones are recorded here."""
    missing = []
    for number, (member, job) in enumerate(zip(members, ledger.jobs, strict=True)):
        if member.declined:
            (folder / job).mkdir(exist_ok=True)
            member.provenance.write(folder / job)
        elif not (output.resume and ledger.is_reusable(folder, job)):
            missing.append(number)
            if not output.resume:
                (folder / job / provenances.FILE).unlink(missing_ok=True)
    if output.resume:
        _log.info("Resuming in %s: %d of %d jobs are left to run.", folder, len(missing), len(members))
        _warn_of_older_results(ledger, folder, missing)
    return missing


def _warn_of_older_results(ledger: Ledger, folder: Path, missing: Sequence[int]) -> None:
    kept = (ledger.outcome(folder, ledger.jobs[number]) for number in set(range(len(ledger.jobs))) - set(missing))
    renamed = (outcome for outcome in kept if outcome and outcome.provenance.fingerprint in ledger.renamed)
    older = [summary for run, summary in renamed if is_of_another_version(run.parameters, run.tags)]
    if older:
        unchecked = any("gap" not in summary for summary in older)
        _log.warning(
            "Another version of the workbench made %d of the results that are kept.%s To run every job again, give "
            "overwrite=true in place of resume=true.",
            len(older),
            " It measured no gap, so its `solved` may be wrong: `workbench verify` gives the gap." * unchecked,
        )


def _timed(members: Sequence[Member], ledger: Ledger, folder: Path, repeats: int, on_cluster: bool) -> bool:
    """Time the jobs if that is asked for, and say whether nothing of it is left to do here."""
    if repeats > 1 and on_cluster:
        command = f"srun workbench compare {shlex.quote(str(folder))} --repeats {repeats}"
        _log.warning("Jobs are timed in turn on one machine, which should not be the login node. Run `%s`.", command)
    return repeats == 1 or on_cluster or (not signals.requested() and time_jobs(members, ledger, folder, repeats))


def _open(logged: Logged, ledger: Ledger, on_cluster: bool) -> None:
    if on_cluster and sqlite_file(logged.uri):
        _log.warning("SQLite is not safe to share between machines. Set MLFLOW_TRACKING_URI to a tracking server.")
    if failure := attempt(logged.uri, lambda: logged.open(ledger)):
        _log.warning("%s The results are written to their folders all the same.", failure)


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(locked(folder / ".lock", 0.0))
        except TimeoutError:
            raise InputError(f"A sweep is still running in {folder}. Wait for it, or stop it first.") from None
        except sqlite3.OperationalError:
            pass  # Some clusters' file systems have no locks.
        yield


@contextmanager
def _board(folder: Path) -> Iterator[Board]:
    # A worker that has outlived a killed sweep stops when its board disappears.
    for stale in folder.glob(f"{_BOARD}*"):
        shutil.rmtree(stale, ignore_errors=True)
    with tempfile.TemporaryDirectory(prefix=_BOARD, dir=folder, ignore_cleanup_errors=True) as path:
        yield Board(Path(path).absolute())
