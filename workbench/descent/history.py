"""What a run remembers of its iterations, and who is told of them."""

import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from workbench.compiled import preparation_seconds
from workbench.descent.form import Form, Outcome
from workbench.problem.control import Control

Observer = Callable[[Mapping[str, float]], None]

# 0, 1, 2, 3, 4, 6, 8, 11, 16 and so on: two for each doubling.
_REMEMBERED = frozenset({0, *(round(2 ** (half / 2)) for half in range(80))})


class History:
    """The trace, and by iteration some controls of each start. Observers get each row as it is made."""

    def __init__(self, observers: Sequence[Observer] = ()) -> None:
        self.rows: list[dict[str, float]] = []
        self.snapshots: dict[int, Control] = {}
        self._observers = observers
        self._ages: Counter[int] = Counter()  # the rows of each start
        self._began = time.perf_counter()
        self._prepared_before = preparation_seconds()

    def compile_seconds(self) -> float:
        return preparation_seconds() - self._prepared_before

    def seconds(self) -> float:
        """The time since the run began, without compiling or loading kernels."""
        return time.perf_counter() - self._began - self.compile_seconds()

    def record(self, form: Form, stationarity: float, step: float) -> None:
        """Add the row of the current point, which `step` led to."""
        iteration = len(self.rows)
        terms, weights, cells, start, mesh, work = form.measure()
        row = {
            "iteration": iteration,
            "functional": sum(terms.values()),
            **terms,
            "stationarity": stationarity,
            "step": step,
            "cells": cells,
            **{f"weight_{name}": weight for name, weight in weights.items()},
            "seconds": self.seconds(),
            "start": start,
            "mesh": mesh,
            **work,
        }
        is_on_new_mesh = bool(self.rows) and self.rows[-1]["mesh"] < mesh
        self.rows.append(row)
        if self._ages[start] in _REMEMBERED or is_on_new_mesh or _is_milestone(iteration):
            self.snapshots[iteration] = form.control()
        self._ages[start] += 1
        for observer in self._observers:
            observer(row)

    def milestones(self) -> list[Control]:
        """The controls at iterations 0, 1, 2, 4, 8 and so on, of whichever start."""
        return [control for iteration, control in self.snapshots.items() if _is_milestone(iteration)]

    def leading_to(self, best: Outcome) -> tuple[list[dict[str, float]], dict[int, Control]]:
        """The rows, with `kept` as 1 in those of the start that found `best`, and the snapshots of that start."""
        # The descent may still be adding to both, on another thread.
        snapshots, rows = dict(self.snapshots), list(self.rows)
        holders = (rows[iteration]["start"] for iteration, control in snapshots.items() if control is best.control)
        winner = best.start or next(holders, rows[-1]["start"] if rows else None)
        trace = [row | {"kept": int(row["start"] == winner)} for row in rows]
        return trace, {iteration: control for iteration, control in snapshots.items() if trace[iteration]["kept"]}


def _is_milestone(iteration: int) -> bool:
    return iteration & (iteration - 1) == 0
