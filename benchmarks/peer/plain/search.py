"""Find the coarsest mesh on which the plain peer is accepted: `python -m benchmarks.peer.plain.search FOLDER...`.

From each of two guesses it tries 25, 50, 100, 200 and 400 cells, with constant and then with linear controls, until one
is accepted. The quicker of the two goes to choices.json, expanded if that is quicker still.
"""

import argparse
import math
import time
from itertools import product
from pathlib import Path
from typing import Literal, NamedTuple

import casadi as ca

from benchmarks.peer.plain.choice import Choice, read_choices, write_choices
from benchmarks.peer.plain.programme import Answer
from benchmarks.peer.plain.transcription import Transcription
from benchmarks.problem_sets import Entry, add_only_option, chosen_entries
from workbench import Control, load_problem

SECONDS = 3.0  # of CPU for IPOPT, in one try of a search
_MESHES = (25, 50, 100, 200, 400)
_MOST_TIMEOUTS = 2  # finer meshes would only take longer


class Run(NamedTuple):
    answer: Answer
    control: Control
    is_accepted: bool
    seconds: float  # of CPU


def run_peer(entry: Entry, choice: Choice, seconds: float) -> Run:
    """From the file to a control. To be accepted it is enough that IPOPT converges to the expected cost."""
    began = time.process_time()
    answer, control = Transcription(load_problem(entry.path), choice).solve(seconds)
    return Run(answer, control, answer.has_converged and entry.accepts(answer.cost), time.process_time() - began)


class Search:
    """`best` is None if no choice is accepted, and `tries` has an account of each."""

    def __init__(self, entry: Entry, seconds: float = SECONDS) -> None:
        self.best: Choice | None = None
        self.tries: list[str] = []
        self._entry, self._limit, self._least = entry, seconds, math.inf
        for guess in ("simulated", "straight"):
            try:
                self._refine(guess)
            except (ValueError, RuntimeError) as error:  # CasADi raises the second, as when a guess blows up.
                self.tries.append(str(error).splitlines()[-1])
        if self.best:
            self._try(self.best._replace(expand=True))

    def _refine(self, guess: Literal["straight", "simulated"]) -> None:
        timeouts = 0
        for cells, controls in product(_MESHES, ("constant", "linear")):
            run = self._try(Choice(cells, controls, guess))
            timeouts += run.answer.status == "Maximum_CpuTime_Exceeded"
            if run.is_accepted or timeouts == _MOST_TIMEOUTS:
                return

    def _try(self, choice: Choice) -> Run:
        run = run_peer(self._entry, choice, min(self._limit, self._least))
        outcome = f"{self._entry.error(run.answer.cost):+.1e}" if run.answer.has_converged else run.answer.status
        self.tries.append(f"{choice}: {outcome} in {run.seconds:.2f} s")
        if run.is_accepted and run.seconds < self._least:
            self.best, self._least = choice, run.seconds
        return run


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.peer.plain.search", description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="of problem files, with an expected.csv")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="of CPU for one try (default: %(default)s)")
    add_only_option(parser)
    arguments = parser.parse_args()
    ca.load_nlpsol("ipopt")  # so that the first try does not pay for them
    ca.load_integrator("cvodes")
    for entry in chosen_entries(parser, arguments.folders, arguments.only):
        search = Search(entry, arguments.seconds)
        write_choices(read_choices() | {entry.name: search.best})
        print(f"{entry.name}: {search.best or 'none accepted'}", *search.tries, sep="\n  ", flush=True)


if __name__ == "__main__":
    main()
