"""Calls into components, so that a fault in one ends the run with its name."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from workbench.arrays import Floats
from workbench.errors import ComponentError, DomainError


class BrokenContractError(Exception):
    """A component returned something that its kind does not allow."""


@contextmanager
def blaming(kind: str) -> Iterator[None]:
    """Turn whatever the component of this kind raises into a `ComponentError` whose arguments are (kind, fault)."""
    try:
        yield
    except (ComponentError, DomainError):
        raise
    except BrokenContractError as error:
        raise ComponentError(kind, str(error)) from error
    except Exception as error:
        raise ComponentError(kind, f"raised {type(error).__name__}: {error}") from error


def checked_array(value: object, shape: tuple[int, ...]) -> Floats:
    """`value` as an array of finite numbers with this shape."""
    array = np.asarray(value, float)
    if array.shape != shape:
        raise BrokenContractError(f"returned the shape {array.shape} where {shape} is due")
    if not math.isfinite(array.sum()) and not np.isfinite(array).all():  # The sum is quicker, but may overflow.
        raise BrokenContractError("returned NaN or an infinite value")
    return array
