"""Handing a sweep's jobs to Hydra's launcher, and seeing them through signals and the death of a worker."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from hydra._internal.callbacks import Callbacks
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig

from workbench.descent.status import Status
from workbench.experiments import signals
from workbench.experiments.composer import JOB_NUMBER, Composer, explaining
from workbench.experiments.overrides import Override
from workbench.experiments.sweeping import slurm
from workbench.experiments.sweeping.board import Board
from workbench.experiments.sweeping.worker import Worker

_POLL_SECONDS = 0.05
# After a signal, the jobs that are running get this long to save their results before they are killed.
_GRACE_SECONDS = 10.0


def uses_slurm(config: DictConfig) -> bool:
    return bool(config.hydra.launcher._target_.endswith(".SlurmLauncher"))


def launch(
    composer: Composer,
    config: DictConfig,
    worker: Worker,
    jobs: Mapping[int, Sequence[Override]],
    on_progress: Callable[[int], None],
) -> None:
    """Run the jobs with these numbers and overrides, until all are done or a signal has come."""
    board = worker.board
    with explaining():
        context = HydraContext(composer, Callbacks(config))
        launcher = Plugins.instance().instantiate_launcher(context, worker, config)

    def start(numbers: Sequence[int]) -> None:
        launcher.launch([[*map(str, jobs[number]), f"{JOB_NUMBER}={number}"] for number in numbers], 0)

    def may_leave() -> bool:
        return not board.marked("running") or signals.seconds_since_request() > _GRACE_SECONDS

    context.callbacks.on_multirun_start(config=config, config_name=composer.primary)
    with _watching(board, on_progress), suppress(KeyboardInterrupt):
        if uses_slurm(config):
            logs = Path(config.hydra.launcher.submitit_folder.partition("%")[0])
            slurm.run_array(lambda: start(list(jobs)), logs, may_leave)
        else:
            with signals.raising_when(lambda _: may_leave()):
                _run_despite_deaths(start, list(jobs), board)
    if not signals.requested():
        for number in jobs.keys() - board.marked("done"):
            _record_loss(board, number, "The job was cancelled, or its process died. The launcher's log may say why.")
    context.callbacks.on_multirun_end(config=config, config_name=composer.primary)


def _run_despite_deaths(start: Callable[[Sequence[int]], None], waiting: list[int], board: Board) -> None:
    """A worker that dies takes its pool down. The jobs that were running then run alone, to find which one it was."""
    while waiting and not signals.requested():
        try:
            start(waiting)
            return
        except BrokenExecutor:
            suspects = sorted(board.marked("running"))
        for number in suspects:
            board.unmark(number, "running")
        if not suspects:
            return
        if len(waiting) == 1 or len(suspects) == 1:
            _record_loss(board, suspects[0], "Its process died, of a crash in compiled code or for lack of memory.")
        else:
            for number in suspects:
                _run_despite_deaths(start, [number], board)
        waiting = sorted(set(waiting) - board.marked("done"))


def _record_loss(board: Board, number: int, reason: str) -> None:
    if signals.requested():
        return
    ticket = board.ticket(number)
    ticket.folder.mkdir(exist_ok=True)
    ticket.provenance.ended(Status.FAILED, reason).write(ticket.folder)
    board.mark(number, "done")


@contextmanager
def _watching(board: Board, on_progress: Callable[[int], None]) -> Iterator[None]:
    """Pass a request to stop on to the workers, and their progress on to the display."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(_POLL_SECONDS):
            if signals.requested():
                board.ask_to_stop()

    def count() -> None:
        while not done.wait(10 * _POLL_SECONDS):
            on_progress(len(board.marked("done")))

    watchers = [threading.Thread(target=target, daemon=True) for target in (watch, count)]
    for watcher in watchers:
        watcher.start()
    try:
        yield
    finally:
        done.set()
        for watcher in watchers:
            watcher.join()
