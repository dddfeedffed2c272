"""What a problem remembers of a measured input."""

from datetime import datetime
from typing import NamedTuple

from workbench.calculus.graph import Node
from workbench.calculus.piecewise import Curve
from workbench.calculus.surfaces import Surface

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}


class Calendar(NamedTuple):
    """The argument counts the time that has passed since `origin`, which has a zone if the table had one."""

    origin: datetime
    unit: str  # a key of SECONDS


class MeasuredTable(NamedTuple):
    function: Curve | Surface
    calendar: Calendar | None = None  # of the first argument
    calls: tuple[tuple[Node, ...], ...] = ()  # the arguments at which formulas read it, each once
