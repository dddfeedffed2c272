"""Problems of the library, timed from the file to an accepted control beside CasADi at its best.

Our time is `load_problem` and `solve` with default settings, the final integration included. The peer's is building
and solving a problem that is already loaded, with the choice that `benchmarks.peer.search` found for it. Whole
processes are `workbench run`, which also writes its folder, and a script that only builds and solves.
"""

import pickle
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

import workbench
from benchmarks.peer.choice import Choice, read_best
from benchmarks.peer.judge import Misses, judge
from benchmarks.peer.solving import solve_with_casadi
from benchmarks.peer.summary import summarise
from benchmarks.timing import Clock, medians_in_turn, print_header, print_row

ROOT = Path(__file__).parents[2]


class Side(NamedTuple):
    seconds: float
    misses: Misses


def solve_anew(name: str) -> workbench.Result:
    """The workbench keeps what it has derived for as long as a problem lives, so each run loads its own."""
    return workbench.solve(workbench.load_problem(name))


def in_process(name: str, choice: Choice | None, repeats: int, clock: Clock) -> list[Side]:
    """Our side, and the peer's if it has a choice. The runs that are judged are also the warm-up."""
    verdicts = [judge(workbench.load_problem(name), solve_anew(name).control)]
    if choice is None:
        return list(map(Side, medians_in_turn([partial(solve_anew, name)], repeats, clock), verdicts))
    problem = workbench.load_problem(name)
    verdicts.append(judge(problem, solve_with_casadi(problem, choice)))
    times = medians_in_turn([partial(solve_anew, name), partial(solve_with_casadi, problem, choice)], repeats, clock)
    return list(map(Side, times, verdicts))


def whole_processes(name: str, choice: Choice | None, repeats: int, clock: Clock) -> list[float]:
    def ours() -> None:
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "workbench", "run", f"problem={name}", "tracking=none", "plots=false"]
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert done.returncode in (0, 1) and "Traceback" not in done.stderr, done.stderr

    def peer() -> None:
        command = [sys.executable, "-m", "benchmarks.peer.solving"]
        subprocess.run(command, input=task, cwd=ROOT, capture_output=True, check=True)

    task = pickle.dumps((workbench.load_problem(name), choice))
    return medians_in_turn([ours, peer] if choice else [ours], repeats, clock)


def compare_library(names: list[str], repeats: int, processes: int, clock: Clock) -> None:
    choices, refused = read_best(), []
    ratios: dict[str, float] = {}
    print_header("Problem", "Ours, ms", "Peer, ms", "Peer / ours", "Ours accepted", "Peer accepted", "Peer's choice")
    for name in names:
        ours, *others = in_process(name, choices.get(name), repeats, clock)
        refused += [] if ours.misses.accepted else [name]
        if not others:
            print_row([name, f"{1e3 * ours.seconds:.1f}", "", "", ours.misses, "no", "none found"])
        for peer in others:
            ratio, times = peer.seconds / ours.seconds, (f"{1e3 * side.seconds:.1f}" for side in (ours, peer))
            print_row([name, *times, f"{ratio:.2f}", ours.misses, peer.misses, choices[name]])
            ratios |= {name: ratio} if peer.misses.accepted else {}
    summarise(ratios)
    print(f"\nOur control is not accepted on: {', '.join(refused) or 'none'}\n")
    if processes > 0:
        print_header("Whole process", "Ours, s", "Peer, s", "Peer / ours")
        whole_ratios: dict[str, float] = {}
        for name in names:
            whole = whole_processes(name, choices[name] if name in ratios else None, processes, clock)
            whole_ratios |= {name: whole[1] / whole[0]} if name in ratios else {}
            rest = [f"{whole[1]:.2f}", f"{whole_ratios[name]:.2f}"] if name in ratios else ["", ""]
            print_row([name, f"{whole[0]:.2f}", *rest])
        summarise(whole_ratios)
