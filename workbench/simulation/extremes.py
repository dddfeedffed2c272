"""The lowest and highest values of the path constraints over a step."""

import math

from workbench.arrays import Floats
from workbench.compiled import inner_kernel
from workbench.simulation.step import MOVE, Program, Step, evaluate, move_at

# The constraints and their landmarks are sampled this many times in every step, where a verdict rests on them.
SAMPLES_A_STEP = 8
# These place a landmark to 1e-10 of the step, which a peak on a steep kink needs.
_BISECTIONS = 30
# Landmarks that change more often between two samples, a table's rows aside, are taken to be noise.
_MOST_CHANGES = 16
# Landmarks cluster, as around a spike on a slope, so after one the search goes on in strides that grow from this share.
_FIRST_REACH, _STRIDE = 1e-6, 4.0

# The rows of `seen`: the outputs up to where the step has been searched, at a point ahead, and between the two.
_SEARCHED, _AHEAD, _MIDDLE = range(3)
SEEN_ROWS = 3


@inner_kernel
def _look(watch: Program, step: Step, share: float, vectors: Floats, out: Floats, extremes: Floats) -> None:
    for i in range(watch.states):
        vectors[MOVE, i] = move_at(vectors, i, share)
    evaluate(watch, step, share, vectors, out)
    for i in range(extremes.shape[1]):
        # A constraint without a value counts as broken on both sides.
        low, high = (out[i], out[i]) if out[i] == out[i] else (-math.inf, math.inf)
        if not extremes[0, i] <= low:
            extremes[0, i] = low
        if not extremes[1, i] >= high:
            extremes[1, i] = high


@inner_kernel
def _differ(one: Floats, other: Floats, paths: int) -> bool:
    differ = False
    for i in range(paths, len(one)):
        differ |= one[i] != other[i]
    return differ


@inner_kernel
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inner_kernel
def widen(watch: Program, step: Step, vectors: Floats, seen: Floats, samples: int, extremes: Floats) -> int:
    """Widen `extremes`, (2, paths), by the step's curve, closing in on every landmark. Gives the work."""
    paths, looks = extremes.shape[1], 1
    for j in range(len(step.left)):
        watch.slots[watch.states + len(step.left) + 2 + j] = (step.right[j] - step.left[j]) / step.length
    _look(watch, step, 0.0, vectors, seen[_SEARCHED], extremes)
    low, reach, end, changes = 0.0, 1.0, 1 / samples, 0
    while low < 1:
        high = min(low + reach, end)
        _look(watch, step, high, vectors, seen[_AHEAD], extremes)
        looks, reach = looks + 1, _STRIDE * reach
        if _differ(seen[_SEARCHED], seen[_AHEAD], paths) and changes < _MOST_CHANGES + len(watch.tables) // 4:
            for _ in range(_BISECTIONS):
                middle = (low + high) / 2
                _look(watch, step, middle, vectors, seen[_MIDDLE], extremes)
                if _differ(seen[_SEARCHED], seen[_MIDDLE], paths):
                    high = middle
                    _copy(seen[_MIDDLE], seen[_AHEAD])
                else:
                    low = middle
            looks, reach, changes = looks + _BISECTIONS, _FIRST_REACH, changes + 1
        low = high
        _copy(seen[_AHEAD], seen[_SEARCHED])
        if low == end:
            reach, end, changes = 1.0, min(end + 1 / samples, 1.0), 0
    return looks * (len(watch.code) + 2 * watch.states + 20)
