"""Integration over pieces of a control, by an explicit method or, where that is cheaper, an implicit one."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats
from workbench.simulation import explicit, implicit
from workbench.simulation.extremes import SAMPLES_A_STEP, SEEN_ROWS
from workbench.simulation.march import BUDGET, DONE, GAVE_WAY, PIECE, STABLE, Rival, march_explicitly, march_implicitly
from workbench.simulation.step import AFTER, CURVE, DEGREE, SIZE, program_of
from workbench.simulation.system import System

# Instructions run before an integration gives up: a second or two, so that a signal is soon heard.
_WORK_LIMIT = 8e8
# However many pieces there are, each may take this many explicit steps' work besides.
_STEPS_A_PIECE = 10
# The implicit method is not worth compiling or setting up for less explicit work than this: a few milliseconds.
_LEAST_REST = 2e6
# It is first tried after this much stiff work, half a millisecond, which a wild start that soon breaks down never does.
_FIRST_PATIENCE = 4e5
# Each row of a control stirs the fast modes, so the implicit method is expected to take this many steps on a piece.
_IMPLICIT_STEPS = 20.0
# The explicit method gives way after this many stiff steps, and waits so many times longer after a change in vain.
_STIFF_STEPS, _BACKING_OFF = 24.0, 4.0
# The implicit method gives way when it is behind by this many steps, which is more than a fast mode takes to die away.
_STEPS_BEHIND = 200.0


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
    was_stiff: bool = False  # whether the implicit method took part


def integrate(
    system: System, pieces: Pieces, starts: Floats, tolerance: float, samples: int = SAMPLES_A_STEP
) -> Passage:
    """Integrate over the pieces, which are split into `len(starts)` equal runs that each begin at their own start.

    The local error of a variable is held below `tolerance` times the larger of its size and its furthest distance from
    the first start, as far as rounding allows. Path constraints are watched by so many `samples` a step, or not at all.

    Finding a system stiff takes about half a millisecond, so each call finds out anew and depends on no other.
    """
    times, left, right, starts = (np.array(array, float, order="C") for array in (*pieces, starts))
    (count, controls), width, span = left.shape, system.width, float(times[-1] - times[0])
    ready = partial(program_of, states=system.states, controls=controls, horizon=times[-1], inset=system.inset)
    program, watch = ready(system.tape), ready(system.watch)
    ends, extremes = np.full((count, width), np.nan), np.full((count, 2, system.paths * (samples > 0)), np.nan)
    vectors = np.zeros((CURVE + DEGREE, width))
    vectors[SIZE] = system.sizes
    room = (vectors, np.zeros((AFTER + 1, len(program.outputs))), np.zeros((SEEN_ROWS, len(watch.outputs))))
    cheap, dear = explicit.step_work(program, width), implicit.step_work(program, width)
    budget = _WORK_LIMIT + _STEPS_A_PIECE * count * (cheap + 10 * len(watch.code))
    progress = np.array([0.0, 0.0, span, budget, span])
    course = ((times, left, right), starts, float(tolerance), room, progress, ends, samples, extremes)

    patience, newton = max(_STIFF_STEPS * cheap, _FIRST_PATIENCE), None
    while True:
        rival = Rival(_IMPLICIT_STEPS * dear, math.inf, True, _LEAST_REST, patience)
        if (outcome := march_explicitly(program, watch, cheap, rival, *course)) != GAVE_WAY:
            break
        tape, places = system.jacobian
        newton = implicit.newton_for(ready(tape), places, width)
        before = progress.copy()
        rival = Rival(cheap, float(progress[STABLE]), False, 0.0, _STEPS_BEHIND * dear)
        if (outcome := march_implicitly(program, watch, newton, rival, *course)) != GAVE_WAY:
            break
        advance = _time_at(times, progress) - _time_at(times, before)
        has_paid = before[BUDGET] - progress[BUDGET] < cheap * advance / rival.step_width
        patience = _STIFF_STEPS * cheap if has_paid else _BACKING_OFF * max(patience, rival.patience)
    return Passage(ends, extremes[:, 0], extremes[:, 1], outcome, newton is not None)


def _time_at(times: Floats, progress: Floats) -> float:
    return float(times[int(progress[PIECE])] + progress[DONE])
