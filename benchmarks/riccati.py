"""Our interior-point kernel beside PIQP, on programmes from real runs: `python benchmarks/riccati.py [PROBLEM ...]`.

PIQP gets each programme as a `StandardForm`: scaled as our kernel scales it, without unused variables, and already in
sparse matrices. Its time is set-up and solution, with the quickest settings under which the optimal values agree.
Our time includes packing the stages, and our tolerance is always the same tight one.
PIQP cannot start from earlier multipliers, so the ratio is that of a cold start of ours.
"""

import argparse
import itertools
import math
import statistics
from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from timing import Clock, add_clock_option, medians_in_turn, print_header, print_row

import workbench
from workbench import Programme, ProgrammeSolution, SolverStart, StandardForm
from workbench.arrays import Floats
from workbench.banded.flat import flattened
from workbench.banded.staged import solve_staged
from workbench_plugins.programme_solver.piqp import minimum

PROBLEMS = ["min_fuel", "bryson_denham", "battery", "train", "free_flying_robot", "chain"]
CELLS = [20, 200, 2000]
MOST_VARIABLES = 40_000  # cells times states
ITERATIONS, REPEATS = 4, 5
TOLERANCE = 1e-9
AGREEMENT = 1e-6  # of optimal values, relative to at least 1, and of hard constraints
BACK_ENDS = {
    "multistage": ["sparse_multistage"],
    "sparse": ["sparse_ldlt", "sparse_ldlt_ineq_cond", "sparse_ldlt_cond"],
}


class Call(NamedTuple):
    """The arguments of `solve_staged`, and the same programme as PIQP takes it."""

    qp: Programme
    start: SolverStart
    form: StandardForm

    def cold(self) -> SolverStart:
        return self.start._replace(duals=np.zeros_like(self.start.duals), barrier=1.0)

    def disagreement(self, ours: ProgrammeSolution, theirs: ProgrammeSolution) -> float:
        """The relative difference of the two values, or the worst violation of a hard constraint."""
        (first, second), faults = zip(self._assess(ours), self._assess(theirs), strict=True)
        return float(np.max([abs(first - second) / max(1.0, abs(first)), *faults]))

    def _assess(self, solution: ProgrammeSolution) -> tuple[float, float]:
        flat, scaled = flattened(self.qp), solution.w[:, :-1] / self.qp.sizes
        x, soft = scaled[flat.unknown], np.isfinite(flat.prices)
        violations = np.abs(flat.rows @ x - np.clip(flat.rows @ x, flat.low, flat.high))
        value = x @ (flat.hessian @ x / 2 + flat.linear) + flat.prices[soft] @ violations[soft]
        value += self.start.damping / 2 * self.qp.ridge @ scaled**2 @ self.qp.damped
        return value, np.append(violations[~soft], np.abs(flat.transitions @ x - flat.shifts)).max()


class Recording:
    """Our solver, which keeps each programme with the damping that it needed."""

    def __init__(self) -> None:
        self.calls: list[tuple[Programme, SolverStart]] = []

    def solve(self, qp: Programme, start: SolverStart) -> ProgrammeSolution:
        solution = solve_staged(qp, start)
        self.calls.append(deepcopy((qp, start._replace(damping=solution.damping, tolerance=TOLERANCE))))
        return solution


def is_convex(qp: Programme, start: SolverStart) -> bool:
    """Stage by stage, so that the standard form is the same programme with nothing added."""
    hessians = qp.objective[..., :-1] * np.outer(qp.sizes, qp.sizes)
    hessians += start.damping * qp.ridge[:, None, None] * np.diag(qp.damped)
    unknown = flattened(qp).unknown
    hessians *= unknown[:, :, None] & unknown[:, None]
    return bool(np.linalg.eigvalsh(hessians).min() >= -1e-14 * np.abs(hessians).max())


def captured(name: str, cells: int) -> list[Call]:
    """The convex programmes of the first iterations of `newton`, or else those of `dca`, which has no others."""
    fixed: dict[str, Any] = {"mesh": {"cells": cells, "max_cells": cells}, "stop": {"max_iterations": ITERATIONS}}
    for method in ("newton", "dca"):
        workbench.solve(name, method, programme_solver=(recording := Recording()), **fixed)
        spread = recording.calls[:: math.ceil(len(recording.calls) / ITERATIONS)]
        convex = [Call(*call, StandardForm(*call)) for call in spread if is_convex(*call)]
        if len(convex) > 1:
            break
    return convex


def quickest(
    call: Call, ours: ProgrammeSolution, back_ends: list[str], clock: Clock
) -> tuple[Callable[[], Any], float]:
    """PIQP's quickest run that agrees with ours, or else its nearest, and the disagreement."""
    runs = []
    for back_end, equilibrations in itertools.product(back_ends, (0, 10)):
        for accuracy in (1e-6, 1e-7, 1e-8, 1e-9, 1e-10):
            settings = {"preconditioner_iter": equilibrations, "eps_abs": accuracy, "eps_rel": accuracy / 10}
            settings |= dict.fromkeys(("eps_duality_gap_abs", "eps_duality_gap_rel"), AGREEMENT / 2)
            run, began = partial(minimum, call.form, back_end, settings), clock()
            found, seconds = run(), clock() - began
            theirs = call.form.solution(found.x, found.y, found.z_u)
            gap = float(np.nan_to_num(call.disagreement(ours, theirs), nan=math.inf))
            runs.append((max(gap, AGREEMENT), seconds, gap, run))
            if gap <= AGREEMENT:
                break
    *_, gap, run = min(runs, key=lambda each: each[:2])
    return run, gap


def compare(calls: Sequence[Call], clock: Clock) -> tuple[Floats, float]:
    """The mean seconds of ours warm, ours cold and each of PIQP's back ends; and the worst disagreement."""
    times, gaps = [], []
    for call in calls:
        rivals = [partial(solve_staged, call.qp, start) for start in (call.start, call.cold())]
        warm, cold = (rival() for rival in rivals)
        runs, apart = zip(*(quickest(call, cold, names, clock) for names in BACK_ENDS.values()), strict=True)
        times.append(medians_in_turn([*rivals, *runs], REPEATS, clock))
        gaps += [call.disagreement(cold, warm), *apart]
    return np.mean(times, axis=0), max(gaps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=PROBLEMS)
    parser.add_argument("--cells", type=int, nargs="+", default=CELLS)
    add_clock_option(parser)
    arguments = parser.parse_args()
    rivals = ["Ours as in a run", "Ours cold", *(f"PIQP {name}" for name in BACK_ENDS)]
    print_header("Problem", "Cells", "Programmes", *(f"{each}, ms" for each in rivals), "PIQP / ours", "Disagreement")
    ratios = []
    for name, cells in itertools.product(arguments.problems, arguments.cells):
        if cells * len(workbench.load_problem(name).states) < MOST_VARIABLES and (programmes := captured(name, cells)):
            times, gap = compare(programmes, arguments.clock)
            ratio, flag = min(times[2:]) / times[1], "" if gap <= AGREEMENT else ", left out"
            ratios += [] if flag else [ratio]
            figures = [*(f"{1e3 * seconds:.2f}" for seconds in times), f"{ratio:.2f}", f"{gap:.0e}{flag}"]
            print_row([name, cells, len(programmes), *figures])
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"\nPIQP's quicker back end / ours cold: geometric mean {mean:.2f}, least {min(ratios):.2f}")


if __name__ == "__main__":
    main()
