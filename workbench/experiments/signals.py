"""SIGINT and SIGTERM as a request to stop, which ends the descent and leaves the saving of its result alone.

A handler that simply raises loses the result if it strikes while files are written, and numba and ctypes swallow or
rewrap an exception that is raised inside them. So the handler raises only where `Plan.run` will catch it, and a thread
repeats the signal until that has happened.
"""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from types import FrameType

from workbench.descent.history import Observer
from workbench.descent.loop import descend
from workbench.descent.status import Status
from workbench.results.result import Result
from workbench.solving import Plan

# A run should be gone two seconds after the signal; the rest of that time is for Python's exit.
WIND_DOWN_SECONDS = 1.4

_REPEAT_SECONDS = 0.02
# Loading a kernel takes less than this. Compiling one takes far longer, and has to be broken into.
_FRAGILE_SECONDS = 0.5
_FRAGILE = ("numba", "llvmlite", "importlib", "threading", "concurrent", "logging", "rich")
# A terminal and a wrapper script may both pass on one Ctrl-C.
_SAME_KEYSTROKE_SECONDS = 1.0

_requested_at: float | None = None
_catching = False
_conditions: list[Callable[[Sequence[FrameType]], bool]] = []


def request() -> None:
    global _requested_at
    _requested_at = _requested_at or time.monotonic()


def requested() -> bool:
    return _requested_at is not None


def seconds_since_request() -> float:
    return time.monotonic() - _requested_at if _requested_at else 0.0


@contextmanager
def catching(*others: int) -> Iterator[None]:
    """Turn SIGINT, SIGTERM and `others` into a request. A second Ctrl-C raises wherever it strikes."""
    global _requested_at, _catching
    if _catching or threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = {number: signal.signal(number, _handle) for number in (signal.SIGINT, signal.SIGTERM, *others)}
    _requested_at, _catching = None, True
    done = threading.Event()
    repeater = threading.Thread(target=_repeat, args=(done,), daemon=True)
    repeater.start()
    try:
        yield
    finally:
        done.set()
        repeater.join()
        _requested_at, _catching = None, False
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextmanager
def raising_when(condition: Callable[[Sequence[FrameType]], bool]) -> Iterator[None]:
    """After a request, raise `KeyboardInterrupt` as soon as `condition` holds of the main thread's stack."""
    _conditions.append(condition)
    try:
        yield
    finally:
        _conditions.remove(condition)


def run_until_requested(plan: Plan, observers: Sequence[Observer]) -> Result:
    """`plan.run`. It raises `KeyboardInterrupt` only if there is nothing to keep and kernels are still compiling."""
    begun = False

    def check(row: Mapping[str, float]) -> None:
        nonlocal begun
        begun = True
        if requested():
            raise KeyboardInterrupt

    def may_raise(stack: Sequence[FrameType]) -> bool:
        for depth, frame in enumerate(stack):
            if frame.f_code in (descend.__code__, Plan._form.__code__):
                return not _within(stack[:depth], _FRAGILE) or seconds_since_request() > _FRAGILE_SECONDS
        compiling = _within(stack, ("numba.core.compiler",))
        return compiling and not begun and seconds_since_request() > _FRAGILE_SECONDS

    with raising_when(may_raise):
        try:
            result = plan.run([*observers, check])
        except Exception:
            if requested():
                raise KeyboardInterrupt from None
            raise
    if requested() and result.status is Status.FAILED:
        # A component has turned the interrupt into an error of its own.
        return replace(result, status=Status.INTERRUPTED, message=f"Stopped by a signal. {result.message}")
    return result


def _within(stack: Sequence[FrameType], modules: tuple[str, ...]) -> bool:
    return any(frame.f_globals.get("__name__", "").startswith(modules) for frame in stack)


def _handle(number: int, frame: FrameType | None) -> None:
    if number == signal.SIGINT and seconds_since_request() > _SAME_KEYSTROKE_SECONDS:
        raise KeyboardInterrupt
    request()
    stack = []
    while frame is not None:
        if frame.f_code is _handle.__code__:
            return
        stack.append(frame)
        frame = frame.f_back
    if _conditions and _conditions[-1](stack):
        raise KeyboardInterrupt


def _repeat(done: threading.Event) -> None:
    while not done.wait(_REPEAT_SECONDS if requested() else 5 * _REPEAT_SECONDS):
        if requested() and _conditions:
            if hasattr(signal, "pthread_kill"):
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)
            else:
                signal.raise_signal(signal.SIGTERM)
