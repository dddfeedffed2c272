"""Find the peer's quickest accepted choices: `python -m benchmarks.peer.search JOURNALS [PROBLEM ...]`.

For each problem, every form is tried on a coarse mesh, and the one that promises acceptance soonest is refined
next. Then the best forms are tried on every coarser mesh and with each setting changed in turn. The winner goes to
choices.json. The choice that stood there takes part, so one found by hand is entered by writing it there. A second
search with the same folder of journals repeats no trial: with more `--seconds` it goes on where the first one stopped.
"""

import argparse
import heapq
import itertools
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.peer.choice import Choice, read_best, write_best
from benchmarks.peer.judge import add_problem_names
from benchmarks.peer.model import kinks_of
from benchmarks.peer.solving import solve_with_casadi
from benchmarks.peer.trials import Trial, Trials
from benchmarks.timing import medians_in_turn
from workbench import load_problem

# Every count up to 32, and then steps of 3 to 6%: a mesh may be accepted only because an edge meets a switch.
MESHES = sorted({*range(1, 16), *(count << doublings for count in range(16, 32) for doublings in range(12))})
FIRST_CELLS = 12
FIRST_LIMIT, LIMIT = 0.5, 10.0  # seconds for one solve: on the first mesh, and at most
EXPLORING = 0.6  # the share of the time for finding accepted forms
FINALISTS = 5

SCHEMES: list[tuple[Any, int]] = [("rk4", 1), ("gauss", 1), ("gauss", 2), ("gauss", 3)]
TUNING: dict[str, list[Any]] = {
    "solver": ["fatrop", "ipopt"],
    "derivatives": ["cellwise", "expanded", "mapped"],
    "tolerance": [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10],
    "barrier": [0.0, 1e-7, 1e-5, 1e-3, 0.1, 10.0],
    "guess": ["given", "ramp", "rollout"],
    "penalty": [0.0, 1e-3, 1e-2, 0.1, 1.0, 10.0, 100.0],
    "smoothing": [1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6],
}


def forms(name: str) -> Iterator[Choice]:
    treatments = [["fabs", "smooth", "split"] if kinks else ["fabs"] for kinks in kinks_of(load_problem(name))]
    shapes: list[Any] = ["constant", "linear"]
    for scheme, penalty, settings in itertools.product(SCHEMES, (0.0, 1.0), itertools.product(shapes, *treatments)):
        choice = Choice(FIRST_CELLS, *scheme, *settings)._replace(penalty=penalty, solver="ipopt", tolerance=1e-9)
        if is_sensible(choice):
            yield choice


def is_sensible(choice: Choice) -> bool:
    """False where a setting is changed that nothing reads, or that the solver does not have."""
    treatments = (choice.control_kinks, choice.state_kinks)
    return (
        ("split" in treatments or not choice.penalty)
        and ("smooth" in treatments or choice.smoothing == Choice().smoothing)
        and (choice.solver == "ipopt" or choice.barrier > 0)
    )


def varied(choice: Choice, *settings: str) -> Iterator[Choice]:
    others = (choice._replace(**{setting: value}) for setting in settings for value in TUNING[setting])
    return filter(is_sensible, others)


def refined(choice: Choice, trial: Trial) -> Iterator[Choice]:
    if 2 * choice.cells <= MESHES[-1]:
        yield choice._replace(cells=2 * choice.cells)
    if trial.misses.endpoint > 1 and choice.scheme == "rk4":
        yield choice._replace(steps=3 * choice.steps)
    if "smooth" in (choice.control_kinks, choice.state_kinks) and choice.smoothing > min(TUNING["smoothing"]):
        yield choice._replace(smoothing=max(each for each in TUNING["smoothing"] if each < choice.smoothing))


def limit_for(trials: Trials, expected: float) -> float:
    """A solve is cut short when it takes several times as long as expected, or as the best accepted one."""
    best = [trials.done[choice].seconds for choice in trials.accepted()[:1]]
    return min(LIMIT, 0.05 + 4 * min([expected, *best]))


def explore(trials: Trials, seconds: float) -> None:
    queue = [(0.0, FIRST_LIMIT / 4, choice) for choice in forms(trials.name)]
    heapq.heapify(queue)
    seen, best = set(), LIMIT
    while queue and trials.spent < seconds:
        outlook, expected, choice = heapq.heappop(queue)
        if choice in seen or (outlook and expected > 4 * best) or (best < LIMIT and outlook > 100 * best):
            continue
        seen.add(choice)
        trial = trials(choice, limit_for(trials, expected))
        if trial.misses.accepted:
            best = min(best, trial.seconds)
            continue
        # Errors fall as the square of the step, or faster. A refinement that did not help is put off further.
        previous, outlook = outlook, trial.seconds * min(max(trial.misses), 1e8) ** 0.5
        outlook *= 3 if previous and outlook > 1.5 * previous else 1
        for other in refined(choice, trial):
            heapq.heappush(queue, (outlook, 2 * trial.seconds, other))
        for other in varied(choice, "guess", "solver", "penalty"):
            heapq.heappush(queue, (max(5 * outlook, previous), trial.seconds, other))


def rivals(choice: Choice) -> Iterator[list[Choice]]:
    """Lists of choices that may be quicker than this one. In each list, the first that is accepted is enough."""
    yield [choice._replace(cells=cells) for cells in MESHES if cells < choice.cells]
    fewer = sorted({round(choice.steps * share) for share in (0.25, 0.35, 0.5, 0.7, 0.85)} - {0, choice.steps})
    yield [choice._replace(steps=steps) for steps in fewer]
    yield from ([other] for other in varied(choice, *TUNING))
    yield from ([choice._replace(scheme=scheme, steps=steps)] for scheme, steps in SCHEMES)
    if choice.state_kinks == "smooth" and choice.control_kinks != "smooth":
        yield [choice._replace(state_kinks="fabs", smoothing=Choice().smoothing)]


def polish(trials: Trials, choice: Choice, seconds: float) -> None:
    """Move to the quickest rival until there is none."""
    while True:
        quickest = choice
        for candidates in rivals(choice):
            for other in candidates:
                if trials.spent >= seconds:
                    return
                if trials(other, 0.05 + 2 * trials.done[choice].seconds).misses.accepted:
                    quickest = min(quickest, other, key=lambda each: trials.done[each].seconds)
                    break
        if quickest == choice:
            return
        choice = quickest


def search(trials: Trials, standing: Choice | None, seconds: float) -> None:
    if standing:
        trials(standing, LIMIT)
    explore(trials, EXPLORING * seconds)
    if not trials.accepted():
        explore(trials, seconds)
    finalists: dict[tuple[object, ...], Choice] = {}
    for choice in trials.accepted():
        points = choice.steps if choice.scheme == "gauss" else 0
        finalists.setdefault((points, choice.controls, choice.control_kinks, choice.state_kinks), choice)
    for choice in list(finalists.values())[:FINALISTS]:
        polish(trials, choice, seconds)


def play_off(trials: Trials) -> Choice:
    """Trials are timed minutes apart, so the quickest and the coarsest of those near the best run again in turn."""
    accepted, problem = trials.accepted(), load_problem(trials.name)
    best = trials.done[accepted[0]].seconds
    near = [choice for choice in accepted if trials.done[choice].seconds < 1.5 * best]
    entrants = list(dict.fromkeys(near[:FINALISTS] + sorted(near, key=lambda choice: choice.cells)[:FINALISTS]))
    runs = [partial(solve_with_casadi, problem, choice) for choice in entrants]
    times = medians_in_turn(runs, 9 if best < 0.03 else 1, time.thread_time)
    return min(zip(times, entrants, strict=True))[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("journals", type=Path, help="a scratch folder")
    add_problem_names(parser)
    parser.add_argument("--seconds", type=float, default=60, help="of CPU for each problem (default: %(default)s)")
    arguments = parser.parse_args()
    arguments.journals.mkdir(parents=True, exist_ok=True)
    for name in arguments.problems:
        trials = Trials(name, arguments.journals / f"{name}.jsonl")
        search(trials, read_best().get(name), arguments.seconds)
        trials.close()
        if trials.accepted():
            choice = play_off(trials)
            write_best(read_best() | {name: choice})
        else:
            choice = min(trials.done, key=lambda each: max(trials.done[each].misses))
        trial = trials.done[choice]
        effort = f"{len(trials.done)} trials in {sum(each.spent for each in trials.done.values()):.0f} s"
        print(f"{name}: {effort}; {choice}; {trial.seconds:.4f} s; accepted: {trial.misses}", flush=True)


if __name__ == "__main__":
    main()
