"""What a control has earned on the true system."""

import math
import time
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from workbench.compiled import preparation_seconds
from workbench.phases.layers import sharpened
from workbench.problem.control import Control
from workbench.problem.model import Problem
from workbench.simulation.simulate import Simulation, Tolerances, simulate
from workbench.verification.allowance import allowance
from workbench.verification.gap import MARGIN, ROUNDS, Gap, gap_of
from workbench.verification.phased import View, has_phases, phased_gap


class Demands(Tolerances, Protocol):
    @property
    def gap(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Finding:
    """`allowed` is the largest gap that is small beside this control's cost."""

    control: Control
    simulation: Simulation
    is_admissible: bool
    gap: Gap
    allowed: float
    views: tuple[View, ...] = ()  # where the problem has phases

    @property
    def is_solution(self) -> bool:
        return self.is_admissible and self.gap.value <= self.allowed

    @property
    def standing(self) -> float:
        """The cost, less what is allowed for the gap if that shows it to be a solution."""
        return self.simulation.cost - self.allowed * self.is_solution

    @property
    def excess(self) -> float:
        """The gap as a multiple of that below which more work would be wasted."""
        return self.gap.value and self.gap.value / (self.gap.margin * self.allowed or math.ulp(0))


class Verifier:
    """Judges the controls of one run. `best` is the best admissible one, and `seconds` the time spent on gaps."""

    def __init__(self, problem: Problem, demands: Demands) -> None:
        self.problem, self.demands = problem, demands
        self.best: Finding | None = None
        self.seconds = 0.0
        # Where `problem` only stands for the true one: what that adds to each final state, as last measured.
        self.end_offsets = np.zeros(len(problem.states))
        self._last: Finding | None = None

    def admits(self, control: Control) -> bool:
        return simulate(self.problem, control).meets(self.demands)

    @np.errstate(all="ignore")
    def examine(self, control: Control) -> Finding:
        for known in (self._last, self.best):
            if known and is_same(known.control, control):
                return known
        simulation, began = simulate(self.problem, control), time.perf_counter() - preparation_seconds()
        is_admissible = simulation.meets(self.demands)
        # The gap of a control that misses the constraints decides nothing, and is not worth sharpening.
        views, rounds = list[View](), ROUNDS if is_admissible else 1
        if simulation.breakdown:
            gap, allowed = Gap(math.nan), 0.0
        elif not self.problem.has_cost:
            gap, allowed = Gap(0.0, is_bound=True), 0.0
        elif has_phases(self.problem) or sharpened(self.problem):
            gap, allowed, views = phased_gap(self.problem, control, simulation, self.demands.gap, rounds)
        else:
            allowed = allowance(self.problem, control, simulation, self.demands.gap)
            gap = gap_of(self.problem, control, MARGIN * allowed, rounds)
        self.seconds += time.perf_counter() - preparation_seconds() - began
        self._last = found = Finding(control, simulation, is_admissible, gap, allowed, tuple(views))
        self._keep_if_best(found)
        return found

    def _keep_if_best(self, found: Finding) -> None:
        if found.is_admissible and (self.best is None or found.standing <= self.best.standing):
            self.best = found


def is_same(one: Control, other: Control) -> bool:
    is_alike = (one.unknowns, one.start) == (other.unknowns, other.start)
    return is_alike and np.array_equal(one.times, other.times) and np.array_equal(one.values, other.values)
