"""Which figures a study gets, under which names, and drawing them from the runs' artifacts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure

from workbench.experiments.comparison.families import Family, families
from workbench.experiments.comparison.report import family_plots, plots
from workbench.experiments.comparison.report.convergence import convergence
from workbench.experiments.comparison.report.fetching import fetch_results
from workbench.experiments.comparison.selection import LoggedRun
from workbench.experiments.comparison.study import Study
from workbench.experiments.tracking.store import Store
from workbench.results.drawing import render
from workbench.results.result import Result

PROFILES = "profiles.png"

# A figure takes about a quarter of a second, and nobody reads more.
_MOST_FIGURES = 24
_DOTS_PER_INCH = 150


@dataclass
class Pictures:
    """`families` and `problems` have the name of each one's file. `draw` fills the other fields."""

    study: Study
    families: dict[str, Family]
    problems: dict[str, str]
    left_out: int  # problems, for their number
    files: dict[str, bytes] = field(default_factory=dict)
    courses: list[pd.DataFrame] = field(default_factory=list)
    unread: int = 0

    @classmethod
    def of(cls, study: Study) -> "Pictures":
        related = families(study)[:_MOST_FIGURES]
        # With one solver nobody is ahead, and the family's figure has the controls.
        covered = {name for family in related for name in family.problems.values() if len(study.entries[name]) == 1}
        problems = [problem for problem in study.ranking if problem not in covered]
        return cls(
            study,
            {_file_name(place, family.title): family for place, family in enumerate(related, 1)},
            {problem: _file_name(place, problem) for place, problem in enumerate(problems[:_MOST_FIGURES], 1)},
            len(problems[_MOST_FIGURES:]),
        )

    def names(self) -> list[str]:
        """Of all files that may be drawn."""
        return [PROFILES, *self.families, *self.problems.values()]

    def draw(self, store: Store) -> None:
        study, solvers = self.study, plots.styles(self.study)
        self._add(PROFILES, plots.draw_profiles(study))
        for name, family in self.families.items():
            results = self._fetch(store, [entry.run for entry in family_plots.overlaid(study, family).values()])
            self._add(name, family_plots.draw_family(study, family, results))
        for problem, name in self.problems.items():
            entries = [entry for solver, entry in study.entries[problem].items() if solver in solvers]
            results = self._fetch(store, [entry.run for entry in entries if entry.run.figure("iterations") >= 0])
            if found := {entry: results[entry.run] for entry in entries if entry.run in results}:
                self.courses.append(convergence(study, problem, found))
                controls = {entry.solver: result.control for entry, result in found.items()}
                self._add(name, plots.draw_problem(study, problem, self.courses[-1], controls))

    def omissions(self) -> Iterator[str]:
        if len(self.study.solvers) > (drawn := len(plots.styles(self.study))):
            yield f"The plots show the baseline and the {drawn - 1} best other solvers; the tables have them all."
        if self.left_out:
            yield f"Only the first {_MOST_FIGURES} problems have plots. To see another's, compare its runs."
        if self.unread:
            yield f"The artifacts of {self.unread} of the runs could not be read, so their curves are missing."

    def _fetch(self, store: Store, runs: list[LoggedRun]) -> dict[LoggedRun, Result]:
        results = fetch_results(store, runs)
        self.unread += len(runs) - len(results)
        return results

    def _add(self, name: str, figure: Figure | None) -> None:
        if figure:
            self.files[name] = render(figure, _DOTS_PER_INCH)


def _file_name(number: int, title: str) -> str:
    return f"{number}_{re.sub(r'[^A-Za-z0-9.=-]+', '_', title)[:60]}.png"
