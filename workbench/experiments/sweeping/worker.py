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
from dataclasses import dataclass, replace
from functools import cache

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from workbench.components.registry import registry
from workbench.experiments import signals
from workbench.experiments.composing.composer import JOB_NUMBER
from workbench.experiments.execution import ending_of, execute
from workbench.experiments.sweeping import continuation
from workbench.experiments.sweeping.board import Board, Ticket, repeatedly
from workbench.experiments.tracking.store import tracking_uri
from workbench.experiments.tracking.tracker import Tracker
from workbench.results.control_data import control_as_data
from workbench.results.result import Result

_log = logging.getLogger("workbench")
_POLL_SECONDS = 0.1
_busy = threading.Lock()


@dataclass(frozen=True)
class Worker:
    """Hydra's task function. It returns the result or raises, both of which Hydra only hands to `on_job_end`.

    Launchers write it to disk, so it holds no URI with a password: without `local_uri`, the environment tells.
    """

    board: Board
    parent: str | None
    local_uri: str | None

    def __call__(self, config: DictConfig) -> Result | None:
        number = config[JOB_NUMBER]
        if multiprocessing.parent_process():
            _serve_the_sweep_only()
        # submitit has Slurm send SIGUSR2 shortly before a job's time is up.
        warnings = [signal.SIGUSR2] if "SUBMITIT_EXECUTOR" in os.environ else []
        with _busy, signals.catching(*warnings):
            if self.board.must_stop() or signals.requested():
                raise RuntimeError("The sweep was stopped before this job began.")
            self.board.mark(number, "running")
            with repeatedly(self._heed_the_board, _POLL_SECONDS):
                ending = self._run(self.board.ticket(number))
            self.board.mark(number, "done")
            self.board.unmark(number, "running")
        if isinstance(ending, str):
            # Whatever the job itself raised may not survive pickling, or would abort the other jobs.
            raise RuntimeError(ending)
        # A launcher keeps every return value until the sweep ends.
        return ending if HydraConfig.get().callbacks else None

    def _run(self, ticket: Ticket) -> Result | str:
        """The result, or why there is none."""
        ending: Result | str
        provenance, tracker = ticket.provenance.begun_here(), None
        try:
            registry().add_files(ticket.job.plugins)
            plan = ticket.job.plan_again(self.board.problem(ticket), provenance.warm_start)
            if start := continuation.start_for(self.board, ticket.job, plan.problem):
                plan, provenance = (
                    replace(plan, warm_start=start),
                    replace(provenance, warm_start=control_as_data(start)),
                )
            if self.parent and not self.board.store_is_down():
                tracker = Tracker(self.local_uri or tracking_uri(), provenance, self.parent)
            _level_the_timings()
            ending = execute(plan, provenance, ticket.folder, ticket.output, tracker).result
            continuation.remember(self.board, ticket.job, ending)
        except (Exception, SystemExit, KeyboardInterrupt) as error:
            if not isinstance(error, KeyboardInterrupt):
                _log.warning("The job %s has failed:\n%s", provenance.name, traceback.format_exc(limit=-3).rstrip())
            status, ending = ending_of(error)
            with suppress(OSError):
                ticket.folder.mkdir(exist_ok=True)
                provenance.ended(status, ending).write(ticket.folder)
        if tracker and tracker.failure:
            self.board.report_store_down()
        return ending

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
