"""Runs arranged by problem and solver, and each solver's score against a baseline."""

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import geometric_mean

from workbench.descent.status import Status
from workbench.descent.work import COUNTS
from workbench.errors import InputError, alternatives
from workbench.experiments.comparison.labels import grouped, problem_labels, solver_labels
from workbench.experiments.comparison.ranking import (
    Duel,
    Entry,
    count_ratio,
    duel,
    excesses,
    ranked,
    ranks,
    same_achievement,
)
from workbench.experiments.comparison.selection import UNFINISHED, Selection
from workbench.experiments.comparison.speed import NOISE_FACTOR, NOISE_SECONDS, TimeRatio, mean_ratio, time_ratio
from workbench.experiments.comparison.updating import of_other_versions, updated
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.timings import is_cut_off

EFFORTS = ("iterations", *COUNTS)


@dataclass(frozen=True)
class Score:
    """One solver over all problems. The ratios are geometric means over the `alike` problems, and NaN without any."""

    solver: str
    problems: int
    solved: int
    first: int
    duels: Mapping[str, Duel]  # against the baseline, by problem
    alike: int  # problems on which it has the baseline's answer and status
    time_ratio: TimeRatio
    effort_ratios: Mapping[str, float]  # for each of `EFFORTS`

    def count(self, outcome: str) -> int:
        return sum(fought.outcome == outcome for fought in self.duels.values())


@dataclass(frozen=True)
class Study:
    selection: Selection
    ranking: Mapping[str, Sequence[Entry]]  # by problem, the best first
    solvers: Sequence[str]  # in the order of their first runs
    baseline: str

    @cached_property
    def entries(self) -> dict[str, dict[str, Entry]]:
        """By problem and solver. Of repeated runs, the newest that has ended speaks for the solver."""

        def recency(entry: Entry) -> tuple[bool, int]:
            return entry.run.status != UNFINISHED, entry.run.began

        return {
            problem: {entry.solver: entry for entry in sorted(rivals, key=recency)}
            for problem, rivals in self.ranking.items()
        }

    @cached_property
    def scores(self) -> list[Score]:
        """The baseline, and then the others by their wins over it less their losses."""
        scores = [self._score(solver) for solver in self.solvers]
        return sorted(scores, key=lambda s: (s.solver != self.baseline, s.count("worse") - s.count("better"), -s.first))

    @cached_property
    def ranks(self) -> dict[Entry, int]:
        return {entry: rank for rivals in self.ranking.values() for entry, rank in ranks(rivals).items()}

    @property
    def is_timed_once(self) -> bool:
        """Whether some solver's time is held against the baseline's without an interval."""
        return any(score.alike and not score.time_ratio.has_interval for score in self.scores)

    @cached_property
    def _firsts(self) -> Counter[str]:
        firsts = {(entry.problem, entry.solver) for entry, rank in self.ranks.items() if rank == 1}
        return Counter(solver for _, solver in firsts)

    def _score(self, solver: str) -> Score:
        own = [rivals[solver] for rivals in self.entries.values() if solver in rivals]
        baselines = (self.entries[entry.problem].get(self.baseline) for entry in own)
        pairs = [(entry, base) for entry, base in zip(own, baselines, strict=True) if base and base is not entry]
        alike = [pair for pair in pairs if same_achievement(*pair)]

        def ratio(figure: str) -> float:
            ratios = [found for pair in alike if (found := count_ratio(*pair, figure)) > 0]
            return geometric_mean(ratios) if ratios else math.nan

        return Score(
            solver,
            problems=len(own),
            solved=sum(entry.solved for entry in own),
            first=self._firsts[solver],
            duels={entry.problem: duel(entry, base) for entry, base in pairs},
            alike=len(alike),
            time_ratio=mean_ratio([time_ratio(entry.run, base.run) for entry, base in alike]),
            effort_ratios={name: ratio(name) for name in EFFORTS},
        )

    def cautions(self) -> list[str]:
        """What a reader should know before trusting the figures."""
        runs = self.selection.runs
        machines = {run.tags[schema.MACHINE] for run in runs if schema.MACHINE in run.tags}
        unfinished = sum(run.status == UNFINISHED for run in runs)
        repeats = len(runs) - sum(map(len, self.entries.values()))
        cut_off = sum(is_cut_off(run.tags.get(schema.MESSAGE, "")) for run in runs) * (len(self.solvers) > 1)
        older = of_other_versions(runs)
        unchecked = sum(run.status == Status.SOLVED and "gap" not in run.metrics for run in older)
        cautions = {
            f"Another version of the workbench made {len(older)} of the runs, and counts as the same solver.": (
                0 < len(older) < len(runs)
            ),
            f"{unchecked} of the `solved` verdicts came with no gap and may be wrong; `workbench repeat` gives it.": (
                unchecked
            ),
            f"With one timing a job, a run loses only at {NOISE_FACTOR:g} times the other plus {NOISE_SECONDS:g} s. "
            "To find out more, add repeats=5 to the sweep, or --repeats 5 to `workbench compare`.": self.is_timed_once,
            f"stop.max_seconds ended {cut_off} of the runs, so their answers vary with the machine's load.": cut_off,
            f"The runs come from {len(machines)} machines, so their times may not compare.": len(machines) > 1,
            f"{unfinished} of the runs are still going, or were killed; they have no figures.": unfinished,
            "Where a solver ran a problem more than once, its newest run counts against the baseline.": repeats,
        }
        return [text for text, applies in cautions.items() if applies]


def arrange(selection: Selection, baseline: str | None) -> Study:
    runs = selection.runs
    alike = updated(runs)
    problem_of, labels = problem_labels(runs), solver_labels(alike, swept_keys(selection))
    solver_of = {run: labels[stand_in] for run, stand_in in zip(runs, alike, strict=True)}
    ranking = {}
    for problem, rivals in grouped(runs, problem_of.__getitem__).items():
        judged = zip(rivals, excesses(rivals), strict=True)
        ranking[problem] = ranked([Entry(run, problem, solver_of[run], excess) for run, excess in judged])
    solvers = list(dict.fromkeys(solver_of[run] for run in runs))
    if baseline is None:
        baseline = next((solver_of[run] for run in runs if not math.isnan(run.figure("cost"))), solvers[0])
    return Study(selection, ranking, solvers, _choose(baseline, solvers))


def swept_keys(selection: Selection) -> list[str]:
    return [key for sweep in selection.sweeps for key in json.loads(sweep.tags.get(schema.SWEPT, "[]"))]


def _choose(baseline: str, solvers: list[str]) -> str:
    """The solver with this label, or the only one that has all these words as settings or as their values."""
    if baseline in solvers:
        return baseline
    words = set(baseline.replace(",", " ").split())
    found = [s for s in solvers if words <= {*s.split(), *(setting.partition("=")[2] for setting in s.split())}]
    if len(found) > 1:
        raise InputError(f"The baseline '{baseline}' fits several solvers. Choose from: {', '.join(found)}.")
    if not found:
        raise InputError(f"None of these runs has the solver '{baseline}'. {alternatives(baseline, solvers)}")
    return found[0]
