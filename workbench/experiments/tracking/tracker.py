"""Following a run into MLflow while it runs. The store is used from a thread, so no fault of its can cost a result."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from workbench.experiments import signals
from workbench.experiments.tracking.clerk import Clerk, Receipt
from workbench.experiments.tracking.environment import PATIENCE_SECONDS
from workbench.experiments.tracking.logbook import Conclusion, Row, next_logged
from workbench.experiments.tracking.provenance import Provenance
from workbench.experiments.tracking.remote import take_remote_clerk
from workbench.experiments.tracking.store import StoreError, masked, reporting, sqlite_file
from workbench.results.result import Result

_log = logging.getLogger("workbench")

# The dashboard lags by this much, or by a hundredth of the run's age.
_FLUSH_SECONDS = 2.0
# A store that failed is left alone for this long.
RETRY_SECONDS = 30.0
# Requests have their own, shorter timeouts. This one is for a database connection that hangs.
_LONGEST_WAIT_SECONDS = 12 * PATIENCE_SECONDS
_LAST_CHANCE_SECONDS = 0.4
_POLL_SECONDS = 0.05


def wait_for(event: threading.Event, patient: bool = False, seconds: float = _LONGEST_WAIT_SECONDS) -> bool:
    """Whether the event came in time. A signal cuts the wait short, unless it is `patient`."""
    began = time.monotonic()
    while not event.wait(_POLL_SECONDS):
        waited = time.monotonic() - began
        late = signals.seconds_since_request() > signals.WIND_DOWN_SECONDS and waited > _LAST_CHANCE_SECONDS
        if waited > seconds or (late and not patient):
            return False
    return True


def attempt(uri: str, action: Callable[[], None], patient: bool = False, seconds: float | None = None) -> str | None:
    """Do something to the store, and return why that failed or took too long, if it did."""
    done, failure = threading.Event(), []

    def work() -> None:
        try:
            with reporting(uri):
                action()
        except Exception as error:
            failure.append(str(error))
        done.set()

    threading.Thread(target=work, daemon=True).start()
    if not wait_for(done, patient, seconds or _LONGEST_WAIT_SECONDS):
        return _silence(uri)
    return failure[0] if failure else None


def _silence(uri: str) -> str:
    return f"The MLflow store at {masked(uri)} did not answer in time."


class Tracker:
    """An observer that logs a run. After `finish`, `entry` is the whole run in the store, or `failure` says why not."""

    def __init__(self, uri: str, provenance: Provenance, parent: str | None = None) -> None:
        remote = take_remote_clerk()
        self._clerk: Clerk = remote or Clerk()
        self.entry: Receipt | None = None
        self.failure: str | None = None
        self._uri, self._provenance, self._parent = uri, provenance, parent
        self._due: deque[Row] = deque()
        self._latest: Row | None = None
        self._next, self._sent = 0, -1.0
        self._reached, self._failed_at = False, 0.0
        self._opened, self._ended, self._stopped = threading.Event(), threading.Event(), threading.Event()
        threading.Thread(target=self._follow, daemon=True).start()
        # Importing MLflow beside the descent would be charged to the descent's time.
        while not remote and not self._opened.wait(_POLL_SECONDS) and not signals.requested():
            if not sqlite_file(uri) and time.time() - provenance.began > 4 * PATIENCE_SECONDS:
                break

    def __call__(self, row: Row) -> None:
        if row["iteration"] >= self._next:
            self._due.append(row)
            self._next = next_logged(int(row["iteration"]))
        self._latest = row

    def finish(self, result: Result, folder: Path) -> None:
        folder = folder.absolute()
        if self.failure and time.monotonic() - self._failed_at > RETRY_SECONDS:
            self.failure = attempt(self._uri, lambda: self._upload(folder))
        else:
            self._end(lambda: self._clerk.complete(Conclusion.of(result), folder, self._take_rows(), time.time()))

    def abandon(self, status: str, message: str) -> None:
        """End a run that has no result."""
        self._end(lambda: self._clerk.close(status, message))

    def _end(self, action: Callable[[], None]) -> None:
        def last_call() -> None:
            self._stopped.wait()
            if self.entry and not self.failure:
                action()

        self._ended.set()
        if signals.requested() and not self._reached:
            return
        # A local store that is open answers within moments, and its run must not stay marked as running.
        failure = attempt(self._uri, last_call, patient=bool(self.entry and sqlite_file(self._uri)))
        if failure and not self.failure:
            self._fail(failure)

    def _upload(self, folder: Path) -> None:
        self.entry = self._clerk.upload(folder, self._uri)

    def _follow(self) -> None:
        try:
            with reporting(self._uri):
                self._clerk.open(self._uri)
                self._reached = True
                if self._ended.is_set() and signals.requested():
                    return
                self.entry = self._clerk.begin(self._provenance, self._parent)
                self._opened.set()
                while not self._ended.wait(max(_FLUSH_SECONDS, (time.time() - self._provenance.began) / 100)):
                    self._clerk.add_rows(self._take_rows())
        except StoreError as error:
            self._fail(str(error))
        finally:
            self._opened.set()
            self._stopped.set()

    def _take_rows(self) -> list[Row]:
        latest, rows = self._latest, []
        with suppress(IndexError):
            while True:
                rows.append(self._due.popleft())
        fresh = []
        for row in [*rows, latest] if latest else rows:
            if row["iteration"] > self._sent:
                fresh.append(row)
                self._sent = row["iteration"]
        return fresh

    def _fail(self, reason: str) -> None:
        self.failure, self._failed_at = reason, time.monotonic()
        if not signals.requested():
            _log.warning("%s The result is written to its folder all the same.", reason)
