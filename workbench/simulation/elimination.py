"""Gaussian elimination that skips zeros, so that a chain of states costs far less than the cube of their number."""

import numpy as np
from numpy.typing import NDArray

from workbench.arrays import Ints
from workbench.compiled import inner_kernel

Complexes = NDArray[np.complex128]

# The rows of `shape`: with which row each was swapped, and its first and last column that is not zero.
_PIVOT, _FIRST, _LAST = range(3)


@inner_kernel
def factorise(matrix: Complexes, shape: Ints, leading: int) -> int:
    """Overwrite `matrix` with its LU factors, the diagonal inverted, and fill `shape`, (3, rows). Gives the products.

    Pivots come from the `leading` rows; the columns beyond those must be zero off the diagonal.
    """
    size, products = len(matrix), 0
    for k in range(size):
        pivot, largest = k, 0.0
        for i in range(k, leading):
            if abs(matrix[i, k].real) + abs(matrix[i, k].imag) > largest:
                pivot, largest = i, abs(matrix[i, k].real) + abs(matrix[i, k].imag)
        first = last = k
        for j in range(size):
            entry = matrix[pivot, j]
            matrix[pivot, j] = matrix[k, j]
            matrix[k, j] = entry
            if entry != 0:
                first, last = min(first, j), max(last, j)
        shape[_PIVOT, k], shape[_FIRST, k], shape[_LAST, k] = pivot, first, last
        # Written out, since numba raises an error where a complex number is divided by zero.
        diagonal = matrix[k, k]
        matrix[k, k] = diagonal.conjugate() * (1 / (diagonal.real**2 + diagonal.imag**2))
        for i in range(k + 1, size):
            if matrix[i, k] != 0:
                matrix[i, k] = factor = matrix[i, k] * matrix[k, k]
                products += last - k
                for j in range(k + 1, last + 1):
                    matrix[i, j] -= factor * matrix[k, j]
    return products


@inner_kernel
def solve(matrix: Complexes, shape: Ints, vector: Complexes) -> int:
    """Overwrite `vector` with the solution, from the factors. Gives the number of products."""
    size, products = len(matrix), 0
    for i in range(size):
        total = vector[shape[_PIVOT, i]]
        vector[shape[_PIVOT, i]] = vector[i]
        for j in range(shape[_FIRST, i], i):
            total -= matrix[i, j] * vector[j]
        vector[i] = total
    for i in range(size - 1, -1, -1):
        total = vector[i]
        for j in range(i + 1, shape[_LAST, i] + 1):
            total -= matrix[i, j] * vector[j]
        vector[i] = total * matrix[i, i]
        products += shape[_LAST, i] - shape[_FIRST, i] + 1
    return products
