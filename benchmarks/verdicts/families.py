"""The families of cases, and a folder that keeps cases once they are made."""

import os
import pickle
from collections.abc import Callable
from pathlib import Path

from benchmarks.verdicts import piecewise, planted, quadratic
from benchmarks.verdicts.case import Case
from benchmarks.verdicts.friction import family as friction
from benchmarks.verdicts.storage import family as storage

FAMILIES: dict[str, Callable[[int], Case]] = {
    "quadratic": quadratic.case,
    "piecewise": piecewise.case,
    "planted": planted.case,
    "storage": storage.case,
    "friction": friction.case,
}


def load_case(family: str, seed: int, cache: Path | None = None) -> Case:
    """The cache holds pickles, so it must be your own. Empty it after changing a generator."""
    if cache is None:
        return FAMILIES[family](seed)
    path = cache / f"{family}_{seed}.pickle"
    if not path.exists():
        cache.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}")  # another run may be reading the folder
        unfinished.write_bytes(pickle.dumps(FAMILIES[family](seed)))
        unfinished.replace(path)
    return pickle.loads(path.read_bytes())
