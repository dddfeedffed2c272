"""The contract of an interpolation: its five methods must all speak of the same functions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.arrays import Floats
from workbench.checking.case import LEAVES_ARGUMENTS, REPEATS, Case, answer_of, expect, finite_array, shown

_SHAPES = ("constant", "continuous", "linear")
_ROUNDING = 1e-9
# The reference quadrature cuts each stretch between nodes into this many parts, so that a scheme may jump or bend at
# a half, a third or a quarter of it. Five Gauss points a part are exact for polynomials up to the ninth degree.
_PARTS = 12
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(5)


@dataclass(frozen=True)
class Scheme(Case):
    mesh: Floats
    columns: int
    seed: int

    def hold(self, component: Any) -> None:
        shape, mesh = component.control_shape, self.mesh
        expect(shape in _SHAPES, f"control_shape is one of {', '.join(_SHAPES)}.", f"It is {shape!r}.")
        nodes = self._call(component, "nodes", None)
        inside = len(nodes) and nodes[0] >= 0 and nodes[-1] <= mesh[-1] and (np.diff(nodes) >= 0).all()
        expect(inside, "The nodes rise, and lie within the mesh.", f"They are {shown(nodes)}.")
        weights = self._call(component, "weights", nodes.shape)
        expect((weights > 0).all(), "The weights are positive.", f"They are {shown(weights)}.")
        values, others = np.random.default_rng(self.seed).integers(1, 10, (2, len(nodes), self.columns)).astype(float)

        def agree(found: Floats, due: Floats, rule: str) -> None:
            close = np.allclose(found, due, rtol=0, atol=_ROUNDING * np.abs(due).max(initial=0))
            expect(close, rule, f"With the values {shown(values)}, it gives {shown(found)} where {shown(due)} is due.")

        def evaluate(values: Floats, times: Floats) -> Floats:
            return self._call(component, "evaluate", (len(times), self.columns), values, times)

        # Where a scheme keeps two values at one time, the one after the jump counts.
        last = np.append(np.diff(nodes) > 0, True)
        agree(evaluate(values, nodes[last]), values[last], "evaluate gives the values back at the nodes.")
        level = evaluate(np.ones_like(values), mesh)
        agree(level, np.ones_like(level), "evaluate keeps a constant function constant, up to both ends of the mesh.")
        breaks = np.union1d(mesh, nodes)
        times, lengths = _quadrature(breaks)
        between = evaluate(values, times.ravel())
        combined = evaluate(values + 2 * others, times.ravel()) - 2 * evaluate(others, times.ravel())
        agree(combined, between, "evaluate is linear in the values.")
        stretches = np.einsum("sp,spc->sc", lengths, between.reshape(*times.shape, self.columns))
        running = np.vstack([np.zeros(self.columns), stretches.cumsum(axis=0)])
        agree(weights @ values, running[-1], "weights @ values is the integral of what evaluate gives.")
        integral = self._call(component, "integral", values.shape, values)
        agree(integral, running[breaks.searchsorted(nodes)], "integral is that of evaluate, from 0 to each node.")
        transposed = self._call(component, "integral_transpose", values.shape, values)
        matrix = self._call(component, "integral", (len(nodes), len(nodes)), np.eye(len(nodes)))
        agree(transposed, matrix.T @ values, "integral_transpose is the transpose of integral.")

    def _call(self, component: Any, method: str, shape: tuple[int, ...] | None, *arrays: Floats) -> Floats:
        def call() -> Floats:
            given = [array.copy() for array in (self.mesh, *arrays)]
            answer = finite_array(answer_of(getattr(component, method), *given), shape, f"The answer of {method}")
            expect(all(map(np.array_equal, given, (self.mesh, *arrays))), LEAVES_ARGUMENTS, f"{method} wrote to one.")
            return answer

        answer = call()
        expect(np.array_equal(answer, call()), REPEATS, f"A second call of {method} returned other numbers.")
        return answer

    def __str__(self) -> str:
        return f"The mesh {shown(self.mesh)}, with values in {self.columns} column(s)."


def cases(component: object, rng: np.random.Generator) -> Iterator[Case]:
    meshes = [[0, 1], [0, 2], [0, 1, 2], [0, 1, 3], [0, 1, 2, 3], [0, 1e-6, 2e-6], [0, 5e4, 1e5]]
    uneven = [np.append(0, rng.uniform(0.1, 2, cells).round(1).cumsum()) for cells in (4, 7, 40)]
    for mesh in (*meshes, *uneven):
        for columns in (1, 3, 0):
            yield Scheme(np.array(mesh, float), columns, int(rng.integers(1000)))


def _quadrature(breaks: Floats) -> tuple[Floats, Floats]:
    """Times and weights, (stretches, points), that integrate over each stretch between two breaks."""
    shares = ((np.arange(_PARTS)[:, None] + (_POINTS + 1) / 2) / _PARTS).ravel()
    widths = np.diff(breaks)[:, None]
    return breaks[:-1, None] + widths * shares, widths * np.tile(_WEIGHTS, _PARTS) / (2 * _PARTS)
