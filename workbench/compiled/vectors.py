"""The operations of `lanes` as vector instructions. Importing this teaches them to numba."""

import operator
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from workbench.compiled import lanes

_INDEX = ir.IntType(32)
_VECTOR, _INDICES = ir.VectorType(ir.DoubleType(), lanes.LANES), ir.VectorType(_INDEX, lanes.LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _LanesType("Lanes")


_signatures: dict[Any, list[tuple[Any, tuple[Any, ...]]]] = {}


def _define(function: Any, emit: Any, result: Any, *kinds: Any) -> None:
    """`emit(builder, *values)` makes the code. It gets an array as the function from an index to its address."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, given: Any, _: Any) -> Any:
            for result, kinds in _signatures[function]:
                if len(given) == len(kinds) and all(map(isinstance, given, kinds)):
                    return result(*map(types.unliteral, given))
            return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        made = emit(builder, *(_converted(context, builder, *pair) for pair in pairs))
        return context.get_dummy_value() if made is None else made

    if function not in _signatures:
        infer_global(function)(Typing)
    _signatures.setdefault(function, []).append((result, kinds))
    lower_builtin(function, *kinds)(lower)


def _converted(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        if kind.layout != "C" or kind.dtype.bitwidth != 64:
            raise TypeError(f"Lanes need a contiguous array of 64-bit numbers, not {kind}.")
        array = context.make_array(kind)(context, builder, value)

        def address(*index: Any) -> Any:
            if len(index) == 1:
                return builder.gep(array.data, index)
            return cgutils.get_item_pointer(context, builder, kind, array, index)

        return address
    if isinstance(kind, types.Number):
        return context.cast(builder, value, kind, types.intp if isinstance(kind, types.Integer) else types.float64)
    return value


def _repeated(builder: Any, value: Any) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    vector = builder.insert_element(ir.VectorType(value.type, lanes.LANES)(None), value, _INDEX(0))
    return builder.shuffle_vector(vector, vector, _INDICES(None))


def _padded(builder: Any, count: Any) -> Any:
    return builder.and_(builder.add(count, count.type(lanes.LANES - 1)), count.type(-lanes.LANES))


def _load(builder: Any, address: Any, *index: Any) -> Any:
    return builder.load(builder.bitcast(address(*index), _VECTOR.as_pointer()), align=8)


def _store(builder: Any, vector: Any, address: Any, *index: Any) -> None:
    builder.store(vector, builder.bitcast(address(*index), _VECTOR.as_pointer()), align=8)


def _addresses(builder: Any, address: Any, places: Any, first: Any) -> list[Any]:
    return [address(builder.load(places(builder.add(first, first.type(lane))))) for lane in range(lanes.LANES)]


def _gather(builder: Any, *where: Any) -> Any:
    vector = _VECTOR(None)
    for lane, address in enumerate(_addresses(builder, *where)):
        vector = builder.insert_element(vector, builder.load(address), _INDEX(lane))
    return vector


def _scatter(builder: Any, vector: Any, *where: Any) -> None:
    for lane, address in enumerate(_addresses(builder, *where)):
        builder.store(builder.fadd(builder.load(address), builder.extract_element(vector, _INDEX(lane))), address)


def _leading(builder: Any, vector: Any, count: Any) -> Any:
    kept = builder.icmp_signed(
        "<", _INDICES(list(range(lanes.LANES))), _repeated(builder, builder.trunc(count, _INDEX))
    )
    return builder.select(kept, vector, _VECTOR(None))


def _larger(builder: Any, known: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", other, known), other, known)


def _arithmetic(instruction: str, builder: Any, first: Any, second: Any) -> Any:
    return getattr(builder, instruction)(_repeated(builder, first), _repeated(builder, second), flags=["contract"])


def _folded(combine: Any, builder: Any, vector: Any) -> Any:
    """By halves, in the same order on every processor."""
    while (half := vector.type.count // 2) > 0:
        masks = (ir.VectorType(_INDEX, half)(list(range(first, first + half))) for first in (0, half))
        vector = combine(builder, *(builder.shuffle_vector(vector, vector, mask) for mask in masks))
    return builder.extract_element(vector, _INDEX(0))


def _magnitudes(builder: Any, vector: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{lanes.LANES}f64"), [vector])


def _negated(builder: Any, vector: Any) -> Any:
    return builder.fneg(vector)


_ARRAY, _COUNT, _NUMBER = types.Array, types.Integer, types.Float
for _axes in (1, 2, 3):
    _define(lanes.load, _load, _LANES, _ARRAY, *[_COUNT] * _axes)
    _define(lanes.store, _store, types.none, _LanesType, _ARRAY, *[_COUNT] * _axes)
_define(lanes.padded, _padded, types.intp, _COUNT)
_define(lanes.gather, _gather, _LANES, _ARRAY, _ARRAY, _COUNT)
_define(lanes.scatter, _scatter, types.none, _LanesType, _ARRAY, _ARRAY, _COUNT)
_define(lanes.filled, _repeated, _LANES, _NUMBER)
_define(lanes.leading, _leading, _LANES, _LanesType, _COUNT)
_define(lanes.larger, _larger, _LANES, _LanesType, _LanesType)
_define(lanes.largest, partial(_folded, _larger), types.float64, _LanesType)
_define(lanes.total, partial(_folded, partial(_arithmetic, "fadd")), types.float64, _LanesType)
_define(operator.neg, _negated, _LANES, _LanesType)
_define(abs, _magnitudes, _LANES, _LanesType)
for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    for _kinds in ((_LanesType, _LanesType), (_LanesType, _NUMBER), (_NUMBER, _LanesType)):
        for _prefix in ("", "i"):
            _define(getattr(operator, _prefix + _name), partial(_arithmetic, _instruction), _LANES, *_kinds)
