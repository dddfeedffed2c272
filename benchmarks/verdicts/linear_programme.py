"""The optimum of a convex piecewise-linear draft on a grid, by HiGHS.

Controls are constant on a cell and the steps are exact. Formulas with a control are read at the middles of the cells
and the others at the nodes, on both sides of a jump, so the error falls with the square of the cells' width.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog
from scipy.sparse import csr_array

from benchmarks.verdicts.draft import Draft, Floats
from benchmarks.verdicts.formulas import evaluate, exact_step, linear_system, tables_of

_FREE = (-np.inf, np.inf)


@dataclass(frozen=True)
class _Affine:
    """At each point of a grid, a constant plus multiples of unknowns."""

    terms: list[tuple[NDArray[np.int64], Any]]  # an unknown at each point, and its coefficient
    constant: Any = 0.0
    __array_ufunc__ = None  # makes an array on the left defer to the methods below

    def __add__(self, other: Any) -> "_Affine":
        other = other if isinstance(other, _Affine) else _Affine([], other)
        return _Affine(self.terms + other.terms, self.constant + other.constant)

    def __mul__(self, factor: Any) -> "_Affine":
        return _Affine([(columns, each * factor) for columns, each in self.terms], self.constant * factor)

    def __neg__(self) -> "_Affine":
        return self * -1

    def __sub__(self, other: Any) -> "_Affine":
        return self + -other

    def __rsub__(self, other: Any) -> "_Affine":
        return -self + other

    __radd__, __rmul__ = __add__, __mul__

    @property
    def points(self) -> int:
        return len(self.terms[0][0])


class _Programme:
    def __init__(self) -> None:
        self.bounds: list[tuple[float, float]] = []
        self.zero: list[_Affine] = []
        self.not_positive: list[_Affine] = []

    def unknowns(self, count: int, bounds: tuple[float, float] = _FREE) -> NDArray[np.int64]:
        self.bounds += [bounds] * count
        return np.arange(len(self.bounds) - count, len(self.bounds))

    def maximum(self, *values: Any) -> _Affine:
        """Anything at least as large, which is as good wherever smaller is better."""
        points = next(value.points for value in values if isinstance(value, _Affine))
        largest = values[0] + _Affine([(self.unknowns(points, (0, np.inf)), 1.0)])
        self.not_positive += [value - largest for value in values[1:]]
        return largest

    def minimum_of(self, cost: _Affine) -> float | None:
        objective, constant = self._matrix([cost])
        (upper, upper_constants), (equal, equal_constants) = self._matrix(self.not_positive), self._matrix(self.zero)
        # The cost of a cell is small, and HiGHS's tolerances are absolute.
        scale = 1 / np.median(np.abs(objective.data[objective.data != 0]))
        options = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-8, "maxiter": 20_000}
        limits = (upper, -upper_constants, equal, -equal_constants, self.bounds)
        result = linprog(scale * objective.toarray()[0], *limits, method="highs-ipm", options=options)
        return float(result.fun / scale + constant[0]) if result.success else None

    def _matrix(self, blocks: list[_Affine]) -> tuple[csr_array, Floats]:
        rows, columns, entries, constants, count = [[]], [[]], [[]], [[]], 0
        for block in blocks:
            for unknowns, coefficient in block.terms:
                rows.append(count + np.arange(len(unknowns)) % block.points)
                columns.append(unknowns)
                entries.append(np.broadcast_to(coefficient, len(unknowns)))
            constants.append(np.broadcast_to(block.constant, block.points))
            count += block.points
        places = np.concatenate(rows).astype(int), np.concatenate(columns).astype(int)
        return csr_array((np.concatenate(entries), places), (count, len(self.bounds))), np.concatenate(constants)


def least_cost(draft: Draft, nodes: Floats) -> float | None:
    """None where HiGHS finds no optimum. The rows of the tables must lie on the grid."""
    programme, widths, cells = _Programme(), np.diff(nodes), len(nodes) - 1
    middles = nodes[1:] - widths / 2
    tables = tables_of(draft, middles)
    states = {name: programme.unknowns(cells + 1) for name in draft.dynamics}
    controls = {name: _Affine([(programme.unknowns(cells, limits), 1.0)]) for name, limits in draft.controls.items()}
    for name, columns in states.items():
        programme.bounds[columns[0]] = (draft.start[name], draft.start[name])
        programme.bounds[columns[-1]] = draft.end.get(name, _FREE)

    def states_at(points: slice) -> dict[str, _Affine]:
        return {name: _Affine([(columns[points], 1.0)]) for name, columns in states.items()}

    before, after = states_at(slice(-1)), states_at(slice(1, None))
    data = [(table(nodes[:-1]), table(nodes[1:])) for table in tables.values()]
    known = [*before.values(), *controls.values(), *(first for first, _ in data), 1.0]
    known += [*[0.0] * len(controls), *((last - first) / widths for first, last in data), 0.0]
    for state, row in zip(after.values(), _steps(draft, widths), strict=True):
        reached = sum(value * c for c, value in zip(row, known, strict=True) if c.any())
        programme.zero.append((state - reached) * (1 / widths))

    functions = {"max": programme.maximum, "abs": lambda value: programme.maximum(value, -value)}
    at_nodes = {**functions, **tables_of(draft), **states_at(slice(None)), "t": nodes}
    at_middles = {**functions, **tables, **controls, "t": middles}
    at_middles |= {name: 0.5 * (before[name] + after[name]) for name in states}

    at_sides = [{**at_middles, **before, "t": nodes[:-1]}, {**at_middles, **after, "t": nodes[1:]}]
    stepped = {name for name, table in draft.tables.items() if table.is_stepped}

    def along(formula: str) -> list[_Affine]:
        words = re.findall(r"\w+", formula)
        if not controls.keys().isdisjoint(words):
            return [evaluate(formula, at_middles)]
        return [evaluate(formula, names) for names in ([at_nodes] if stepped.isdisjoint(words) else at_sides)]

    def integral(formula: str) -> _Affine:
        readings = along(formula)
        weights = widths if readings[0].points == cells else np.convolve(widths, [0.5, 0.5])
        weighted = sum(readings) * (weights / len(readings))
        # The first term sets the number of rows to one, and every later entry then falls into that row.
        return _Affine([(np.zeros(1, np.int64), 0.0), *weighted.terms], weighted.constant.sum())

    for left, relation, right in draft.path:
        excess = along(f"{right} - ({left})" if relation == ">=" else f"{left} - ({right})")
        (programme.zero if relation == "==" else programme.not_positive).extend(excess)
    programme.not_positive += [integral(integrand) - most for integrand, most in draft.budgets]
    cost = sum(map(integral, _summands(draft.running)))
    return programme.minimum_of(cost + evaluate(draft.final, functions | states_at(slice(-1, None))))


def _steps(draft: Draft, widths: Floats) -> Floats:
    """The exact step over each cell, with the cells last. Few of the widths differ by more than rounding."""
    system, inputs = linear_system(draft)
    _, firsts, kinds = np.unique(np.log(widths).round(10), return_index=True, return_inverse=True)
    return np.stack([exact_step(system, inputs, width)[: len(system)] for width in widths[firsts]], axis=-1)[..., kinds]


def _summands(formula: str) -> list[str]:
    """The parts between the plus signs that stand outside all brackets."""
    parts: list[str] = []
    for part in formula.split(" + ") if formula else []:
        if parts and parts[-1].count("(") > parts[-1].count(")"):
            parts[-1] += f" + {part}"
        else:
            parts.append(part)
    return parts
