"""Trying a choice under a time limit, with a journal from which a search resumes."""

import json
import multiprocessing
import signal
import time
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.peer.choice import Choice
from benchmarks.peer.judge import Misses, Score, judge, misses
from benchmarks.peer.solving import solve_with_casadi
from workbench import load_problem
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.simulation.simulate import simulate

_RETIMINGS = 3
# The workbench's quick integrator only spares the judge the controls that miss by more than this.
_CLEAR_MISS = 1.5


class Trial(NamedTuple):
    seconds: float  # of CPU, for building and solving once
    spent: float  # with judging and timing again
    misses: Misses


class Trials:
    """They run one at a time in a child process, because nothing else stops fatrop at a time limit."""

    def __init__(self, name: str, journal: Path) -> None:
        self.name, self._journal = name, journal
        rows = map(json.loads, journal.read_text().splitlines() if journal.exists() else [])
        self.done = {Choice(**choice): Trial(seconds, spent, Misses(*miss)) for choice, seconds, spent, miss in rows}
        self.spent = 0.0
        self._seen: set[Choice] = set()
        self._child: ProcessPoolExecutor | None = None
        warm_up = load_problem("min_fuel")
        for choice in (Choice(solver="ipopt", cells=3), Choice(solver="fatrop", cells=3)):
            simulate(warm_up, solve_with_casadi(warm_up, choice))

    def __call__(self, choice: Choice, limit: float) -> Trial:
        if choice not in self.done:
            trial = self.done[choice] = self._run(choice, limit)
            with self._journal.open("a") as journal:
                print(json.dumps([choice._asdict(), *trial]), file=journal)
        if choice not in self._seen:
            self._seen.add(choice)
            self.spent += self.done[choice].spent
        return self.done[choice]

    def accepted(self) -> list[Choice]:
        """The quickest first."""
        return sorted(
            (c for c, trial in self.done.items() if trial.misses.accepted), key=lambda c: self.done[c].seconds
        )

    def close(self) -> None:
        if self._child:
            self._child.shutdown()
        self._child = None

    def _run(self, choice: Choice, limit: float) -> Trial:
        self._child = self._child or ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
        try:
            return self._child.submit(_attempt, self.name, choice, limit).result()
        except BrokenProcessPool:
            self.close()
            return Trial(limit, limit, Misses())


@np.errstate(all="ignore")
def _attempt(name: str, choice: Choice, limit: float) -> Trial:
    problem, began = load_problem(name), time.process_time()

    def timed() -> tuple[float, Control]:
        signal.setitimer(signal.ITIMER_PROF, limit)  # Its signal ends this process.
        start = time.thread_time()  # While that timer runs, the process's clock moves in whole ticks.
        control = solve_with_casadi(problem, choice)
        seconds = time.thread_time() - start
        signal.setitimer(signal.ITIMER_PROF, 0)
        return seconds, control

    seconds, control = timed()
    found = _misses(problem, control)
    if found.accepted:
        seconds = min(seconds, *(timed()[0] for _ in range(_RETIMINGS if seconds < 0.1 else 1)))
    return Trial(seconds, time.process_time() - began, found)


def _misses(problem: Problem, control: Control) -> Misses:
    if not (np.isfinite(control.values).all() and np.isfinite(control.times).all()):
        return Misses()
    run = simulate(problem, control)
    if run.breakdown:
        return Misses()
    rough = misses(problem.name, Score(run.cost, run.endpoint_error, run.path_error, run.integral_error))
    return rough if max(rough) > _CLEAR_MISS else judge(problem, control)
