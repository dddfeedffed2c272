"""Timing the rivals on one problem in turn, so that a change in the machine's load hits all alike."""

import gc
import logging
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import cycle, islice
from statistics import median

import numpy as np

from workbench.descent.status import Status
from workbench.experiments.tracking.timings import MOST_SOLVES, Timings, is_repeatable
from workbench.results.result import Result
from workbench.solving import Plan

# One solve of some milliseconds varies by a tenth and more, so a round has several, until they fill this time.
_ROUND_SECONDS, _SOLVES_A_ROUND = 0.5, 6
# A rival goes on with a quicker one up to this multiple of that time, so that the two meet the same load.
_COMPANY = 2
# Enough to import, load and cache whatever a solver needs, without running a long job once more.
_WARM_UP_SECONDS = 0.5
_PACE_POINTS = 24

_log = logging.getLogger("workbench")


@dataclass(eq=False)
class Rival:
    """`status` is that of the run which the timings are to stand for."""

    name: str
    plan: Plan
    status: str
    _rounds: list[list[float]] = field(default_factory=list)  # the seconds of each solve
    _clocks: list[list[float]] = field(default_factory=list)  # the seconds at each row of each solve
    _has_strayed: bool = False

    def begin_round(self) -> None:
        self._rounds.append([])

    def spent(self) -> float:
        """In this round. One that is out of the heat needs no more solves."""
        return np.inf if self._has_strayed else sum(self._rounds[-1])

    def note(self, result: Result) -> None:
        self._rounds[-1].append(result.seconds)
        self._clocks.append([row["seconds"] for row in result._trace])
        if result.status != self.status or not is_repeatable(result.status, result.message):
            _log.warning("%s keeps its one timing, since it did not end as before. %s", self.name, result.message)
            self._has_strayed = True

    def timings(self, heat: str) -> Timings | None:
        if self._has_strayed:
            return None
        rows = min(map(len, self._clocks))
        iterations = np.unique(np.geomspace(1, rows, _PACE_POINTS).round().astype(int) - 1).tolist() if rows else []
        pace = {iteration: median(clock[iteration] for clock in self._clocks) for iteration in iterations}
        return Timings(heat, self._rounds, pace)


def expected_seconds(seconds: float, repeats: int) -> float:
    """How long it takes to time a job that took these `seconds`."""
    return min(seconds, _WARM_UP_SECONDS) + repeats * max(seconds, min(_SOLVES_A_ROUND * seconds, _ROUND_SECONDS))


def time_in_turn(
    rivals: Sequence[Rival], repeats: int, solve: Callable[[Plan], Result] = Plan.run
) -> list[Timings | None]:
    """The timings of each rival; None for one that did not end as before. An interruption is raised."""

    def solved(plan: Plan) -> Result:
        gc.collect()  # Nobody pays for the garbage of the one before.
        result = solve(plan)
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        return result

    # Every other turn runs backwards, so that a steady drift favours nobody.
    turns = cycle([rivals, rivals[::-1]])
    with _sparing_old_objects():
        for rival in rivals:
            solved(_cut_short(rival.plan))
        for _ in range(repeats):
            for rival in rivals:
                rival.begin_round()
            for turn in islice(turns, min(_SOLVES_A_ROUND, MOST_SOLVES // repeats)):
                for rival in (rival for rival in turn if rival.spent() < _COMPANY * _ROUND_SECONDS):
                    rival.note(solved(rival.plan))
                if all(rival.spent() >= _ROUND_SECONDS for rival in rivals):
                    break
    heat = uuid.uuid4().hex[:12]
    return [rival.timings(heat) for rival in rivals]


def _cut_short(plan: Plan) -> Plan:
    settings = plan.configuration.settings
    stop = replace(settings.stop, max_seconds=min(settings.stop.max_seconds, _WARM_UP_SECONDS))
    return replace(plan, configuration=replace(plan.configuration, settings=replace(settings, stop=stop)))


@contextmanager
def _sparing_old_objects() -> Iterator[None]:
    """A collection that walks through MLflow's modules takes longer than many a run."""
    gc.collect()
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
