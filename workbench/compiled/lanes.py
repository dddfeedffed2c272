"""Eight numbers that a kernel treats as one, with `+`, `-`, `*`, `/` and `abs`.

The matrices of a stage are too small for BLAS, and their loops too short for LLVM to vectorise well by itself.
These definitions say what each operation means; `vectors` makes machine code of them for any processor.
Nothing checks that the lanes lie inside their array, whose last axis must be contiguous and `padded`.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

LANES = 8
Lanes = NDArray[np.float64]
# The cache of the kernels cannot see into `vectors`, so this must rise with any change to the code that it makes.
REVISION = 1


def padded(count: int) -> int:
    return (count + LANES - 1) & -LANES


def load(array: NDArray[np.float64], *index: int) -> Lanes:
    """The numbers from `array[index]` on."""
    return np.array(array[index[:-1]][index[-1] : index[-1] + LANES])


def store(lanes: Lanes, array: NDArray[np.float64], *index: int) -> None:
    array[index[:-1]][index[-1] : index[-1] + LANES] = lanes


def gather(array: NDArray[np.float64], places: NDArray[Any], first: int) -> Lanes:
    """`places`, from `first` on, count through the whole of `array`."""
    return array.flat[places[first : first + LANES]]


def scatter(lanes: Lanes, array: NDArray[np.float64], places: NDArray[Any], first: int) -> None:
    """Add each lane to the number that `gather` would read."""
    np.add.at(array.reshape(-1), places[first : first + LANES], lanes)


def filled(value: float) -> Lanes:
    return np.full(LANES, value)


def leading(lanes: Lanes, count: int) -> Lanes:
    """With zero in all but the first `count` lanes."""
    return np.where(np.arange(LANES) < count, lanes, 0.0)


def larger(known: Lanes, other: Lanes) -> Lanes:
    """A NaN in `other` is passed over."""
    return np.where(other > known, other, known)


def largest(lanes: Lanes) -> float:
    return float(lanes.max())


def total(lanes: Lanes) -> float:
    return float(lanes.sum())
