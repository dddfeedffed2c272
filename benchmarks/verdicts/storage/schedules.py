"""Random tables over a horizon in hours: prices, demands, weather and limits, each on a grid of its own."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from benchmarks.verdicts.draft import Floats, Table

_FEWEST_ROWS, _MOST_ROWS = 10, 300
_MINUTES = (5, 10, 15, 30, 60, 120, 180)


@dataclass(frozen=True)
class Calendar:
    random: Generator
    horizon: int

    @classmethod
    def drawn(cls, random: Generator) -> "Calendar":
        return cls(random, int(random.choice([12, 24, 24, 36, 48, 48, 72, 168])))

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def prices(self, mean: float, *, may_be_negative: bool) -> Table:
        """A tariff of a few levels, whose ties leave many optima, or a market. The file may outlast the horizon."""
        times = self._grid(self.horizon * (1.25 if self.chance(0.2) else 1))
        if self.chance(0.25):
            shape = self.random.choice([0.55, 1, 1.6], len(times))
        else:
            shape = np.maximum(1 + 0.35 * self._daily(times) + self.random.normal(0, 0.25, len(times)), 0.3)
        if may_be_negative and self.chance(0.35):
            shape = np.where(self.random.random(len(times)) < 0.1, -0.3 * shape, shape)
        return Table(times, (mean * shape).round(4), is_stepped=True)

    def flow(self, mean: float, unit_of: str, idle_share: float = 0.0) -> Table:
        times = self._grid(self.horizon)
        shape = (1 + 0.5 * self._daily(times)) * self.random.uniform(0.4, 1.6, len(times))
        shape *= (self.random.random(len(times)) >= idle_share) / (1 - idle_share)
        return Table(times, (mean * shape).round(3), unit_of, is_stepped=True)

    def sunshine(self, peak: float, unit_of: str) -> Table:
        times = self._grid(self.horizon)
        shape = np.maximum(-np.cos(2 * np.pi * times / 24), 0) * self.random.uniform(0.4, 1, len(times))
        return Table(times, (peak * shape).round(3), unit_of, is_stepped=True)

    def weather(self, mean: float, unit_of: str) -> Table:
        """Temperatures, as steps or as lines."""
        times = np.append(self._grid(self.horizon, _MOST_ROWS - 1), self.horizon)
        values = mean + 4 * self._daily(times) + self.random.normal(0, 0.7, len(times))
        return Table(times, values.round(1), unit_of, is_stepped=self.chance(0.5))

    def limit(self, loose: float, tight: float, unit_of: str | None) -> Table:
        """Begins at `loose`, so that the start is admissible, and then goes some or all of the way to `tight`."""
        times = self._uneven(self.horizon, int(self.random.integers(3, 4 + self.horizon // 3)))
        shares = np.arange(len(times)) % 2.0
        if unit_of and self.chance(0.5):  # a table without a unit is a switch
            shares[1:] = self.random.random(len(times) - 1)
        return Table(times, (loose + (tight - loose) * shares).round(2), unit_of, is_stepped=True)

    def _grid(self, length: float, most: int = _MOST_ROWS) -> Floats:
        if self.chance(0.35):
            return self._uneven(length, round(_FEWEST_ROWS * (most / _FEWEST_ROWS) ** self.random.random()))
        minutes = self.random.choice([each for each in _MINUTES if _FEWEST_ROWS <= 60 * length / each <= most])
        return np.arange(0, 60 * length, minutes) / 60

    def _uneven(self, length: float, rows: int) -> Floats:
        in_an_hour = next(each for each in (1, 4, 20, 100) if each * length >= 3 * rows)
        later = self.random.choice(np.arange(1, int(in_an_hour * length)), rows - 1, replace=False)
        return np.append(0, np.sort(later)) / in_an_hour

    def _daily(self, times: Floats) -> Floats:
        return np.sin(2 * np.pi * (times / 24 + self.random.random()))
