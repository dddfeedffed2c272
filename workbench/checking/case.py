"""What the cases of every kind have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np

from workbench.arrays import Floats
from workbench.components.faults import described

RETURNS = "It returns without raising."
REPEATS = "The same input gives the same answer."
LEAVES_ARGUMENTS = "It leaves its arguments as they were."


class Breach(Exception):
    """A component has broken `rule`; `evidence` says how."""

    def __init__(self, rule: str, evidence: str) -> None:
        super().__init__(rule, evidence)
        self.rule, self.evidence = rule, evidence


class Case(ABC):
    """One input to a component. Its text has all that is needed to try it again."""

    @abstractmethod
    def hold(self, component: Any) -> None:
        """Raise a `Breach` unless the component keeps its contract here."""

    @abstractmethod
    def __str__(self) -> str: ...

    def simpler(self) -> Iterator[Self]:
        """Cases with one thing less, among which a breach may show more plainly."""
        return iter(())


def expect(holds: object, rule: str, evidence: str) -> None:
    if not holds:
        raise Breach(rule, evidence)


def answer_of(method: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return method(*arguments)
    except Breach:
        raise
    except (Exception, SystemExit) as error:
        raise Breach(RETURNS, f"It raised {described(error)}") from error


def finite_array(answer: object, shape: tuple[int, ...] | None, what: str) -> Floats:
    """A copy of `answer`, which must be finite numbers in this shape; None stands for a row of any length."""
    rule = f"{what} is an array of finite numbers with the shape {'(nodes,)' if shape is None else shape}."
    try:
        array = np.array(answer, float)
    except (TypeError, ValueError):
        raise Breach(rule, f"It returned {answer!r:.200}.") from None
    expect(answer is not None, rule, "It returned None.")
    expect(array.ndim == 1 if shape is None else array.shape == shape, rule, f"It returned the shape {array.shape}.")
    if not np.isfinite(array).all():
        raise Breach(rule, f"It returned {shown(array)}.")
    return array


def shown(array: Floats) -> str:
    """An array as a list on one line, cut short if it is large."""
    text = np.array2string(array, separator=", ", threshold=60, formatter={"float_kind": "{:.10g}".format})
    return " ".join(text.split())
