"""A step of the Dormand-Prince pair of orders 5 and 4.

The pair is from Dormand and Prince, "A family of embedded Runge-Kutta formulae" (1980), and its curve of order 4 from
Shampine, "Some practical Runge-Kutta formulas" (1986). SciPy's RK45 has the same coefficients.
"""

import numpy as np

from workbench.arrays import Floats
from workbench.compiled import inner_kernel
from workbench.simulation.step import AFTER, BEFORE, CURVE, ESTIMATE, MOVE, RISE, Program, Step, evaluate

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
# The weights of s²(1 - s)², which the curve adds to the cubic through the values and rates at both ends.
_BULGE = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)

# The error estimate goes with this power of the step's width.
ORDER = 5.0
# The share of a variable's last digit by which rounding disturbs the estimate.
ULPS = 0.1


def step_work(program: Program, width: int) -> float:
    """About how many instructions an attempt takes."""
    return 6.0 * (len(program.code) + 4 * width + 20)


@inner_kernel
def attempt(program: Program, step: Step, vectors: Floats, rates: Floats, tolerance: float, work: float) -> float:
    """Fill RISE, ESTIMATE, CURVE and the rates AFTER. Gives the work, which is always that of `step_work`."""
    h, width = step.width, vectors.shape[1]
    for stage in range(1, 7):
        for i in range(width):
            rate = 0.0
            for earlier in range(stage):
                rate += _STAGES[stage, earlier] * rates[earlier, i]
            vectors[MOVE, i] = h * rate
        evaluate(program, step, _TIMES[stage], vectors, rates[stage])
    for i in range(width):
        move, estimate, bulge = vectors[MOVE, i], 0.0, 0.0
        for stage in range(7):
            estimate += _ERROR[stage] * rates[stage, i]
            bulge += _BULGE[stage] * rates[stage, i]
        first, last = h * rates[BEFORE, i], h * rates[AFTER, i]
        vectors[RISE, i], vectors[ESTIMATE, i] = move, h * estimate
        vectors[CURVE, i] = first
        vectors[CURVE + 1, i] = 3 * move - 2 * first - last + h * bulge
        vectors[CURVE + 2, i] = first + last - 2 * move - 2 * h * bulge
        vectors[CURVE + 3, i] = h * bulge
        vectors[CURVE + 4, i] = 0.0
    return work
