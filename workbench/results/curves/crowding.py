"""Curves with more swings than a panel can show: their range and running mean, and a stretch to see close up."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.results.curves.readings import Series
from workbench.results.drawing import drawable

BUSY, CROWDED = 30, 150  # strokes from which a line is drawn thin, and as a band
_STROKES_CLOSE_UP = 20
_BINS = 120
# Bins alone would beat against a daily cycle.
_SMOOTHING = np.array([1.0, 3, 4, 3, 1])


class Band(NamedTuple):
    """The least and the largest value between each two `edges`, and the running mean at their middles."""

    edges: Floats
    low: Floats
    high: Floats
    mean: Floats


def strokes(values: Floats) -> float:
    """How many times a curve's variation covers its range."""
    finite = values[np.isfinite(drawable(values))]
    if not finite.size or np.ptp(finite) <= 1e-9 * np.abs(finite).max():
        return 0.0
    return float(np.abs(np.diff(finite)).sum() / np.ptp(finite))


def band(curve: Series) -> Band:
    finite = np.isfinite(drawable(curve.values))
    times, values = curve.times[finite], curve.values[finite]
    edges = np.linspace(times[0], times[-1], _BINS + 1)
    # Each inner edge goes in twice, to end one bin and to begin the next.
    inner = np.repeat(edges[1:-1], 2)
    places = times.searchsorted(inner, "right")
    times, values = np.insert(times, places, inner), np.insert(values, places, np.interp(inner, times, values))
    firsts = np.append(0, (places + np.arange(len(places)))[1::2])
    means = np.add.reduceat(np.diff(times) * (values[1:] + values[:-1]) / 2, firsts) / np.diff(edges)
    mean = np.convolve(means, _SMOOTHING, "same") / np.convolve(np.ones(_BINS), _SMOOTHING, "same")
    return Band(edges, np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts), mean)


def close_up(curves: Sequence[Series], horizon: float) -> tuple[float, float] | None:
    """The stretch in which the first crowded curve moves most, short enough to follow every curve in it."""
    counts = [strokes(curve.values) for curve in curves]
    if max(counts, default=0) <= CROWDED:
        return None
    times, values = next(curve for curve, count in zip(curves, counts, strict=True) if count > CROWDED)
    edges = np.linspace(0, horizon, math.ceil(max(counts) / _STROKES_CLOSE_UP) + 1)
    moves, _ = np.histogram(times[1:], edges, weights=np.nan_to_num(np.abs(np.diff(drawable(values)))))
    busiest = int(moves.argmax())
    return float(edges[busiest]), float(edges[busiest + 1])
