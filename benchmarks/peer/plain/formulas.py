"""A problem's formulas as functions of CasADi."""

from collections.abc import Sequence

import casadi as ca
import numpy as np

from benchmarks.peer.model import OPERATIONS, Matrix, sx
from workbench.calculus.graph import Node, Op, Steps, in_order, substitute, symbol
from workbench.calculus.piecewise import Curve
from workbench.problem.model import Problem

_LEAST_SPLINE_KNOTS = 4


class Translator:
    """Smooth tables become CasADi's splines, which are not-a-knot like ours."""

    def __init__(self, problem: Problem) -> None:
        self._splines: dict[Node, tuple[Matrix, Sequence[Node], Matrix]] = {}
        self._stand_ins: dict[Node, Node] = {}
        for name, (table, _, calls) in problem._tables.items():
            axes = [table.arguments] if isinstance(table, Curve) else table.axes
            if table.between == "smooth" and all(len(a) >= _LEAST_SPLINE_KNOTS and np.diff(a).all() for a in axes):
                spline = ca.interpolant("table", "bspline", [a.tolist() for a in axes], table.values.ravel("F"))
                for number, arguments in enumerate(calls):
                    stand_in = self._stand_ins[table(*arguments)] = symbol(f"<{name} {number}>")
                    self._splines[stand_in] = spline, arguments, ca.DM([axis[[0, -1]].tolist() for axis in axes])

    def function(self, inputs: Sequence[Sequence[Node]], outputs: Sequence[Sequence[Node]]) -> Matrix:
        """Each group of nodes is one column."""
        columns = [sx("input", len(group)) for group in inputs]
        values = {
            node: column[i] for group, column in zip(inputs, columns, strict=True) for i, node in enumerate(group)
        }
        results = [ca.vertcat(ca.SX(0, 1), *self._values(group, values)) for group in outputs]
        return ca.Function("formulas", columns, results)

    def _values(self, formulas: Sequence[Node], values: dict[Node, Matrix]) -> list[Matrix]:
        formulas = substitute(formulas, self._stand_ins) if self._stand_ins else formulas
        for node in in_order(formulas):
            if node not in values:
                values[node] = self._value(node, values)
        return [values[formula] for formula in formulas]

    def _value(self, node: Node, values: dict[Node, Matrix]) -> Matrix:
        if node.op is Op.CONSTANT:
            return node.payload
        if node.op is Op.SYMBOL:
            spline, arguments, ends = self._splines[node]
            return spline(ca.fmin(ca.fmax(ca.vcat(self._values(arguments, values)), ends[:, 0]), ends[:, 1]))
        args = [values[arg] for arg in node.args]
        return _looked_up(node.payload, *args) if node.op is Op.LOOKUP else OPERATIONS[node.op](*args)


def _looked_up(steps: Steps, argument: Matrix) -> Matrix:
    return steps.values[0] + ca.dot(ca.SX(np.diff(steps.values)), argument >= ca.SX(steps.breaks))
