"""Kernels: functions that numba compiles once and caches on disk.

numba is imported at the first call of a kernel, never at import, so commands that compute nothing start quickly.
Kernels release the GIL, and a division by zero in them gives inf or NaN as in NumPy.
"""

import logging
import threading
import time
import types
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")

_log = logging.getLogger("workbench")
_first_call = threading.RLock()
_preparation_seconds = 0.0


def preparation_seconds() -> float:
    """The time that this process has spent compiling kernels or loading them from the cache."""
    return _preparation_seconds


class Kernel(Generic[_Arguments, _Value]):
    """A function that is compiled at its first call. It may call other kernels by their global names."""

    def __init__(self, function: Callable[_Arguments, _Value], **options: Any) -> None:
        self.function: Any = function
        self.__doc__ = function.__doc__
        self._options = options
        self._dispatcher: Any = None
        self._ready = False

    def __call__(self, *arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Value:
        if not self._ready:
            self._prepare(arguments)
        value: _Value = self._dispatcher(*arguments, **keywords)
        return value

    def _prepare(self, arguments: tuple[Any, ...]) -> None:
        global _preparation_seconds
        with _first_call:
            began = time.perf_counter()
            dispatcher = self.dispatcher()
            dispatcher.compile(tuple(dispatcher.typeof_pyval(argument) for argument in arguments))
            _preparation_seconds += time.perf_counter() - began
            self._ready = True

    def dispatcher(self) -> Any:
        """The numba dispatcher behind this kernel."""
        if self._dispatcher is None:
            source = self.function
            callees = {name: callee.dispatcher() for name, callee in self._callees().items()}
            bound = types.FunctionType(source.__code__, source.__globals__ | callees, None, source.__defaults__)
            # numba's cache watches only the function's own file, so the name carries a checksum of its callees' files.
            checksum = zlib.crc32(b"".join(Path(file).read_bytes() for file in sorted(self._files())))
            bound.__qualname__ = f"{source.__qualname__}_{checksum:08x}"
            options = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True} | self._options
            self._dispatcher = _numba().njit(**options)(bound)
        return self._dispatcher

    def _callees(self) -> dict[str, "Kernel[..., Any]"]:
        found = {name: self.function.__globals__.get(name) for name in self.function.__code__.co_names}
        return {name: value for name, value in found.items() if isinstance(value, Kernel) and value is not self}

    def _files(self) -> set[str]:
        return {self.function.__code__.co_filename}.union(*(callee._files() for callee in self._callees().values()))


def kernel(function: Callable[_Arguments, _Value]) -> Kernel[_Arguments, _Value]:
    """Compile `function` for calls from Python, with positional arguments, and from other kernels."""
    return Kernel(function)


def inner_kernel(function: Callable[_Arguments, _Value]) -> Kernel[_Arguments, _Value]:
    """Compile `function` for other kernels only. It may not allocate, which spares it all reference counting."""
    return Kernel(function, no_cpython_wrapper=True, cache=False, _nrt=False)


def summing_kernel(function: Callable[_Arguments, _Value]) -> Kernel[_Arguments, _Value]:
    """An inner kernel whose sums may be reordered, so that they use vector instructions."""
    return Kernel(function, no_cpython_wrapper=True, cache=False, _nrt=False, fastmath={"reassoc", "contract"})


@cache
def _numba() -> Any:
    import numba
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            _announce_compilation()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Announcer())
    return numba


@cache
def _announce_compilation() -> None:
    _log.warning("Compiling the kernels, which takes up to half a minute. Later runs load them from a cache.")
