"""Small dense matrices in kernels. Their rows are `padded`, and what lies beyond their columns is finite."""

from workbench.arrays import Floats
from workbench.compiled import inlined_kernel, inner_kernel
from workbench.compiled.lanes import LANES, filled, load, padded, store, total


@inlined_kernel
def clear(row: Floats) -> None:
    for j in range(0, len(row), LANES):
        store(filled(0.0), row, j)


@inlined_kernel
def add(target: Floats, factor: float, source: Floats) -> None:
    if factor != 0:
        for j in range(0, len(source), LANES):
            store(load(target, j) + factor * load(source, j), target, j)


@inlined_kernel
def dot(first: Floats, second: Floats, count: int) -> float:
    """One of the two must be zero in the lanes beyond `count`."""
    sums = filled(0.0)
    for j in range(0, count, LANES):
        sums += load(first, j) * load(second, j)
    return total(sums)


@inner_kernel
def multiply(out: Floats, base: Floats, left: Floats, right: Floats, rows: int, inner: int, columns: int) -> None:
    """`out = base + left[:inner].T @ right[:inner]`, four rows at a time. With no `columns`, the lower triangle."""
    for i in range(0, rows, 4):
        for j in range(0, columns or i + 4, LANES):
            a, b, c, d = load(base, i, j), load(base, i + 1, j), load(base, i + 2, j), load(base, i + 3, j)
            for s in range(inner):
                lanes = load(right, s, j)
                a += left[s, i] * lanes
                b += left[s, i + 1] * lanes
                c += left[s, i + 2] * lanes
                d += left[s, i + 3] * lanes
            store(a, out, i, j)
            store(b, out, i + 1, j)
            store(c, out, i + 2, j)
            store(d, out, i + 3, j)


@inner_kernel
def solve(system: Floats) -> None:
    """Gaussian elimination. The right-hand sides follow the padded square, and become the solutions.

    It skips zeros, so a banded matrix costs far less than a full one. A singular one gives no finite solution.
    """
    count, width = system.shape
    for pivot in range(count):
        best, first = pivot, pivot & -LANES
        for i in range(pivot + 1, count):
            if abs(system[i, pivot]) > abs(system[best, pivot]):
                best = i
        inverse = 1 / system[best, pivot]
        for j in range(first, width, LANES):
            kept = inverse * load(system, best, j)
            store(load(system, pivot, j), system, best, j)
            store(kept, system, pivot, j)
        for i in range(pivot + 1, count):
            factor = system[i, pivot]
            if factor != 0:
                for j in range(first, width, LANES):
                    store(load(system, i, j) - factor * load(system, pivot, j), system, i, j)
    for pivot in range(count - 1, 0, -1):
        for i in range(pivot):
            factor = system[i, pivot]
            if factor != 0:
                for j in range(padded(count), width, LANES):
                    store(load(system, i, j) - factor * load(system, pivot, j), system, i, j)
