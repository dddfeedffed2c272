"""How a run ends."""

from enum import StrEnum
from typing import NamedTuple


class Status(StrEnum):
    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STALLED = "stalled"
    LIMIT = "limit"
    INTERRUPTED = "interrupted"
    FAILED = "failed"


class Ending(NamedTuple):
    """Why the descent stopped. The verdict checks it against the true system and adds the misses and the advice."""

    status: Status
    reason: str
    advice: str = ""  # in place of the usual one for the status


INTERRUPTED = Ending(Status.INTERRUPTED, "Stopped by a signal.")
