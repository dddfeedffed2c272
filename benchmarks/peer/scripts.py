"""A folder's problems beside scripts that were each written for one of them, and that read, build and solve it."""

from collections.abc import Callable, Sequence
from functools import partial

from benchmarks.peer.summary import summarise
from benchmarks.problem_sets import Entry, solve_or_stop, verdict_on
from benchmarks.timing import Clock, medians_in_turn, print_header, print_row


def compare_scripts(entries: Sequence[Entry], script: Callable[[str], object], repeats: int, clock: Clock) -> None:
    ratios: dict[str, float] = {}
    print_header("Problem", "Ours, ms", "Script, ms", "Script / ours", "Ours accepted")
    for entry in entries:
        rivals = [partial(solve_or_stop, entry.path), partial(script, entry.path.stem)]
        verdict = verdict_on(entry, solve_or_stop(entry.path))
        script(entry.path.stem)
        ours, theirs = medians_in_turn(rivals, repeats, clock)
        print_row([entry.name, f"{1e3 * ours:.1f}", f"{1e3 * theirs:.1f}", f"{theirs / ours:.3f}", verdict])
        ratios |= {entry.path.stem: theirs / ours} if verdict == "yes" else {}
    summarise(ratios, "ours is")
