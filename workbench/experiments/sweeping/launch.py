"""Handing a sweep's jobs to Hydra's launcher, and seeing them through signals and the death of a worker."""

import _thread
import signal
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from pathlib import Path
from types import FrameType

from hydra._internal.callbacks import Callbacks
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig

from workbench.descent.status import Status
from workbench.experiments import signals
from workbench.experiments.composing.composer import Composer, explaining, placing
from workbench.experiments.composing.overrides import Override
from workbench.experiments.sweeping import slurm
from workbench.experiments.sweeping.board import Board, repeatedly
from workbench.experiments.sweeping.worker import Worker

_POLL_SECONDS = 0.05
_PROGRESS_SECONDS = 0.5
# After a signal, the jobs that are running get this long to save their results before they are killed.
_GRACE_SECONDS = 10.0


def uses_slurm(config: DictConfig) -> bool:
    return bool(config.hydra.launcher._target_.endswith(".SlurmLauncher"))


def _uses_joblib(config: DictConfig) -> bool:
    return bool(config.hydra.launcher._target_.endswith(".JoblibLauncher"))


def require_launcher(config: DictConfig) -> None:
    """Refuse a launcher that would fail only when the sweep has its folder and its run."""
    if uses_slurm(config):
        slurm.require_slurm()
    elif _uses_joblib(config):
        from hydra_plugins.hydra_joblib_launcher._core import process_joblib_cfg  # type: ignore[import-untyped]
        from joblib import Parallel, effective_n_jobs  # type: ignore[import-untyped]

        with explaining("joblib refuses the settings under hydra.launcher"):
            settings = {key: value for key, value in config.hydra.launcher.items() if key != "_target_"}
            process_joblib_cfg(settings)
            effective_n_jobs(Parallel(**settings).n_jobs)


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

    places = {number: placing(number, board.ticket(number).folder.name) for number in jobs}

    def start(numbers: Sequence[int]) -> None:
        launcher.launch([[*map(str, jobs[number]), *places[number]] for number in numbers], 0)

    context.callbacks.on_multirun_start(config=config, config_name=composer.primary)
    with _watching(board, on_progress), suppress(KeyboardInterrupt):
        if uses_slurm(config):
            logs = Path(config.hydra.launcher.submitit_folder.partition("%")[0])
            slurm.run_array(lambda: start(list(jobs)), logs, lambda: _may_leave(board))
        else:
            with _breaking_off(board), _shielding_workers(config):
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


def _may_leave(board: Board) -> bool:
    return signals.requested() and (not board.marked("running") or signals.seconds_since_request() > _GRACE_SECONDS)


@contextmanager
def _breaking_off(board: Board) -> Iterator[None]:
    """After a signal, raise `KeyboardInterrupt` in the launcher once no job runs. joblib then ends its workers."""
    armed = True

    def handle(number: int, frame: FrameType | None) -> None:
        nonlocal armed
        signals.request()
        if armed and _may_leave(board):
            armed = False
            raise KeyboardInterrupt

    def look() -> None:
        if armed and _may_leave(board):
            _thread.interrupt_main(signal.SIGTERM)

    earlier = signal.signal(signal.SIGTERM, handle)
    try:
        with repeatedly(look, _POLL_SECONDS):
            yield
            armed = False
    finally:
        signal.signal(signal.SIGTERM, earlier)


@contextmanager
def _shielding_workers(config: DictConfig) -> Iterator[None]:
    """Block Ctrl-C in this thread, and so in the workers that it starts: they hear of it through the board."""
    if not (_uses_joblib(config) and hasattr(signal, "pthread_sigmask")):
        yield
        return
    resource_tracker.ensure_running()  # Started later, it would lift the block.
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


@contextmanager
def _watching(board: Board, on_progress: Callable[[int], None]) -> Iterator[None]:
    """Pass a request to stop on to the workers, and their progress on to the display."""

    def pass_on() -> None:
        if signals.requested():
            board.ask_to_stop()

    with (
        repeatedly(pass_on, _POLL_SECONDS),
        repeatedly(lambda: on_progress(len(board.marked("done"))), _PROGRESS_SECONDS),
    ):
        yield
