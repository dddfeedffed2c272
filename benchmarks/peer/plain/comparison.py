"""A folder's problems, timed beside the plain peer from the file to an accepted control."""

import math
from collections.abc import Sequence
from functools import partial

from benchmarks.peer.plain.choice import Choice, read_choices
from benchmarks.peer.plain.search import Run, Search, run_peer
from benchmarks.peer.summary import summarise
from benchmarks.problem_sets import Entry, solve_or_stop, verdict_on
from benchmarks.timing import Clock, medians_in_turn, print_header, print_row
from workbench import Result, load_problem
from workbench.simulation.simulate import simulate

_MOST_SECONDS = 60.0  # for one run of either side
_RULES = """
Ours is accepted if it is solved, and its cost and errors on the true system are within their tolerances. The peer is
accepted if IPOPT converges and the cost on its own mesh is within the tolerance. That favours the peer: the column of
its misses shows how far its control is from the end conditions and the constraints on the true system.
"""


def compare_folder(entries: Sequence[Entry], repeats: int, clock: Clock) -> None:
    """A problem that choices.json does not know is searched first."""
    choices, ratios, refused, peer_refused = read_choices(), dict[str, float](), list[str](), list[str]()
    times = ("Ours, ms", "Peer, ms", "Peer / ours")
    print_header("Problem", *times, "Ours accepted", "Peer accepted", "Peer's misses", "Peer's choice")
    for entry in entries:
        choice = choices[entry.name] if entry.name in choices else Search(entry).best
        ratio, ours_is_accepted, peer_is_accepted = _compare(entry, choice, repeats, clock)
        ratios |= {entry.path.stem: ratio} if ours_is_accepted and peer_is_accepted else {}
        refused += [] if ours_is_accepted else [entry.path.stem]
        peer_refused += [] if peer_is_accepted else [entry.path.stem]
    summarise(ratios, "both are")
    print(f"\nOur control is not accepted on: {', '.join(refused) or 'none'}")
    print(f"\nThe peer is not accepted on: {', '.join(peer_refused) or 'none'}\n{_RULES}")


def _compare(entry: Entry, choice: Choice | None, repeats: int, clock: Clock) -> tuple[float, bool, bool]:
    """Prints a row. Returns peer / ours, and whether each is accepted. The runs that are judged are the warm-up."""
    verdict = verdict_on(entry, _solve(entry))
    if choice is None:
        (ours,) = medians_in_turn([partial(_solve, entry)], repeats, clock)
        print_row([entry.name, f"{1e3 * ours:.1f}", "", "", verdict, "no", "", "none found"])
        return math.nan, verdict == "yes", False
    peer = partial(run_peer, entry, choice, _MOST_SECONDS)
    run = peer()
    ours, theirs = medians_in_turn([partial(_solve, entry), peer], repeats, clock)
    figures = [f"{1e3 * ours:.1f}", f"{1e3 * theirs:.1f}", f"{theirs / ours:.2f}"]
    peer_verdict = "yes" if run.is_accepted else f"no: {run.answer.status} at {run.answer.cost:.9g}"
    print_row([entry.name, *figures, verdict, peer_verdict, _misses(entry, run), choice])
    return theirs / ours, verdict == "yes", run.is_accepted


def _solve(entry: Entry) -> Result:
    return solve_or_stop(entry.path, stop={"max_seconds": _MOST_SECONDS})


def _misses(entry: Entry, run: Run) -> str:
    true = simulate(load_problem(entry.path), run.control)
    return f"end {true.endpoint_error:.0e}, constraints {max(true.path_error, true.integral_error):.0e}"
