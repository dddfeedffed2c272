"""A nonlinear programme that is stated piece by piece, and IPOPT's answer to it."""

from typing import NamedTuple

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from benchmarks.peer.model import Matrix
from workbench.arrays import Floats


class Answer(NamedTuple):
    status: str  # IPOPT's own word
    has_converged: bool
    cost: float
    values: list[Floats]


class Programme:
    """Variables and constraints are matrices, and their limits are (rows, 2)."""

    def __init__(self) -> None:
        self._variables: list[Matrix] = []
        self._constraints: list[Matrix] = []
        self._numbers: dict[str, list[Floats]] = {name: [] for name in ("x0", "lbx", "ubx", "lbg", "ubg")}

    def variable(self, guess: Floats, bounds: ArrayLike, sizes: Floats) -> Matrix:
        """IPOPT sees each row divided by its size."""
        self._variables.append(ca.MX.sym("w", *guess.shape))
        low, high = np.reshape(bounds, (-1, 2)).T / sizes
        self._numbers["x0"].append((guess.T / sizes).ravel())
        self._note(guess.shape[1], lbx=low, ubx=high)
        return self._variables[-1] * ca.repmat(ca.DM(sizes), 1, guess.shape[1]) if guess.size else self._variables[-1]

    def require(self, values: Matrix, allowed: ArrayLike) -> None:
        self._constraints.append(ca.vec(values))
        low, high = np.reshape(allowed, (-1, 2)).T
        self._note(values.size2(), lbg=low, ubg=high)

    def require_zero(self, values: Matrix, sizes: Floats) -> None:
        self.require(values / ca.repmat(ca.DM(sizes), 1, values.size2()), np.zeros((len(sizes), 2)))

    def solve(self, cost: Matrix, wanted: list[Matrix], expand: bool, seconds: float) -> Answer:
        """With IPOPT's default tolerances. `wanted` are formulas of the variables."""
        variables = ca.veccat(*self._variables)
        ipopt = {"print_level": 0, "sb": "yes", "max_cpu_time": seconds, "honor_original_bounds": "yes"}
        options = {"print_time": False, "show_eval_warnings": False, "expand": expand, "ipopt": ipopt}
        options |= {"calc_lam_p": False, "no_nlp_grad": True}
        solver = ca.nlpsol("peer", "ipopt", {"x": variables, "f": cost, "g": ca.vcat(self._constraints)}, options)
        found = solver(**{name: np.concatenate(parts) for name, parts in self._numbers.items()})
        values = [each.full() for each in ca.Function("wanted", [variables], wanted).call([found["x"]])]
        return Answer(solver.stats()["return_status"], solver.stats()["success"], float(found["f"]), values)

    def _note(self, columns: int, **rows: Floats) -> None:
        for name, column in rows.items():
            self._numbers[name].append(np.tile(column, columns))
