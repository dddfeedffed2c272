"""Formulas as a flat list of instructions, run over many points at once by one compiled kernel."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from workbench.arrays import Floats, Ints
from workbench.calculus.graph import Node, Op, in_order
from workbench.compiled import inner_kernel, kernel
from workbench.compiled.lanes import LANES, load, padded, store

# Points evaluated together: enough to fill the vector units, few enough for the slots to stay in the cache.
_BLOCK = 128

# Plain integers, which numba reads as compile-time constants.
_ADD, _SUB, _MUL, _DIV, _POW, _MIN, _MAX, _NEG, _ABS = range(Op.ADD, Op.ABS + 1)
_SIN, _COS, _TAN, _ASIN, _ACOS, _ATAN, _SINH, _COSH, _TANH, _EXP, _LOG, _SQRT = range(Op.SIN, Op.SQRT + 1)
_INVERSE, _LOOKUP, _ATAN2 = range(Op.INVERSE, Op.ATAN2 + 1)


class Tape(NamedTuple):
    """Slots hold the inputs, then the constants, then the result of each instruction."""

    code: Ints  # (instructions, 3): operation, slot of the first argument, slot of the second or place of a table
    constants: Floats
    tables: Floats  # for each lookup: the number of breaks, the breaks, the values
    outputs: Ints  # slots
    inputs: int

    def __call__(self, points: Floats) -> Floats:
        """The outputs, (outputs, points), at `points`, (inputs, points). Outside a domain they are NaN or inf."""
        assert len(points) == self.inputs
        values = np.empty((len(self.outputs), points.shape[1]))
        _run(*self, np.ascontiguousarray(points, float).ravel(), values.ravel(), False)
        return values

    def leading(self, count: int) -> "Tape":
        """The tape of the first `count` outputs, whose instructions come first."""
        outputs, first = self.outputs[:count], self.inputs + len(self.constants)
        return self._replace(code=self.code[: max([first - 1, *outputs.tolist()]) + 1 - first], outputs=outputs)

    def by_rows(self, points: Floats) -> Floats:
        """The same with the inputs, and then the outputs, along the last axis of an array of any shape."""
        *shape, inputs = points.shape
        assert inputs == self.inputs or not len(self.outputs)
        values = np.empty((*shape, len(self.outputs)))
        _run(*self, points.ravel(), values.ravel(), True)
        return values


def record(outputs: Sequence[Node], inputs: Sequence[Node], pointwise: bool = False) -> Tape:
    """The tape that computes `outputs` from the symbols `inputs`.

    One that is to run `pointwise` has its instructions by depth, so that the processor need not wait for each result.
    """
    order = in_order(outputs)
    constants = [node for node in order if not node.args and node.op is Op.CONSTANT]
    operations = [node for node in order if node.args]
    if pointwise:
        depths: dict[Node, int] = {}
        for node in operations:
            depths[node] = 1 + max(depths.get(node.args[0], 0), depths.get(node.args[-1], 0))
        operations.sort(key=lambda node: (depths[node], node.op))
    slot = {node: index for index, node in enumerate([*inputs, *constants, *operations])}
    code: list[int] = []
    tables: list[float] = []
    for node in operations:
        op, first, last = int(node.op), node.args[0], node.args[-1]
        if op == _LOOKUP:
            code += op, slot[first], len(tables)
            tables += [len(node.payload.breaks), *node.payload.breaks.tolist(), *node.payload.values.tolist()]
        elif op == _POW and last.payload == 2:
            code += _MUL, slot[first], slot[first]
        else:
            code += op, slot[first], slot[last]
    return Tape(
        np.array(code, np.int64).reshape(-1, 3),
        np.array([node.payload for node in constants], float),
        np.array(tables, float),
        np.array([slot[node] for node in outputs], np.int64),
        len(inputs),
    )


@inner_kernel
def _look_up(tables: Floats, place: int, x: float) -> float:
    count = int(tables[place])
    low, high = 0, count
    while low < high:
        middle = (low + high) // 2
        if tables[place + 1 + middle] <= x:
            low = middle + 1
        else:
            high = middle
    return float(tables[place + 1 + count + low])


@inner_kernel
def _function(op: int, x: float, y: float) -> float:
    """The operations that are not plain arithmetic. Those with a kink pass a NaN on."""
    if op == _ABS:
        return abs(x)
    if op == _MIN:
        return x if x < y or x != x else y
    if op == _MAX:
        return x if x > y or x != x else y
    if op == _POW:
        return math.pow(x, y)
    if op == _SIN:
        return math.sin(x)
    if op == _COS:
        return math.cos(x)
    if op == _TAN:
        return math.tan(x)
    if op == _ASIN:
        return math.asin(x)
    if op == _ACOS:
        return math.acos(x)
    if op == _ATAN:
        return math.atan(x)
    if op == _SINH:
        return math.sinh(x)
    if op == _COSH:
        return math.cosh(x)
    if op == _TANH:
        return math.tanh(x)
    if op == _EXP:
        return math.exp(x)
    if op == _LOG:
        return math.log(x)
    if op == _SQRT:
        return math.sqrt(x)
    if op == _ATAN2:
        return math.atan2(x, y)
    return 1 / x if x != 0 else 0.0


@inner_kernel
def run_block(code: Ints, tables: Floats, slots: Floats, count: int) -> None:
    """Fill the instructions' rows of `slots`, (slots, padded block), for its first `count` points."""
    first = len(slots) - len(code)
    for index in range(len(code)):
        op = code[index, 0]
        x, out = slots[code[index, 1]], slots[first + index]
        if op == _LOOKUP:
            for k in range(count):
                out[k] = _look_up(tables, code[index, 2], x[k])
            continue
        y = slots[code[index, 2]]
        if op == _ADD:
            for k in range(0, count, LANES):
                store(load(x, k) + load(y, k), out, k)
        elif op == _SUB:
            for k in range(0, count, LANES):
                store(load(x, k) - load(y, k), out, k)
        elif op == _MUL:
            for k in range(0, count, LANES):
                store(load(x, k) * load(y, k), out, k)
        elif op == _DIV:
            for k in range(0, count, LANES):
                store(load(x, k) / load(y, k), out, k)
        elif op == _NEG:
            for k in range(0, count, LANES):
                store(-load(x, k), out, k)
        elif op == _ABS:
            for k in range(0, count, LANES):
                store(abs(load(x, k)), out, k)
        else:
            for k in range(count):
                out[k] = _function(op, x[k], y[k])


@inner_kernel
def run_point(code: Ints, tables: Floats, slots: Floats) -> None:
    """Fill the instructions' entries of `slots`, (slots,), for callers that must go one point at a time."""
    first = len(slots) - len(code)
    for index in range(len(code)):
        # Unsigned, an index needs no test for counting from the end.
        op, x, second = code[index, 0], slots[np.uint64(code[index, 1])], np.uint64(code[index, 2])
        if op == _MUL:
            value = x * slots[second]
        elif op == _ADD:
            value = x + slots[second]
        elif op == _SUB:
            value = x - slots[second]
        elif op == _DIV:
            value = x / slots[second]
        elif op == _NEG:
            value = -x
        elif op == _LOOKUP:
            value = _look_up(tables, code[index, 2], x)
        else:
            value = _function(op, x, slots[second])
        slots[np.uint64(first + index)] = value


@kernel
def _run(
    code: Ints,
    constants: Floats,
    tables: Floats,
    outputs: Ints,
    inputs: int,
    points: Floats,
    values: Floats,
    by_rows: bool,
) -> None:
    """`points` and `values` are flat, with each point's numbers together if `by_rows`."""
    total = len(values) // max(len(outputs), 1)
    slots = np.empty((inputs + len(constants) + len(code), min(_BLOCK, padded(total))))
    for row in range(len(constants)):
        for k in range(slots.shape[1]):
            slots[inputs + row, k] = constants[row]
    for begin in range(0, total, _BLOCK):
        count = min(_BLOCK, total - begin)
        for row in range(inputs):
            first, stride = (begin * inputs + row, inputs) if by_rows else (row * total + begin, 1)
            for k in range(count):
                slots[row, k] = points[np.uint64(first + stride * k)]
        run_block(code, tables, slots, count)
        for row in range(len(outputs)):
            first, stride = (begin * len(outputs) + row, len(outputs)) if by_rows else (row * total + begin, 1)
            found = slots[outputs[row]]
            for k in range(count):
                values[np.uint64(first + stride * k)] = found[k]
