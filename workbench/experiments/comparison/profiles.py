"""Performance profiles (Dolan and Moré, Benchmarking optimization software with performance profiles, 2002)."""

import math
from collections.abc import Callable

import numpy as np

from workbench.arrays import Floats
from workbench.descent.work import COUNTS
from workbench.experiments.comparison.ranking import Entry, Quality, same_answer
from workbench.experiments.comparison.study import EFFORTS, Study


def _effort(figure: str, least: float) -> Callable[[Entry, Entry], float]:
    # To stop early at a poor local minimum is no way to win on time.
    def measure(entry: Entry, best: Entry) -> float:
        succeeded = entry.solved and entry.quality is Quality.FEASIBLE and same_answer(entry, best)
        return max(entry.seconds if figure == "seconds" else entry.run.figure(figure), least) if succeeded else math.inf

    return measure


def _error(entry: Entry, _: Entry) -> float:
    return math.inf if entry.quality is Quality.NO_ANSWER else max(entry.excess, 1.0)


# What a run spent or missed, given the best run on its problem; infinite for a failure.
_MEASURES = {"time": _effort("seconds", 1e-6), **{name: _effort(name, 1.0) for name in EFFORTS}, "error": _error}


def telling_measures(study: Study) -> list[str]:
    """Those in which the solvers differ. A count must be one that all of them have."""
    solved = [entry.run for rivals in study.entries.values() for entry in rivals.values() if entry.solved]
    lacking = [name for name in COUNTS if not all(name in run.metrics for run in solved)]
    ratios = {name: list(performance_ratios(study, name).values()) for name in _MEASURES if name not in lacking}
    return [name for name, (first, *others) in ratios.items() if any((first != other).any() for other in others)]


def performance_ratios(study: Study, measure: str) -> dict[str, Floats]:
    """For each solver and problem, its measure over the least of any solver; infinite where it failed or did not run.

    A solver's profile at τ is the share of its ratios that are at most τ.
    """
    column = {solver: place for place, solver in enumerate(study.solvers)}
    spent = np.full((len(study.entries), len(column)), np.inf)
    for row, rivals in enumerate(study.entries.values()):
        best = min(rivals.values(), key=lambda entry: entry.standing)
        for solver, entry in rivals.items():
            spent[row, column[solver]] = _MEASURES[measure](entry, best)
    least = spent.min(axis=1, keepdims=True)
    ratios = np.divide(spent, least, out=np.full_like(spent, np.inf), where=np.isfinite(spent))
    return dict(zip(study.solvers, ratios.T, strict=True))
