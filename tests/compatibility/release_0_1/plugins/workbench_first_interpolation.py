"""The interpolation `first-interpolation`. Its contract is in help(workbench.Interpolation)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import workbench


@dataclass(frozen=True)
class FirstInterpolation:
    """Constant on each cell, with its node at a chosen place in it."""

    place: float = 0.5  # Each field is a setting: interpolation.place=0.25

    control_shape: ClassVar[str] = "constant"

    def __post_init__(self) -> None:
        if not 0 <= self.place < 1:
            raise ValueError(f"place must be at least 0 and below 1, not {self.place}")

    def nodes(self, mesh: np.ndarray) -> np.ndarray:
        """The times at which values are kept, (nodes,). `mesh` has the ends of the cells."""
        return np.asarray(mesh[:-1] + self.place * np.diff(mesh))

    def weights(self, mesh: np.ndarray) -> np.ndarray:
        """The quadrature weights, (nodes,)."""
        return np.diff(mesh)

    def evaluate(self, mesh: np.ndarray, values: np.ndarray, times: np.ndarray) -> np.ndarray:
        """From `values`, (nodes, columns), to (times, columns)."""
        return values[np.searchsorted(mesh[1:-1], times, "right")]

    def integral(self, mesh: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The integral from 0 to each node, (nodes, columns)."""
        areas = np.diff(mesh)[:, None] * values
        return np.asarray(areas.cumsum(axis=0) - (1 - self.place) * areas)

    def integral_transpose(self, mesh: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The transpose of the matrix that `integral` applies, (nodes, columns)."""
        return np.asarray(np.diff(mesh)[:, None] * (values[::-1].cumsum(axis=0)[::-1] - (1 - self.place) * values))


@workbench.hookimpl
def workbench_components() -> list[workbench.Component]:
    return [workbench.Component("interpolation", "first-interpolation", FirstInterpolation)]
