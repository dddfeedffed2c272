"""One cell of the mesh as an SX function, by Gauss collocation or by Runge-Kutta steps."""

import math

import casadi as ca
import numpy as np

from benchmarks.peer.model import Matrix, Model, sx


class Cell:
    """`function(w, τ, weight)` gives the next cell's states, this cell's equations, and its cost.

    Its unknowns w are the states at its start, the inputs at its one or two knots, the states at its Gauss points,
    and the pairs of each moment at which it evaluates the model. The equations end with the pairs' residuals.
    """

    def __init__(self, model: Model) -> None:
        self.model, choice = model, model.choice
        self.width = 1 / choice.cells
        self.nodes: list[float] = ca.collocation_points(choice.steps, "legendre") if choice.scheme == "gauss" else []
        self.knots = [0.0] if choice.controls == "constant" else [0.0, 1.0]
        self._x, self._tau, self._weight = sx("x", len(model.path_bounds)), sx("tau", 1), sx("weight", 1)
        self._inputs = [sx("v", len(model.input_bounds)) for _ in self.knots]
        self._inner = [sx("z", len(model.path_bounds)) for _ in self.nodes]
        self._pairs: list[Matrix] = []
        self._residuals: list[Matrix] = []
        end, defects, cost = self._collocate() if self.nodes else self._shoot()
        unknowns = ca.vertcat(self._x, *self._inputs, *self._inner, *self._pairs)
        outputs = [end, ca.SX(ca.vertcat(*defects, *self._residuals)), cost]
        self.function: Matrix = ca.Function("cell", [unknowns, self._tau, self._weight], outputs)
        self.pairs = model.pairs * len(self._pairs)
        self.bounds = np.vstack(
            [model.path_bounds]
            + [model.input_bounds] * len(self.knots)
            + [model.path_bounds] * len(self.nodes)
            + [np.tile([0.0, math.inf], (2 * self.pairs, 1))]
        )

    def _at(self, x: Matrix, share: float) -> tuple[Matrix, Matrix]:
        """The rates and the running cost at this share of the cell."""
        first, last = self._inputs[0], self._inputs[-1]
        inputs = first if first is last else first + share * (last - first)
        self._pairs.append(sx("pq", 2 * self.model.pairs))
        rates, cost, residuals = self.model.at(x, inputs, self._pairs[-1], self._tau + share * self.width, self._weight)
        self._residuals.append(residuals)
        return rates, cost

    def _collocate(self) -> tuple[Matrix, list[Matrix], Matrix]:
        to_slopes, to_end, weights = ca.collocation_coeff(self.nodes)
        states: Matrix = ca.horzcat(self._x, *self._inner)
        rates, costs = zip(*map(self._at, self._inner, self.nodes), strict=True)
        defects = ca.vec(states @ to_slopes - self.width * ca.hcat(rates))
        return states @ to_end, [defects], self.width * ca.hcat(costs) @ weights

    def _shoot(self) -> tuple[Matrix, list[Matrix], Matrix]:
        steps = self.model.choice.steps
        if self.model.pairs or steps == 1:
            x, cost = self._x, 0
            for step in range(steps):
                x, cost = self._runge_kutta(x, cost, step / steps)
            return x, [], cost
        # Many steps are unrolled by CasADi, which is far quicker at it than Python.
        start, share = sx("start", self._x.numel() + 1), sx("share", 1)
        fixed = ca.vertcat(*self._inputs, self._tau, self._weight)
        one: Matrix = ca.Function(
            "step", [start, share, fixed], [ca.vertcat(*self._runge_kutta(start[:-1], start[-1], share))]
        )
        end = one.fold(steps)(ca.vertcat(self._x, 0), np.arange(steps)[None] / steps, fixed)
        return end[:-1], [], end[-1]

    def _runge_kutta(self, x: Matrix, cost: Matrix, share: Matrix) -> tuple[Matrix, Matrix]:
        part = 1 / self.model.choice.steps
        h = self.width * part
        k1, c1 = self._at(x, share)
        k2, c2 = self._at(x + h / 2 * k1, share + part / 2)
        k3, c3 = self._at(x + h / 2 * k2, share + part / 2)
        k4, c4 = self._at(x + h * k3, share + part)
        return x + h / 6 * (k1 + 2 * (k2 + k3) + k4), cost + h / 6 * (c1 + 2 * (c2 + c3) + c4)
