"""What a run remembers of its iterations, and who is told of them."""

import time
from collections.abc import Callable, Mapping, Sequence

from workbench.compiled import preparation_seconds
from workbench.descent.form import Form
from workbench.problem.control import Control

Observer = Callable[[Mapping[str, float]], None]


class History:
    """The trace, and the control at iterations 0, 1, 2, 4, 8, and so on. Observers get each row as it is made."""

    def __init__(self, observers: Sequence[Observer] = ()) -> None:
        self.rows: list[dict[str, float]] = []
        self.snapshots: dict[int, Control] = {}
        self._observers = observers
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
        terms, weights, cells = form.measure()
        row = {
            "iteration": iteration,
            "functional": sum(terms.values()),
            **terms,
            "stationarity": stationarity,
            "step": step,
            "cells": cells,
            **{f"weight_{name}": weight for name, weight in weights.items()},
            "seconds": self.seconds(),
        }
        self.rows.append(row)
        if iteration & (iteration - 1) == 0:
            self.snapshots[iteration] = form.control()
        for observer in self._observers:
            observer(row)
