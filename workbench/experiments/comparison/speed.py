"""What the clock shows of two solvers: the ratio of their times, and whether noise could have made it."""

import math
from collections.abc import Sequence
from statistics import fmean, variance
from typing import NamedTuple

from workbench.experiments.comparison.selection import LoggedRun
from workbench.experiments.tracking.timings import Timings

CONFIDENCE = 0.95
# An interval must clear 1 by this factor. The same code under another name, elsewhere in memory, can differ by less.
MARGIN = 1.03
# Without an interval, the longer time must be beyond this multiple of the shorter, which other jobs on the same core
# can cause, plus these seconds, which the first job of a process can lose to imports.
NOISE_FACTOR, NOISE_SECONDS = 3.0, 0.2
# Another process can hold up a single solve for long, so this share of the ratios is cut off at each end.
_TRIMMED, _FEWEST_TO_TRIM = 0.2, 10
_TICK = 1e-6


class TimeRatio(NamedTuple):
    """One solver's time over another's. `error` is the standard error of its logarithm, NaN without an interval."""

    value: float
    is_evident: bool = False
    error: float = math.nan
    freedom: float = math.nan

    @property
    def has_interval(self) -> bool:
        return not math.isnan(self.error)

    @property
    def interval(self) -> tuple[float, float]:
        """Student's, at the level `CONFIDENCE`."""
        if not self.has_interval:
            return math.nan, math.nan
        from scipy.special import stdtrit  # slow to import

        width = math.exp(stdtrit(self.freedom, (1 + CONFIDENCE) / 2) * self.error)
        return self.value / width, self.value * width


def seconds_of(run: LoggedRun) -> float:
    timings = Timings.of(run.tags)
    return timings.median if timings else run.figure("seconds")


def time_ratio(one: LoggedRun, other: LoggedRun) -> TimeRatio:
    """Runs of one heat are compared solve by solve. Any others met different loads, however often they were timed."""
    mine, theirs = Timings.of(one.tags), Timings.of(other.tags)
    if mine and theirs and mine.heat == theirs.heat:
        rounds = zip(mine.rounds, theirs.rounds, strict=False)
        return _trimmed_mean([math.log(a / b) for solves in rounds for a, b in zip(*solves, strict=False)])
    seconds = [max(seconds_of(run), _TICK) for run in (one, other)]
    return TimeRatio(seconds[0] / seconds[1], max(seconds) > NOISE_FACTOR * min(seconds) + NOISE_SECONDS)


def mean_ratio(ratios: Sequence[TimeRatio]) -> TimeRatio:
    """The geometric mean over some problems. Its interval is that of the clock on these, and not of other problems."""
    if not ratios:
        return TimeRatio(math.nan)
    mean = fmean(math.log(ratio.value) for ratio in ratios)
    if not all(ratio.has_interval for ratio in ratios):
        # One problem that is beyond doubt shows that the seconds lost to imports have not made the factor.
        agreeing = [ratio.is_evident and (ratio.value > 1) == (mean > 0) for ratio in ratios]
        return TimeRatio(math.exp(mean), all(agreeing) or (any(agreeing) and abs(mean) > math.log(NOISE_FACTOR)))
    # Welch and Satterthwaite's degrees of freedom.
    total, spread = sum(r.error**2 for r in ratios), sum(r.error**4 / r.freedom for r in ratios)
    return _estimated(mean, math.sqrt(total) / len(ratios), total**2 / spread if spread else 1.0)


def _trimmed_mean(logarithms: list[float]) -> TimeRatio:
    """With the error and the degrees of freedom of Tukey and McLaughlin. With nothing cut, they are Student's."""
    count, ordered = len(logarithms), sorted(logarithms)
    cut = int(_TRIMMED * count) if count >= _FEWEST_TO_TRIM else 0
    kept = ordered[cut : count - cut]
    squares = (count - 1) * variance([kept[0]] * cut + kept + [kept[-1]] * cut)
    return _estimated(fmean(kept), math.sqrt(squares / (len(kept) * (len(kept) - 1))), len(kept) - 1)


def _estimated(logarithm: float, error: float, freedom: float) -> TimeRatio:
    ratio = TimeRatio(math.exp(logarithm), False, error, freedom)
    low, high = ratio.interval
    return ratio._replace(is_evident=low > MARGIN or high < 1 / MARGIN)
