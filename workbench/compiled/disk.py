"""Compiled kernels on disk, in a file for each digest.

numba's own cache goes by a kernel's file. It misses a change to a callee, a constant or a named tuple elsewhere,
compiles again after an edit to a comment, and raises where it cannot write.
"""

import logging
import os
import pickle
import sys
import uuid
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import compiler, config, runtime, serialize
from numba.misc.appdirs import user_cache_dir

from workbench.compiled.digest import digest

_log = logging.getLogger("workbench")
# Of one kernel, for its several signatures, installations and processors. Older ones are removed.
_FILES_KEPT = 24


class KernelCache:
    """Takes the place of a dispatcher's cache. Whatever goes wrong with it costs only a compilation."""

    def __init__(self, name: str, kernel_digest: str) -> None:
        self._name, self._digest = name, kernel_digest

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context)
        for folder in _folders():
            with suppress(Exception):
                check, _, content = (folder / name).read_bytes().partition(b"\n")
                # LLVM would abort the process on damaged code.
                if check == _checksum(content):
                    # Machine code needs only this. The rest of the compiler takes a third of a second to import.
                    runtime.rtsys.initialize(context)
                    return compiler.CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # Its code holds addresses that only this process knows.
            _log.warning("The kernel %s reads a large or strided global array, so it is not cached.", self._name)
            return
        content = serialize.dumps(compiled._reduce())
        name = self._file_name(signature, compiled.target_context)
        for folder in _folders():
            with suppress(OSError):
                _write(folder / name, _checksum(content) + b"\n" + content)
                self._prune(folder)
                return
        _warn_of_no_cache()

    def _file_name(self, signature: Any, context: Any) -> str:
        versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__)
        switches = [repr(switch) for switch in (config.BOUNDSCHECK, config.OPT, config.DEBUGINFO_DEFAULT)]
        arguments = [_layout(argument) for argument in signature]
        return f"{self._name}-{digest([self._digest, arguments, versions, switches, context.codegen().magic_tuple()])}"

    def _prune(self, folder: Path) -> None:
        with suppress(OSError):  # Another process may be pruning too.
            files = sorted(folder.glob(f"{self._name}-*"), key=lambda file: file.stat().st_mtime)
            for file in files[:-_FILES_KEPT]:
                file.unlink()


def _layout(argument: Any) -> object:
    """numba's name for a named tuple's type leaves out its fields."""
    if isinstance(argument, numba.types.BaseTuple):
        return getattr(argument, "instance_class", None), [_layout(item) for item in argument]
    return str(argument)


def _folders() -> list[Path]:
    if config.CACHE_DIR:
        return [Path(config.CACHE_DIR, "workbench")]
    return [Path(user_cache_dir("numba", appauthor=False), "workbench"), Path(__file__).with_name("__pycache__")]


def _checksum(content: bytes) -> bytes:
    return b"%08x" % zlib.crc32(content)


def _write(file: Path, content: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f".{uuid.uuid4().hex}")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


@cache
def _warn_of_no_cache() -> None:
    _log.warning(
        "The kernels cannot be saved in %s, so every run compiles them again. Set NUMBA_CACHE_DIR to a folder that "
        "can be written.",
        " or ".join(map(os.fspath, _folders())),
    )
