"""What a launcher runs for each job of a sweep, in this process or in another."""

import gc
import logging
import multiprocessing
import os
import signal
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from omegaconf import DictConfig

from workbench.components.registry import registry
from workbench.experiments import signals
from workbench.experiments.composing.composer import JOB_NUMBER
from workbench.experiments.execution import ending_of, execute
from workbench.experiments.sweeping.board import Board, Ticket, repeatedly
from workbench.experiments.tracking.store import tracking_uri
from workbench.experiments.tracking.tracker import Tracker

_log = logging.getLogger("workbench")
_POLL_SECONDS = 0.1
_busy = threading.Lock()


@dataclass(frozen=True)
class Worker:
    """Hydra's task function. It raises nothing, since a launcher would abort the other jobs.

    Launchers write it to disk, so it holds no URI with a password: without `local_uri`, the environment tells.
    """

    board: Board
    parent: str | None
    local_uri: str | None

    def __call__(self, config: DictConfig) -> None:
        number = config[JOB_NUMBER]
        if multiprocessing.parent_process():
            _serve_the_sweep_only()
        # submitit has Slurm send SIGUSR2 shortly before a job's time is up.
        warnings = [signal.SIGUSR2] if "SUBMITIT_EXECUTOR" in os.environ else []
        with _busy, signals.catching(*warnings):
            if self.board.must_stop() or signals.requested():
                return
            self.board.mark(number, "running")
            with repeatedly(self._heed_the_board, _POLL_SECONDS):
                self._run(self.board.ticket(number))
            self.board.mark(number, "done")
            self.board.unmark(number, "running")

    def _run(self, ticket: Ticket) -> None:
        provenance, tracker = ticket.provenance.begun_here(), None
        try:
            registry().add_files(ticket.job.plugins)
            plan = ticket.job.plan_again(self.board.problem(ticket), provenance.warm_start)
            if self.parent and not self.board.store_is_down():
                tracker = Tracker(self.local_uri or tracking_uri(), provenance, self.parent)
            _level_the_timings()
            execute(plan, provenance, ticket.folder, ticket.output, tracker)
        except (Exception, SystemExit, KeyboardInterrupt) as error:
            if not isinstance(error, KeyboardInterrupt):
                _log.warning("The job %s has failed:\n%s", provenance.name, traceback.format_exc(limit=-3).rstrip())
            with suppress(OSError):
                ticket.folder.mkdir(exist_ok=True)
                provenance.ended(*ending_of(error)).write(ticket.folder)
        if tracker and tracker.failure:
            self.board.report_store_down()

    def _heed_the_board(self) -> None:
        if self.board.must_stop():
            signals.request()


def _level_the_timings() -> None:
    """Keep the garbage of imports and of earlier jobs out of this job's time."""
    gc.collect()
    gc.freeze()


@cache
def _serve_the_sweep_only() -> None:
    """Make a pool's process sit out Ctrl-C between jobs, and end it when its sweep has been killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sweep = multiprocessing.parent_process()
    assert sweep is not None

    def watch() -> None:
        while os.getppid() == sweep.pid:
            time.sleep(_POLL_SECONDS)
        signals.request()
        _busy.acquire(timeout=signals.WIND_DOWN_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
