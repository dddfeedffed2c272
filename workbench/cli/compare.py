"""`workbench compare`: which solver won, on which problems, and by how much."""

from __future__ import annotations

from argparse import ArgumentParser
from typing import TYPE_CHECKING

from workbench.reading.text_files import home_expanded

if TYPE_CHECKING:
    import pandas as pd

    from workbench.experiments.comparison.study import Study

# Beyond these, a terminal shows only the end of what is printed.
_MOST_ROWS = 200
_MOST_FINDINGS = 12


def main(argv: list[str]) -> int:
    parser = ArgumentParser(
        prog="workbench compare",
        description="Rank logged runs by what their controls do on the true system. Prints a table, and writes "
        "report.html, the plots, table.csv and table.tex.",
    )
    parser.add_argument(
        "runs", nargs="*", metavar="RUN", help="a run or sweep by its folder, id, id's start or name (the last sweep)"
    )
    parser.add_argument("--baseline", metavar="SOLVER", help="the one to beat, such as mdm (the first)")
    parser.add_argument("--out", metavar="DIR", default="comparison", help="the folder to write (%(default)s)")
    parser.add_argument("--repeats", metavar="N", type=int, default=1, help="first time the runs N times, in turn")
    # Whoever has just typed out=DIR after `workbench run` will type it here too.
    keys = ("out=", "baseline=", "repeats=")
    options = parser.parse_intermixed_args(["--" * word.startswith(keys) + word for word in argv])

    from workbench.experiments.comparison.comparing import conduct

    study, runs = conduct(options.runs, options.baseline, options.out, options.repeats)
    print("\n\n".join(_paragraphs(study, runs)))
    print(f"\nReport: {home_expanded(options.out) / 'report.html'} (beside it: the plots, table.csv and table.tex)")
    return 0


def _paragraphs(study: Study, runs: pd.DataFrame) -> list[str]:
    from workbench.experiments.comparison.tables import as_text, finding, plain, runs_table, scores_table

    paragraphs = [f"Comparison of {study.selection.title}"]
    paragraphs.append(as_text(runs_table(runs)) if len(runs) <= _MOST_ROWS else f"table.csv has all {len(runs)} runs.")
    if rivals := study.scores[1 : 1 + _MOST_FINDINGS]:
        if len(study.ranking) > 1:
            paragraphs.append(as_text(scores_table(study)))
        findings = (f"  {plain(score.solver)} {finding(score)}" for score in rivals)
        paragraphs.append("\n".join([f"Against {plain(study.baseline)}:", *findings]))
    return paragraphs + study.cautions()
