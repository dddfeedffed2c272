"""SIGINT and SIGTERM as a request to stop. A handler that raised would lose a result that is just being saved."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

# A run should be gone two seconds after the signal; the rest of that time is for saying so and leaving.
WIND_DOWN_SECONDS = 1.4
# A terminal and a wrapper script may both pass on one Ctrl-C.
_SAME_KEYSTROKE_SECONDS = 1.0

DESCENT_THREAD = "workbench-descent"

_requested_at: float | None = None
_catching = False


def request() -> None:
    global _requested_at
    _requested_at = _requested_at or time.monotonic()


def requested() -> bool:
    return _requested_at is not None


def seconds_since_request() -> float:
    return time.monotonic() - _requested_at if _requested_at else 0.0


@contextmanager
def catching(*others: int) -> Iterator[None]:
    """Turn SIGINT, SIGTERM and `others` into a request. A second Ctrl-C raises `KeyboardInterrupt` after all."""
    global _requested_at, _catching
    if _catching or threading.current_thread() is not threading.main_thread():
        yield
        return
    _requested_at, _catching = None, True
    earlier = {number: signal.signal(number, _handle) for number in (signal.SIGINT, signal.SIGTERM, *others)}
    try:
        yield
    finally:
        _requested_at, _catching = None, False
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _handle(number: int, frame: FrameType | None) -> None:
    if number == signal.SIGINT and seconds_since_request() > _SAME_KEYSTROKE_SECONDS:
        raise KeyboardInterrupt
    request()
