"""What a problem remembers of a measured input."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from workbench.calculus.graph import Node
from workbench.calculus.piecewise import Curve
from workbench.calculus.surfaces import Surface

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}


class Calendar(NamedTuple):
    """The argument counts the time that has passed since `origin`, which has a zone if the table had one."""

    origin: datetime
    unit: str  # a key of SECONDS

    def text(self, argument: float) -> str:
        """The date and time of an argument, for a message."""
        zone = self.origin.tzinfo
        try:
            passed = timedelta(seconds=round(argument * SECONDS[self.unit], 3))
            moment = (self.origin.astimezone(UTC) + passed).astimezone(zone) if zone else self.origin + passed
        except OverflowError:
            return "beyond the calendar"
        return moment.isoformat(" ", "auto" if moment.second or moment.microsecond else "minutes")


class MeasuredTable(NamedTuple):
    function: Curve | Surface
    calendar: Calendar | None = None  # of the first argument
    calls: tuple[tuple[Node, ...], ...] = ()  # the arguments at which formulas read it, each once
