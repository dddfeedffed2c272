"""The repeated timings of a run. They are one of its tags, so its folder and the store both hold them."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from statistics import median
from typing import NamedTuple

from workbench.descent.status import Status
from workbench.experiments.tracking import schema

MOST_SOLVES = 400  # whose times fit into a tag


def is_repeatable(status: str, message: str) -> bool:
    """Whether a run came to its end by itself. The time of any other says nothing of its solver."""
    ended = status in (Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED, Status.STALLED, Status.LIMIT)
    return ended and not is_cut_off(message)


def is_cut_off(message: str) -> bool:
    """Whether the clock ended the run with this verdict. It may be `solved` all the same."""
    return "stop.max_seconds" in message


class Timings(NamedTuple):
    """Runs of one `heat` took turns on one machine: solves at the same place of the same round were neighbours."""

    heat: str
    rounds: Sequence[Sequence[float]]  # for each repeat, the seconds of its solves
    pace: Mapping[int, float]  # for some iterations, the median time up to them

    @property
    def median(self) -> float:
        return median(seconds for solves in self.rounds for seconds in solves)

    def tags(self) -> dict[str, str]:
        def short(seconds: float) -> float:
            return float(f"{seconds:.4g}")

        rounds = [list(map(short, solves)) for solves in self.rounds]
        pace = {iteration: short(seconds) for iteration, seconds in self.pace.items()}
        return {schema.TIMINGS: json.dumps({"heat": self.heat, "rounds": rounds, "pace": pace}, separators=(",", ":"))}

    @classmethod
    def of(cls, tags: Mapping[str, str]) -> "Timings | None":
        """None for a run that was timed only once, and for a tag that has been edited beyond use."""
        with suppress(KeyError, ValueError, TypeError, AttributeError):
            content = json.loads(tags[schema.TIMINGS])
            rounds = [list(map(float, solves)) for solves in content["rounds"]]
            if len(rounds) > 1 and all(rounds) and all(0 < each < math.inf for solves in rounds for each in solves):
                return cls(str(content["heat"]), rounds, {int(k): float(v) for k, v in content["pace"].items()})
        return None
