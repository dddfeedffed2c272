"""What the two methods of integration share: a tape ready to run, a step's place, and the arrays that it fills."""

from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.calculus.tape import Tape, run_point
from workbench.compiled import inner_kernel

# The rows of a step's `vectors`, each as long as the variables.
(
    VALUE,  # at the step's beginning
    CARRY,  # what rounding has kept out of VALUE, which matters to a small move far from zero
    SIZE,  # the largest distance from the start so far
    SLACK,  # the error that is allowed before the step's own move counts
    MOVE,  # from VALUE to where a tape is to be run
    RISE,  # from VALUE to the step's end
    ESTIMATE,  # of the attempt's error
    CURVE,  # from here on, the coefficients of s, s², ... in the move over the share s of the step
) = range(8)
DEGREE = 5
# The rows of a step's `rates`, each as long as the tape's outputs. Those between are the methods' own.
BEFORE, AFTER = 0, 6


class Program(NamedTuple):
    code: Ints
    tables: Floats
    outputs: Ints
    slots: Floats
    states: int
    inset: float  # by which times keep inside their piece


class Step(NamedTuple):
    """A step of `width` that begins `done` into a piece, over which the control goes from `left` to `right`."""

    left: Floats
    right: Floats
    begin: float
    length: float
    done: float
    width: float


def program_of(tape: Tape, states: int, controls: int, horizon: float, inset: float) -> Program:
    slots = np.zeros(tape.inputs + len(tape.constants) + len(tape.code))
    slots[states + controls + 1] = horizon
    slots[tape.inputs : tape.inputs + len(tape.constants)] = tape.constants
    return Program(tape.code, tape.tables, tape.outputs, slots, states, inset * horizon)


@inner_kernel
def evaluate(program: Program, step: Step, share: float, vectors: Floats, out: Floats) -> None:
    """The program's outputs at a share of the step, with the states at VALUE + MOVE."""
    code, tables, outputs, slots, states, inset = program
    controls, elapsed = len(step.left), step.done + share * step.width
    for i in range(states):
        slots[i] = vectors[VALUE, i] + (vectors[CARRY, i] + vectors[MOVE, i])
    gone = min(elapsed / step.length, 1.0) if elapsed else 0.0
    for j in range(controls):
        slots[states + j] = step.left[j] + gone * (step.right[j] - step.left[j])
    inset = min(inset, step.length / 2)
    slots[states + controls] = step.begin + min(max(elapsed, inset), step.length - inset)
    run_point(code, tables, slots)
    for i in range(len(outputs)):
        out[i] = slots[outputs[i]]


@inner_kernel
def move_at(vectors: Floats, variable: int, share: float) -> float:
    """How far the last attempt's curve has moved at a share of its step."""
    move = 0.0
    for power in range(DEGREE):
        move = share * (move + vectors[CURVE + DEGREE - 1 - power, variable])
    return move
