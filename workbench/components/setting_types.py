"""Settings in the types that their dataclass declares, whether they come from Python, YAML or the command line."""

import os
import sys
import types
import typing
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from functools import cache
from numbers import Real
from typing import Any, Literal

from workbench.errors import InputError

_SCALARS = {bool: "true or false", int: "a whole number", float: "a number", str: "text", type(None): "null"}
_UNFIT = object()


def typed(values: Mapping[str, Any], owner: type, prefix: str = "") -> dict[str, Any]:
    """`values`, each in the type that the dataclass `owner` declares for it. Messages put `prefix` before a key."""
    hints = _hints(owner)
    return {key: _converted(value, hints.get(key), f"{prefix}{key}") for key, value in values.items()}


def require_typed(values: Mapping[str, Any], owner: type, prefix: str) -> None:
    """Refuse what `typed` refuses, and text in place of a number too: an object's settings cannot be converted."""
    for key, converted in typed(values, owner, prefix).items():
        if isinstance(values[key], str) and not isinstance(converted, str):
            raise InputError(f"{prefix}{key} must be a number, not the text {values[key]!r}.")


@cache
def _hints(owner: type) -> Mapping[str, Any]:
    """The annotations that can be evaluated. A plugin may import the names in others for the type checker only."""
    hints: dict[str, Any] = {}
    for base in reversed(owner.__mro__):
        names = getattr(sys.modules.get(base.__module__), "__dict__", {})
        for key, annotation in getattr(base, "__annotations__", {}).items():
            with suppress(Exception):
                hints |= typing.get_type_hints(types.SimpleNamespace(__annotations__={key: annotation}), names)
    return hints


def _converted(value: Any, hint: Any, key: str) -> Any:
    if isinstance(hint, type) and is_dataclass(hint) and isinstance(value, Mapping):
        return typed(value, hint, f"{key}.")
    allowed = typing.get_args(hint) if typing.get_origin(hint) in (types.UnionType, typing.Union) else (hint,)
    if type(value) in allowed:
        return value
    for option in allowed:
        if (converted := _as(option, value, key)) is not _UNFIT:
            return converted
    raise InputError(f"{key} must be {' or '.join(map(_described, allowed))}, not {value!r}.")


def _as(hint: Any, value: Any, key: str) -> Any:
    """`value` in this one type, or `_UNFIT`. A type that the command line cannot spell takes any value."""
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin is Literal:
        return value if value in arguments else _UNFIT
    if origin in (dict, Mapping):
        return value if isinstance(value, Mapping) else _UNFIT
    if origin in (list, tuple):
        if not isinstance(value, list | tuple):
            return _UNFIT
        element = arguments[0] if len(set(arguments) - {...}) == 1 else Any
        return origin(_converted(item, element, f"Each item of {key}") for item in value)
    return _as_scalar(hint, value) if isinstance(hint, type) and hint in _SCALARS else value


def _as_scalar(hint: type, value: Any) -> Any:
    if getattr(value, "shape", None) == ():
        value = value.item()
    if type(value) is hint:
        return value
    if hint is str and isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, bool) or not isinstance(value, Real | str):
        return _UNFIT
    if hint is str:
        return str(value)
    number = _number(value) if hint in (int, float) else None
    return hint(number) if number is not None and (hint is float or number.is_integer()) else _UNFIT


def _number(value: Any) -> float | None:
    """The value of a number or of a constant formula such as 1/3."""
    with suppress(ValueError, OverflowError):
        return float(value)
    # The parser brings NumPy, which would double the time of `workbench plugin --help`.
    from workbench.calculus.parser import parse

    with suppress(InputError):
        return float(parse(str(value), {}).payload)
    return None


def _described(hint: Any) -> str:
    if typing.get_origin(hint) is Literal:
        return " or ".join(map(repr, typing.get_args(hint)))
    return _SCALARS.get(hint, "a list" if (typing.get_origin(hint) or hint) in (list, tuple) else "a mapping")
