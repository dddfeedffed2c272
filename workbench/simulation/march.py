"""The loop over steps, for either method: error control, steps that end on kinks, and when to give way to the other."""

import math
import sys
import types
from typing import Any, NamedTuple

from workbench.arrays import Floats
from workbench.compiled import Kernel, inner_kernel, kernel
from workbench.simulation import explicit, implicit
from workbench.simulation.explicit import ORDER, ULPS, attempt
from workbench.simulation.extremes import widen
from workbench.simulation.step import (
    AFTER,
    BEFORE,
    CARRY,
    CURVE,
    DEGREE,
    ESTIMATE,
    MOVE,
    RISE,
    SIZE,
    SLACK,
    VALUE,
    Program,
    Step,
    evaluate,
)

FINISHED, NOT_FINITE, TOO_STIFF, GAVE_WAY = range(4)

# The entries of `progress`, from which a march goes on where the last one gave way.
# STABLE is the width that stiffness last held the explicit method to.
PIECE, DONE, WANTED, BUDGET, STABLE = range(5)

_EPSILON = sys.float_info.epsilon
# The error estimate assumes a smooth right-hand side, and can be this much too low on a step across a kink.
_KINK_DISTRUST = 100.0
# A step below this share of the time cannot shrink further. It is taken, unless its error is this many times too large.
_SHORTEST, _HOPELESS = 1e-15, 1e6
# A step that spans this much of the fastest time scale is held back by a mode that has died away: following a live one
# to our tolerances takes far shorter steps.
_STIFF = 0.5
# Once held back, the explicit method's steps span about this much of it; its stability ends at 3.3.
_USUAL_SPAN = 2.0
# That time scale is probed once in this many steps, by a move of this many allowed errors, to clear rounding.
_STEPS_A_PROBE, _PROBE = 16, 100.0
# Steps that shrink below this share from one probe to the next are nearing a singularity, where no method would help.
_STEADY = 0.5


class Rival(NamedTuple):
    """When the other method should take over. A march keeps count of the work that it would have saved."""

    step_work: float
    step_width: float  # the widest step that it could take
    needs_stiffness: bool
    least_rest: float  # of this method's work to the end, for a change to be worth while
    patience: float  # the saving at which the march gives way


@inner_kernel
def _first_crossing(before: Floats, after: Floats, first_kink: int) -> float:
    """The share of a step at which a switching function first changes sign; 2 if none does."""
    share = 2.0
    for i in range(first_kink, len(before)):
        if before[i] * after[i] < 0:
            share = min(share, before[i] / (before[i] - after[i]))
    return share


@inner_kernel
def _fastest_rate(program: Program, step: Step, vectors: Floats, rates: Floats) -> float:
    """By the power method from the error estimate, in which the fastest modes show most. Overwrites ESTIMATE.

    The rate is the mean of two turns, since one alone would depend on the units of a position and its speed.
    """
    growth = 1.0
    for turn in range(3):
        length = 0.0
        for i in range(program.states):
            length = max(length, abs(vectors[ESTIMATE, i]) / (_PROBE * vectors[SLACK, i]))
        if turn:
            growth *= length
        if turn == 2 or length == 0:
            break
        for i in range(program.states):
            vectors[MOVE, i] = vectors[ESTIMATE, i] / length
        evaluate(program, step, 0.0, vectors, rates[BEFORE + 1])
        for i in range(program.states):
            vectors[ESTIMATE, i] = rates[BEFORE + 1, i] - rates[BEFORE, i]
    return math.sqrt(growth) if length else 0.0


def _march(
    program: Program,
    watch: Program,
    method: Any,
    rival: Rival,
    pieces: tuple[Floats, Floats, Floats],
    starts: Floats,
    tolerance: float,
    room: tuple[Floats, Floats, Floats],
    progress: Floats,
    ends: Floats,
    samples: int,
    extremes: Floats,
) -> int:
    """Fill `ends`, (pieces, variables), and `extremes`, (pieces, 2, paths), from `progress` on."""
    (times, left, right), (vectors, rates, seen), (count, width) = pieces, room, ends.shape
    run, done, wanted, saving = count // len(starts), progress[DONE], progress[WANTED], 0.0
    steps, is_due, probed = 0, False, 0.0
    for piece in range(int(progress[PIECE]), count):
        begin, length, h = times[piece], times[piece + 1] - times[piece], wanted
        for i in range(width):
            if piece % run == 0 and done == 0:
                vectors[VALUE, i], vectors[CARRY, i] = starts[piece // run, i], 0.0
            vectors[MOVE, i] = 0.0
        evaluate(program, Step(left[piece], right[piece], begin, length, done, 0.0), 0.0, vectors, rates[BEFORE])
        while done < length:
            if progress[BUDGET] < 0:
                return TOO_STIFF
            if saving > rival.patience:
                progress[PIECE], progress[DONE], progress[WANTED] = piece, done, wanted
                return GAVE_WAY
            last = h >= length - done
            if last:
                h = length - done
            for i in range(width):
                vectors[SIZE, i] = max(vectors[SIZE, i], abs(vectors[VALUE, i] - starts[0, i]))
                vectors[SLACK, i] = tolerance * vectors[SIZE, i] + ULPS * _EPSILON * abs(vectors[VALUE, i])
            step = Step(left[piece], right[piece], begin, length, done, h)
            work = attempt(program, step, vectors, rates, tolerance, method)
            progress[BUDGET] -= work
            error = 0.0
            for i in range(width):
                ratio = abs(vectors[ESTIMATE, i]) / (vectors[SLACK, i] + tolerance * abs(vectors[RISE, i]))
                is_finite = math.isfinite(ratio + vectors[VALUE, i] + vectors[RISE, i] + rates[AFTER, i])
                error = max(error, ratio) if is_finite else math.inf
            crossing = _first_crossing(rates[BEFORE], rates[AFTER], width)
            factor = min(max(0.9 * error ** (-1 / ORDER), 0.1), 10.0)
            if not rival.needs_stiffness:
                saving += work
            if h <= _SHORTEST * max(length, begin + done) and not last:
                if error > _HOPELESS:
                    return NOT_FINITE
            elif crossing <= 1 and error * _KINK_DISTRUST > 1 and error < math.inf:
                h *= min(max(crossing, 1e-3), 1 - 1e-3 if error < 1 else 0.9)
                continue
            elif error > 1:
                wanted = h = h * factor
                continue
            if rival.needs_stiffness:
                if steps % _STEPS_A_PROBE == 0:
                    is_long = work * (times[-1] - begin - done) > rival.least_rest * h
                    rate = _fastest_rate(program, step, vectors, rates) if is_long and steps else 0.0
                    is_due, probed = h * rate > _STIFF and wanted > _STEADY * probed, wanted
                    if is_due:
                        progress[STABLE] = max(h, _USUAL_SPAN / rate)
                steps, saving = steps + 1, saving + work if is_due else saving / 2
            saving = max(saving - rival.step_work * h / min(rival.step_width, length), 0.0)
            if extremes.shape[2]:
                progress[BUDGET] -= widen(watch, step, vectors, seen, samples, extremes[piece])
            for i in range(width):
                before, move = vectors[VALUE, i], vectors[RISE, i] + vectors[CARRY, i]
                vectors[VALUE, i] = before + move
                vectors[CARRY, i] = move - (vectors[VALUE, i] - before)
            for i in range(rates.shape[1]):
                rates[BEFORE, i] = rates[AFTER, i]
            done = length if last else done + h
            # A step cut short by a kink or the end of the piece says little about the next one.
            wanted = h = max(h * factor, wanted) if h < wanted else h * factor
        if length == 0 and extremes.shape[2]:
            for i in range(width):
                for power in range(DEGREE):
                    vectors[CURVE + power, i] = 0.0
            widen(
                watch, Step(left[piece], right[piece], begin, length, 0.0, 0.0), vectors, seen, samples, extremes[piece]
            )
        done = 0.0
        for i in range(width):
            ends[piece, i] = vectors[VALUE, i]
    return FINISHED


def _march_by(method: types.ModuleType) -> Kernel[..., int]:
    """`_march` with one method's names bound, as a kernel of its own, so that each is compiled only when needed."""
    names = {name: getattr(method, name) for name in ("attempt", "ORDER", "ULPS")}
    return kernel(types.FunctionType(_march.__code__, _march.__globals__ | names))


march_explicitly, march_implicitly = _march_by(explicit), _march_by(implicit)
