"""Work on the nodes of a large mesh, block by block and on threads."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

_Item = TypeVar("_Item")
_Value = TypeVar("_Value")

# Numbers in one block's polytopes: enough to dwarf the interpreter's share of the time, few enough for the cache.
_BLOCK_NUMBERS = 150_000
_FEWEST_NODES = 64


def blocks(nodes: int, numbers_a_node: int) -> list[slice]:
    """Equal runs of nodes. They do not depend on the number of threads, so neither does any result."""
    count = -(-nodes // max(_BLOCK_NUMBERS // numbers_a_node, _FEWEST_NODES))
    count += count % 2 if count > 1 else 0
    return [slice(*ends) for ends in pairwise(nodes * index // count for index in range(count + 1))]


def on_threads(work: Callable[[_Item], _Value], items: Sequence[_Item]) -> list[_Value]:
    if len(items) == 1 or (threads := thread_count()) == 1:
        return [work(item) for item in items]
    return list(_pool(threads, os.getpid()).map(work, items))


def thread_count() -> int:
    """The cores that this process may use. Launchers of parallel sweeps lower that through the environment."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = (os.environ.get(name, "").partition(",")[0].strip() for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"))
    return next((min(int(text), cores) for text in asked if text.isdecimal() and int(text) > 0), cores)


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One for each `process`, because a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(threads, "workbench")
