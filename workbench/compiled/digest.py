"""A digest of all that numba builds into machine code. Comments, line numbers and paths are no part of it."""

import enum
import hashlib
import types
from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np

from workbench.compiled import lanes

# numba has its own code for these, which the versions of numba and NumPy stand for.
_LIBRARIES = ("builtins", "cmath", "math", "numba", "numpy")


def digest(content: object) -> str:
    return hashlib.sha256(repr(_plain(content)).encode()).hexdigest()[:20]


def names_read(code: types.CodeType) -> Iterator[str]:
    """The globals and attributes that the code names, in its inner functions too."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from names_read(constant)


def function_digest(function: types.FunctionType, known: Mapping[str, str], options: Mapping[str, Any]) -> str:
    """Of the code, its defaults, and the values of the globals that it reads. `known` has digests for some of those."""
    code, names = function.__code__, set(names_read(function.__code__))
    if function.__doc__ is not None:
        code = code.replace(co_consts=tuple(None if c is function.__doc__ else c for c in code.co_consts))
    read = _values(function.__globals__, names) | dict(known)
    return digest([function.__module__, code, function.__defaults__, read, options])


def _values(namespace: Mapping[str, Any], names: Set[str]) -> dict[str, Any]:
    """A module of ours stands for those of its attributes that may be read."""
    found = {name: namespace[name] for name in names if name in namespace}
    for name, value in found.items():
        if isinstance(value, types.ModuleType) and not _is_library(value.__name__):
            found[name] = _values(vars(value), names - {name})
    return found


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _plain(value: Any) -> object:
    """`value` as data whose `repr` is whole, and the same in every process."""
    match value:
        case np.ndarray() | np.generic():
            return str(value.dtype), value.shape, value.flags.c_contiguous, value.tobytes()
        case enum.Enum():
            return _plain(type(value)), value.name
        case None | types.EllipsisType() | int() | float() | complex() | str() | bytes() | slice() | np.dtype():
            return value
        case tuple() | list():
            return _plain(type(value)), [_plain(item) for item in value]
        case Set():
            return sorted(repr(_plain(item)) for item in value)
        case Mapping():
            return [(key, _plain(value[key])) for key in sorted(value)]
        case types.CodeType():
            arguments = (value.co_varnames, value.co_argcount, value.co_kwonlyargcount)
            return value.co_code, value.co_exceptiontable, value.co_names, arguments, _plain(value.co_consts)
        case types.ModuleType():
            return value.__name__
        case enum.EnumType():
            members: Mapping[str, enum.Enum] = value.__members__
            return value.__module__, value.__qualname__, _plain({name: each.value for name, each in members.items()})
        case type():
            layout = getattr(value, "_fields", ()), _plain(getattr(value, "_field_defaults", {}))
            return value.__module__, value.__qualname__, layout
    if isinstance(value, np.ufunc) or _is_library(getattr(value, "__module__", None) or ""):
        return getattr(value, "__module__", None), value.__name__
    if getattr(value, "__module__", None) == lanes.__name__:
        return value.__name__, lanes.LANES, lanes.REVISION
    raise TypeError(f"A kernel reads {value!r}, a change in which its cache would not notice.")
