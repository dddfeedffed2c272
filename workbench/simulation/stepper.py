"""The Dormand-Prince pair of orders 5 and 4, with steps that end on kinks."""

import math
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.calculus.tape import Tape, run_point
from workbench.compiled import inner_kernel, kernel

_TIMES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_STAGES = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])

# The error estimate assumes a smooth right-hand side, and can be this much too low on a step across a kink.
_KINK_DISTRUST = 100.0
# Path constraints are sampled this many times in every step.
_PATH_SAMPLES = 8
# Instructions run before an integration gives up: a second or two, so that a signal is soon heard.
_WORK_LIMIT = 4e8

FINISHED, NOT_FINITE, TOO_STIFF = range(3)


class System(NamedTuple):
    """A tape from (states, controls, time, horizon) to (rates, path constraints, switching functions).

    The rates are those of the states and then of the integrals, which no formula reads.
    """

    tape: Tape
    states: int
    integrals: int
    paths: int


class Pieces(NamedTuple):
    """Consecutive intervals, on each of which the control is linear."""

    times: Floats  # (pieces + 1,)
    left: Floats  # (pieces, controls)
    right: Floats


class Passage(NamedTuple):
    """What the system did on each piece; NaN from the piece on which `outcome` ended the integration."""

    ends: Floats  # (pieces, states + integrals)
    lowest: Floats  # (pieces, paths)
    highest: Floats
    outcome: int


def integrate(system: System, pieces: Pieces, starts: Floats, sizes: Floats, tolerance: float) -> Passage:
    """Integrate over the pieces, which are split into `len(starts)` equal runs that each begin at their own start.

    The local error of a variable is held below `tolerance` times the larger of its size and its largest value so far.
    """
    tape, count = system.tape, len(pieces.left)
    ends = np.full((count, system.states + system.integrals), np.nan)
    extremes = np.full((2, count, system.paths), np.nan)
    slots = np.zeros(tape.inputs + len(tape.constants) + len(tape.code))
    slots[tape.inputs - 1] = pieces.times[-1]
    slots[tape.inputs : tape.inputs + len(tape.constants)] = tape.constants
    times, left, right, starts, sizes = (np.array(array, float, order="C") for array in (*pieces, starts, sizes))
    program = (tape.code, tape.tables, tape.outputs, slots)
    work = np.empty((11, len(tape.outputs)))
    outcome = _integrate(program, system.states, times, left, right, starts, sizes, tolerance, work, ends, extremes)
    return Passage(ends, extremes[0], extremes[1], outcome)


_Program = tuple[Ints, Floats, Ints, Floats]


@inner_kernel
def _evaluate(
    program: _Program, states: int, y: Floats, left: Floats, right: Floats, share: float, time: float, out: Floats
) -> None:
    code, tables, outputs, slots = program
    for i in range(states):
        slots[i] = y[i]
    for j in range(len(left)):
        slots[states + j] = left[j] + min(share, 1.0) * (right[j] - left[j])
    slots[states + len(left)] = time
    run_point(code, tables, slots)
    for i in range(len(outputs)):
        out[i] = slots[outputs[i]]


@inner_kernel
def _first_crossing(before: Floats, after: Floats, first_kink: int) -> float:
    """The share of a step at which a switching function first changes sign; 2 if none does."""
    share = 2.0
    for i in range(first_kink, len(before)):
        if before[i] * after[i] < 0:
            share = min(share, before[i] / (before[i] - after[i]))
    return share


@inner_kernel
def _widen(extremes: Floats, piece: int, values: Floats, first_path: int) -> None:
    for i in range(extremes.shape[2]):
        value = values[first_path + i]
        # A constraint without a value counts as broken on both sides.
        low, high = (value, value) if value == value else (-math.inf, math.inf)
        if not extremes[0, piece, i] <= low:
            extremes[0, piece, i] = low
        if not extremes[1, piece, i] >= high:
            extremes[1, piece, i] = high


@kernel
def _integrate(
    program: _Program,
    states: int,
    times: Floats,
    left: Floats,
    right: Floats,
    starts: Floats,
    sizes: Floats,
    tolerance: float,
    work: Floats,
    ends: Floats,
    extremes: Floats,
) -> int:
    count, width = ends.shape
    paths = extremes.shape[2]
    y, trial, between, sample = work[7], work[8], work[9], work[10]
    budget = _WORK_LIMIT / (6 * (len(program[0]) + 6 * width + 20)) + 2 * count
    wanted = times[-1] - times[0]
    for piece in range(count):
        if piece % (count // len(starts)) == 0:
            for i in range(width):
                y[i] = starts[piece // (count // len(starts)), i]
        begin, length, u0, u1 = times[piece], times[piece + 1] - times[piece], left[piece], right[piece]
        _evaluate(program, states, y, u0, u1, 0.0, begin, work[0])
        _widen(extremes, piece, work[0], width)
        done, h = 0.0, wanted
        while done < length:
            budget -= 1
            if budget < 0:
                return TOO_STIFF
            last = h >= length - done
            if last:
                h = length - done
            for stage in range(1, 7):
                for i in range(width):
                    rate = 0.0
                    for earlier in range(stage):
                        rate += _STAGES[stage, earlier] * work[earlier, i]
                    trial[i] = y[i] + h * rate
                at = done + _TIMES[stage] * h
                _evaluate(program, states, trial, u0, u1, at / length, begin + at, work[stage])
            error = 0.0
            for i in range(width):
                estimate = 0.0
                for stage in range(7):
                    estimate += _ERROR[stage] * work[stage, i]
                ratio = abs(h * estimate) / (tolerance * max(sizes[i], abs(y[i]), abs(trial[i])))
                error = max(error, ratio) if math.isfinite(ratio + trial[i]) else math.inf
            crossing = _first_crossing(work[0], work[6], width + paths)
            factor = min(max(0.9 * error**-0.2, 0.1), 10.0)
            if h <= 1e-15 * max(length, begin + done) and not last:
                if error > 1e6:
                    return NOT_FINITE
            elif crossing <= 1 and error * _KINK_DISTRUST > 1 and error < math.inf:
                h *= min(max(crossing, 1e-3), 1 - 1e-3 if error < 1 else 0.9)
                continue
            elif error > 1:
                wanted = h = h * factor
                continue
            for k in range(1, _PATH_SAMPLES if paths else 0):
                s = k / _PATH_SAMPLES
                for i in range(states):
                    rise = trial[i] - y[i]
                    bend = (1 - s) * (h * work[0, i] - rise) + s * (rise - h * work[6, i])
                    between[i] = y[i] + s * rise + s * (1 - s) * bend
                _evaluate(program, states, between, u0, u1, (done + s * h) / length, begin + done + s * h, sample)
                _widen(extremes, piece, sample, width)
            _widen(extremes, piece, work[6], width)
            for i in range(width):
                y[i] = trial[i]
                sizes[i] = max(sizes[i], abs(y[i]))
            for i in range(work.shape[1]):
                work[0, i] = work[6, i]
            done = length if last else done + h
            # A step cut short by a kink or the end of the piece says little about the next one.
            wanted = h = max(h * factor, wanted) if h < wanted else h * factor
        for i in range(width):
            ends[piece, i] = y[i]
    return FINISHED
