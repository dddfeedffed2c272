"""Kernels: functions that numba compiles once and caches on disk.

numba is imported at the first call of a kernel, never at import, so commands that compute nothing start quickly.
Kernels release the GIL, and a division by zero in them gives inf or NaN as in NumPy.
"""

import logging
import threading
import time
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, Generic, ParamSpec, TypeVar

from workbench.compiled.ahead import start_compiling_ahead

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
        self._digest = ""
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
            with _without_loop_vectoriser():
                dispatcher.compile(tuple(dispatcher.typeof_pyval(argument) for argument in arguments))
            _preparation_seconds += time.perf_counter() - began
            self._ready = True

    def dispatcher(self) -> Any:
        """The numba dispatcher behind this kernel."""
        if self._dispatcher is None:
            from workbench.compiled.digest import function_digest, names_read
            from workbench.compiled.disk import KernelCache

            source = self.function
            read = {name: source.__globals__.get(name) for name in names_read(source.__code__)}
            callees = {name: value for name, value in read.items() if isinstance(value, Kernel)}
            namespace = source.__globals__ | {name: callee.dispatcher() for name, callee in callees.items()}
            bound = types.FunctionType(source.__code__, namespace, None, source.__defaults__)
            options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True} | self._options
            self._digest = function_digest(bound, {name: callee._digest for name, callee in callees.items()}, options)
            # The name goes into the symbols of the machine code, where kernels that share their source must differ.
            bound.__qualname__ = f"{source.__qualname__}_{self._digest}"
            dispatcher = _numba().njit(**options)(bound)
            if not options.get("no_cpython_wrapper"):  # An inner kernel is saved as a part of its callers.
                dispatcher._cache = KernelCache(f"{source.__module__}.{source.__name__}", self._digest)
            self._dispatcher = dispatcher
        return self._dispatcher


def kernel(function: Callable[_Arguments, _Value]) -> Kernel[_Arguments, _Value]:
    """Compile `function` for calls from Python, with positional arguments, and from other kernels."""
    return Kernel(function)


def inner_kernel(function: Callable[_Arguments, _Value]) -> Kernel[_Arguments, _Value]:
    """Compile `function` for other kernels only. It may not allocate, which spares it all reference counting."""
    return Kernel(function, no_cpython_wrapper=True, _nrt=False)


def inlined_kernel(function: Callable[_Arguments, _Value]) -> Kernel[_Arguments, _Value]:
    """An inner kernel that is so brief that a call would cost as much as its work."""
    return Kernel(function, no_cpython_wrapper=True, _nrt=False, forceinline=True)


@contextmanager
def _without_loop_vectoriser() -> Iterator[None]:
    """Most loops are too short to gain by it, and it takes a fifth of the compiler's time. Long ones use `lanes`."""
    from numba.core import config

    usual, config.LOOP_VECTORIZE = config.LOOP_VECTORIZE, 0
    try:
        yield
    finally:
        config.LOOP_VECTORIZE = usual


@cache
def _numba() -> Any:
    import numba
    from numba.core import event

    import workbench.compiled.vectors  # noqa: F401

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
    start_compiling_ahead()
