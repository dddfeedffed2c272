"""Timing rivals side by side, and printing the outcome."""

import argparse
import gc
import resource
import statistics
import time
from collections.abc import Callable, Iterable, Sequence

Clock = Callable[[], float]


def cpu_seconds() -> float:
    """The CPU time of this process and of its finished children."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def add_clock_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cpu-time",
        dest="clock",
        action="store_const",
        const=cpu_seconds,
        default=time.perf_counter,
        help="measure CPU time, which a loaded machine disturbs less than the wall clock",
    )


def medians_in_turn(rivals: Sequence[Callable[[], object]], repeats: int, clock: Clock) -> list[float]:
    """The median seconds of each rival. They take turns, so that a change in the machine's load hits all alike."""

    def seconds(rival: Callable[[], object]) -> float:
        gc.collect(1)  # Nobody pays for the garbage of the one before.
        began = clock()
        rival()
        return clock() - began

    rounds = [[seconds(rival) for rival in rivals] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def print_row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*titles: str) -> None:
    """Start a Markdown table."""
    print_row(titles)
    print("|" + "---|" * len(titles))
