"""What deserves a warning in tables of time: they do not cover the horizon, or do not begin together."""

from collections.abc import Iterator, Mapping

import numpy as np

from workbench.arrays import Floats
from workbench.calculus.graph import Node, Op, constant, in_order, substitute
from workbench.calculus.piecewise import Curve
from workbench.problem.measured.section import MeasuredInput
from workbench.problem.measured_table import MeasuredTable
from workbench.problem.model import HORIZON, TIME, Problem

SHORT = 12  # rows. So few, typed into the problem, are a schedule and no record of measurements.

_UNEVEN_SCHEDULE = 50  # rows
_NEAR = 0.15  # Months, and days on which clocks change, are still the usual interval.
_HOLE, _HOLE_IF_UNEVEN = 3.5, 10  # usual intervals
_SAMPLES = 5


def doubts(problem: Problem, inputs: Mapping[str, MeasuredInput]) -> Iterator[str]:
    """A free horizon counts with its longest, or with its shortest if it has none."""
    horizon = problem.horizon.high if np.isfinite(problem.horizon.high) else problem.horizon.low
    called = {name: table for name, table in problem._tables.items() if table.calls}
    for name, table in called.items():
        if read := [value for call in table.calls for value in _values(call[0], horizon)]:
            yield from _uncovered(name, table, min(read), max(read), is_typed=inputs[name].copy is None)
    origins = {name: table.calendar.origin for name, table in called.items() if table.calendar}
    for name, origin in origins.items():
        for other, begins in origins.items():
            zoned = origin.tzinfo and begins.tzinfo
            same = origin.timestamp() == begins.timestamp() if zoned else origin.replace(tzinfo=begins.tzinfo) == begins
            if not same and not inputs[name].keys.origin:
                one, two = (called[each].calendar for each in (name, other))
                assert one and two
                yield (
                    f"The table '{name}' counts its time from {one.text(0)}, and '{other}' from {two.text(0)}. "
                    "To align them, give each the same origin, the date and time at which t is 0."
                )
                return


def _values(argument: Node, horizon: float) -> list[float]:
    """Some values of an argument that reads only the time, and none of another. Unlike a bound, they are all taken."""
    if {node for node in in_order([argument]) if node.op is Op.SYMBOL} - {HORIZON} != {TIME}:
        return []
    times = np.linspace(0, horizon, _SAMPLES).tolist()
    nodes = [substitute([argument], {TIME: constant(time), HORIZON: constant(horizon)})[0] for time in times]
    return [node.payload for node in nodes if node.op is Op.CONSTANT and np.isfinite(node.payload)]


def _uncovered(name: str, table: MeasuredTable, low: float, high: float, *, is_typed: bool) -> Iterator[str]:
    def text(argument: float) -> str:
        return f"{argument:.10g}" + (f" ({table.calendar.text(argument)})" if table.calendar else "")

    function = table.function
    knots: Floats = np.unique(function.arguments if isinstance(function, Curve) else function.axes[0])
    if len(knots) < 2:
        return
    widths = np.diff(knots)
    median = np.sort(widths)[(len(widths) - 1) // 2]
    near = widths[abs(widths - median) <= _NEAR * median]
    is_even, is_short = len(near) >= 0.75 * len(widths), is_typed and len(knots) <= SHORT
    usual = near.max() if is_even else np.quantile(widths, 0.9)
    stepped = function.between == "steps"
    if stepped and (is_short or (not is_even and not table.calendar and len(knots) <= _UNEVEN_SCHEDULE)):
        return
    rounding = 1e-3 * usual
    if high > (end := knots[-1] + usual * stepped) + rounding:
        yield (
            f"The table '{name}' ends at {text(end)}, and may be read up to {text(high)}. Its last value is held. "
            "Add rows up to there, or shorten the horizon."
        )
    if is_short:
        return
    if low < knots[0] - (rounding if table.calendar else usual):
        yield (
            f"The table '{name}' begins at {text(knots[0])}, and is read from {text(low)}. Its first value is held. "
            f"Add rows from there{', or move its origin' * bool(table.calendar)}."
        )
    holes = np.flatnonzero(
        (widths > usual * (_HOLE if is_even else _HOLE_IF_UNEVEN)) & (knots[1:] > low) & (knots[:-1] < high)
    )
    if len(holes):
        longest = holes[widths[holes].argmax()]
        others = f", the longest of {len(holes)} holes" * (len(holes) > 1)
        yield (
            f"The table '{name}' has no rows between {text(knots[longest])} and {text(knots[longest + 1])}{others}, "
            f"and elsewhere about one every {usual:.4g}. {'The value before is held' if stepped else 'It is bridged'}. "
            "Add the missing rows."
        )
