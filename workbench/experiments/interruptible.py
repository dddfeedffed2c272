"""A descent that gives up its best control soon after a signal, whatever it is busy with.

Python runs no signal handler during a call into compiled code, which on a large problem can last a minute, and numba
and ctypes swallow or rewrap an exception that a handler raises inside them. So the descent has a thread of its own.
It stops at its next iteration; if that is not soon, the point that it has reached is judged without it,
and at last without a certificate, which may take as long as an iteration.
"""

import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, wait
from functools import partial

from workbench.descent.history import Observer
from workbench.descent.status import INTERRUPTED
from workbench.experiments import signals
from workbench.results.result import Result
from workbench.solving import Plan, Run

_POLL_SECONDS = 0.05
_TURN_SECONDS = 0.35  # for each way to a result, before a rougher one is tried beside it


class _Attempt(Future[Result]):
    """A way to a result, on a thread that is left behind if another way is quicker."""

    def __init__(self, work: Callable[[], Result]) -> None:
        super().__init__()
        threading.Thread(target=self._do, args=(work,), name=signals.DESCENT_THREAD, daemon=True).start()

    def _do(self, work: Callable[[], Result]) -> None:
        try:
            result = work()
        except BaseException as error:
            self.set_exception(error)
        else:
            self.set_result(result)


def measure_sensitivities_until_requested(result: Result) -> None:
    """Have the result compute its sensitivities. A signal does not wait for them."""

    def work() -> Result:
        _ = result.sensitivities
        return result

    attempt = None if signals.requested() else _Attempt(work)
    while attempt and not wait([attempt], _POLL_SECONDS).done and not signals.requested():
        pass


def run_until_requested(plan: Plan, observers: Sequence[Observer]) -> Result:
    """`plan.run`. It raises `KeyboardInterrupt` if there is no iteration to keep and kernels are still compiling."""
    begun = False

    def check(row: Mapping[str, float]) -> None:
        nonlocal begun
        begun = True
        if signals.requested():
            raise KeyboardInterrupt

    run = Run(plan, [*observers, check])
    descent = _Attempt(run.complete)
    turns = [True, False]
    stand_ins: list[_Attempt] = []
    while not wait([descent], _POLL_SECONDS).done:
        for attempt in stand_ins:
            # One may fail if the descent has changed the form under its hands.
            if attempt.done() and not attempt.exception():
                return attempt.result()
        if turns and signals.seconds_since_request() > (1 + len(stand_ins)) * _TURN_SECONDS:
            stand_ins.append(_Attempt(partial(run.judged, INTERRUPTED, certified=turns.pop(0))))
        if not begun and signals.seconds_since_request() > signals.WIND_DOWN_SECONDS:
            raise KeyboardInterrupt
    return descent.result()
