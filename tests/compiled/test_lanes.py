"""The vector code against the NumPy definitions of `lanes`, and the dense kernels against NumPy."""

import numpy as np
import pytest

from workbench.banded import dense
from workbench.compiled import kernel
from workbench.compiled.lanes import filled, gather, larger, largest, leading, load, padded, scatter, store, total

multiply, solve = dense.multiply, dense.solve


@kernel
def every_operation(numbers, places, count):
    first, second = load(numbers, 0, 1), gather(numbers, places, 2)
    store(abs(first - 2.0 * second) / filled(3.0) + first * second, numbers, 2, 3)
    store(larger(first, load(numbers, 1, 0)), numbers, 3, 0)
    scatter(leading(second, count), numbers, places, 0)
    return total(leading(first, count)), largest(second)


@kernel
def product(out, base, left, right, rows, inner, columns):
    multiply(out, base, left, right, rows, inner, columns)


@kernel
def solved(system):
    solve(system)


@pytest.mark.parametrize("count", [0, 3, 8, 11])
def test_machine_code_does_what_the_definitions_say(count):
    numbers = np.random.default_rng(count).normal(size=(4, 16))
    numbers[1, 2] = np.nan
    places, expected = np.array([5, 0, 9, 5, 12, 15, 1, 5, 7, 8]), numbers.copy()
    assert every_operation(numbers, places, count) == pytest.approx(every_operation.function(expected, places, count))
    np.testing.assert_allclose(numbers, expected, rtol=1e-13)


@pytest.mark.parametrize(("rows", "inner", "columns"), [(1, 1, 1), (5, 3, 9), (8, 0, 8), (13, 17, 21)])
def test_a_product_of_any_shape(rows, inner, columns):
    base, left, right, out = np.random.default_rng(rows).normal(size=(4, 24, 24))
    product(out, base, left, right, rows, inner, columns)
    np.testing.assert_allclose(out[:rows, :columns], (base + left[:inner].T @ right[:inner])[:rows, :columns])


@pytest.mark.parametrize("band", [1, 30])
@pytest.mark.parametrize("count", [2, 8, 19])
def test_elimination_with_zeros_on_the_diagonal(count, band):
    random = np.random.default_rng(count)
    matrix, sides = np.triu(np.tril(random.normal(size=(count, count)), band), -band), random.normal(size=(count, 3))
    matrix[0, 0] = 0.0
    system = np.zeros((count, padded(count) + padded(3)))
    system[:, :count], system[:, padded(count) :][:, :3] = matrix, sides
    solved(system)
    np.testing.assert_allclose(system[:, padded(count) :][:, :3], np.linalg.solve(matrix, sides), rtol=1e-8)
