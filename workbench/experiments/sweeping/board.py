"""A hidden folder through which a sweep and its workers talk, whichever launcher has started them.

The sweep posts a ticket for each job and may ask all to stop. A worker marks its job as running and then as done.
"""

import os
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from workbench.experiments.job import Job, Output
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.provenance import Provenance
from workbench.experiments.tracking.tracker import RETRY_SECONDS
from workbench.problem.model import Problem
from workbench.problem.reader import read_problem


@dataclass(frozen=True)
class Ticket:
    job: Job
    provenance: Provenance
    folder: Path
    output: Output


@dataclass(frozen=True)
class Board:
    path: Path

    def post(self, number: int, ticket: Ticket, problem: Problem) -> None:
        """The problem is copied, so that editing its file does not change the jobs that are still waiting."""
        texts = self.path / ticket.provenance.tags[schema.PROBLEM_DIGEST]
        if not texts.exists():
            texts.mkdir()
            for name, text in problem.files.items():
                (texts / name).write_text(text, "utf-8", newline="")
        (self.path / f"{number}.ticket").write_bytes(pickle.dumps(ticket))

    def ticket(self, number: int) -> Ticket:
        ticket: Ticket = pickle.loads((self.path / f"{number}.ticket").read_bytes())
        return ticket

    def problem(self, ticket: Ticket) -> Problem:
        file = self.path / ticket.provenance.tags[schema.PROBLEM_DIGEST] / "problem.yaml"
        return replace(read_problem(file, quiet=True), name=ticket.provenance.parameters["problem"])

    def mark(self, number: int, state: str) -> None:
        with suppress(FileNotFoundError):  # The sweep has gone, and its board with it.
            (self.path / f"{number}.{state}").touch()

    def unmark(self, number: int, state: str) -> None:
        (self.path / f"{number}.{state}").unlink(missing_ok=True)

    def marked(self, state: str) -> set[int]:
        return {int(name.partition(".")[0]) for name in os.listdir(self.path) if name.endswith(f".{state}")}  # noqa: PTH208

    def ask_to_stop(self) -> None:
        (self.path / "stop").touch()

    def must_stop(self) -> bool:
        return (self.path / "stop").exists() or not self.path.exists()

    def report_store_down(self) -> None:
        with suppress(FileNotFoundError):
            (self.path / "store_down").touch()

    def store_is_down(self) -> bool:
        with suppress(FileNotFoundError):
            return time.time() - (self.path / "store_down").stat().st_mtime < RETRY_SECONDS
        return False


@contextmanager
def repeatedly(look: Callable[[], None], seconds: float) -> Iterator[None]:
    """Call `look` at this interval, from another thread, for as long as the block lasts."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(seconds):
            look()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
