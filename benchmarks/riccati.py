"""Our interior-point kernel beside PIQP, on programmes from real runs: `python benchmarks/riccati.py [PROBLEM ...]`.

PIQP gets each programme scaled as our kernel scales it, without unused variables and empty rows, and already in sparse
matrices. Its time is set-up and solution, with the quickest settings under which the optimal values agree. Our time
includes packing the stages, and our tolerance is always the same tight one.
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
from unittest.mock import patch

import numpy as np
import piqp  # type: ignore[import-untyped]
from scipy import sparse
from timing import Clock, add_clock_option, medians_in_turn, print_header, print_row

import workbench
from workbench.arrays import Flags, Floats
from workbench.banded.contracts import HIGH, LOW, PRICE, Programme, ProgrammeSolution
from workbench.banded.staged import solve_staged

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
    """The arguments of `solve_staged`."""

    qp: Programme
    proximal: float
    duals: Floats
    barrier: float
    tolerance: float

    def cold(self) -> "Call":
        return self._replace(duals=np.zeros_like(self.duals), barrier=1.0)


class Flat:
    """A staged programme as PIQP takes it. Each stage's variables are followed by the violations of its soft rows."""

    def __init__(self, qp: Programme, proximal: float) -> None:
        (stages, width), states, self.sizes = qp.live.shape, qp.transition.shape[1], qp.sizes
        self.live = qp.live.copy()
        self.live[0, :states] = False
        hessians = qp.objective[:, :width, :width] * np.outer(qp.sizes, qp.sizes)
        hessians += proximal * qp.ridge[:, None, None] * np.diag(qp.damped)
        hessians *= self.live[:, :, None] & self.live[:, None]
        self.is_convex = bool(np.linalg.eigvalsh(hessians).min() >= -1e-10 * np.abs(hessians).max())
        self._hessian = _diagonal(hessians, self.live)[self.live.ravel()]
        self._linear = (qp.objective[:, :width, width] * qp.sizes)[self.live]

        moves = qp.transition / qp.sizes[:states, None]
        following = _diagonal(np.broadcast_to(np.eye(states, width), (stages, states, width)), self.live)[states:]
        self._dynamics = following - _diagonal(moves[..., :width] * qp.sizes, self.live)[:-states]
        self._shifts = moves[:-1, :, width].ravel()

        rows = np.hstack([np.broadcast_to(np.eye(width), (stages, width, width)), qp.rows[..., :width] * qp.sizes])
        offsets = np.hstack([np.zeros((stages, width)), qp.rows[..., width]])
        low, high, price = qp.limits[..., LOW] - offsets, qp.limits[..., HIGH] - offsets, qp.limits[..., PRICE]
        used = (price > 0) & (np.isfinite(low) | np.isfinite(high)) & (rows * self.live[:, None]).any(axis=2)
        self._rows = _diagonal(rows, self.live)[used.ravel()]
        self._low, self._high, self._price = low[used], high[used], price[used]
        self._row_stage, place = np.nonzero(used)
        self._is_box = (place < width) & np.isinf(self._price)
        self.arguments, self._places = self._for_piqp()

    def _for_piqp(self) -> tuple[tuple[Any, ...], Any]:
        """The arguments of `setup`, and where the programme's own variables are among PIQP's."""
        soft, box, count = np.isfinite(self._price), self._is_box, len(self._linear)
        over, under = np.flatnonzero(soft & np.isfinite(self._high)), np.flatnonzero(soft & np.isfinite(self._low))
        violated, identity = np.append(over, under), sparse.identity(len(soft), format="csc")
        order = np.argsort(np.append(np.nonzero(self.live)[0], self._row_stage[violated]), kind="stable")
        rows = sparse.hstack([self._rows, -identity[:, over], identity[:, under]], "csr")[:, order]
        dynamics = sparse.hstack([self._dynamics, sparse.csr_matrix((len(self._shifts), len(violated)))], "csr")
        hessian = sparse.block_diag([self._hessian, sparse.csr_matrix((len(violated),) * 2)], "csr")[order][:, order]
        lowest, highest = np.full(len(order), -math.inf), np.full(len(order), math.inf)
        lowest[count:] = 0.0
        lowest[self._rows[box].indices], highest[self._rows[box].indices] = self._low[box], self._high[box]
        equal, ranged = ~box & (self._low == self._high), ~box & (self._low < self._high)
        arguments = (
            sparse.triu(hessian, format="csc"),
            np.append(self._linear, self._price[violated])[order],
            sparse.vstack([dynamics[:, order], rows[equal]], "csc"),
            np.append(self._shifts, self._low[equal]),
            *(rows[ranged].tocsc(), self._low[ranged], self._high[ranged]),
            *(lowest[order], highest[order]),
        )
        return arguments, np.argsort(order)[:count]

    def of_ours(self, solution: ProgrammeSolution) -> Floats:
        x: Floats = (solution.w[:, :-1] / self.sizes)[self.live]
        return x

    def solved_by_piqp(self, settings: dict[str, Any]) -> Floats:
        solver = piqp.SparseSolver()
        for name, value in settings.items():
            setattr(solver.settings, name, value)
        solver.setup(*self.arguments)
        solver.solve()
        x: Floats = solver.result.x[self._places]
        return x

    def disagreement(self, ours: Floats, theirs: Floats) -> float:
        """The relative difference of the two values, or the worst violation of a hard constraint."""
        (first, second), faults = zip(self._assess(ours), self._assess(theirs), strict=True)
        return float(np.max([abs(first - second) / max(1.0, abs(first)), *faults]))

    def _assess(self, x: Floats) -> tuple[float, float]:
        values, soft = self._rows @ x, np.isfinite(self._price)
        violations = np.abs(values - np.clip(values, self._low, self._high))
        value = x @ (self._hessian @ x / 2 + self._linear) + self._price[soft] @ violations[soft]
        return value, np.append(violations[~soft], np.abs(self._dynamics @ x - self._shifts)).max()


def _diagonal(blocks: Floats, live: Flags) -> Any:
    """The block-diagonal matrix over the live variables;."""
    stages = np.arange(len(blocks) + 1)
    matrix = sparse.bsr_matrix((np.array(blocks), stages[:-1], stages)).tocsr()[:, live.ravel()]
    matrix.eliminate_zeros()
    return matrix


def captured(name: str, cells: int) -> list[tuple[Call, Flat]]:
    """The convex programmes of the first iterations of `newton`, or else those of `dca`, which has no others."""
    calls: list[Call] = []

    def recording(qp: Programme, proximal: float, duals: Floats, barrier: float, tolerance: float) -> ProgrammeSolution:
        solution = solve_staged(qp, proximal, duals, barrier, tolerance)
        calls.append(Call(deepcopy(qp), solution.proximal, duals.copy(), barrier, TOLERANCE))
        return solution

    fixed: dict[str, Any] = {"mesh": {"cells": cells, "max_cells": cells}, "stop": {"max_iterations": ITERATIONS}}
    for method in ("newton", "dca"):
        calls.clear()
        with patch("workbench.collocation.step.assembly.solve_staged", recording):
            workbench.solve(name, method, **fixed)
        spread = calls[:: math.ceil(len(calls) / ITERATIONS)]
        convex = [(call, flat) for call in spread if (flat := Flat(call.qp, call.proximal)).is_convex]
        if len(convex) > 1:
            break
    return convex


def quickest(flat: Flat, ours: Floats, back_ends: list[str], clock: Clock) -> tuple[Callable[[], Floats], float]:
    """PIQP's quickest run that agrees with ours, or else its nearest, and the disagreement."""
    runs = []
    for back_end, equilibrations in itertools.product(back_ends, (0, 10)):
        for accuracy in (1e-6, 1e-7, 1e-8, 1e-9, 1e-10):
            settings = {"kkt_solver": getattr(piqp.KKTSolver, back_end), "preconditioner_iter": equilibrations}
            settings |= {"eps_abs": accuracy, "eps_rel": accuracy / 10, "eps_duality_gap_abs": AGREEMENT / 2}
            run, began = partial(flat.solved_by_piqp, settings | {"eps_duality_gap_rel": AGREEMENT / 2}), clock()
            theirs, seconds = run(), clock() - began
            gap = float(np.nan_to_num(flat.disagreement(ours, theirs), nan=math.inf))
            runs.append((max(gap, AGREEMENT), seconds, gap, run))
            if gap <= AGREEMENT:
                break
    *_, gap, run = min(runs, key=lambda each: each[:2])
    return run, gap


def compare(programmes: Sequence[tuple[Call, Flat]], clock: Clock) -> tuple[Floats, float]:
    """The mean seconds of ours warm, ours cold and each of PIQP's back ends; and the worst disagreement."""
    times, gaps = [], []
    for call, flat in programmes:
        rivals = [partial(solve_staged, *call), partial(solve_staged, *call.cold())]
        warm, cold = (flat.of_ours(rival()) for rival in rivals)
        runs, apart = zip(*(quickest(flat, cold, names, clock) for names in BACK_ENDS.values()), strict=True)
        times.append(medians_in_turn([*rivals, *runs], REPEATS, clock))
        gaps += [flat.disagreement(cold, warm), *apart]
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
