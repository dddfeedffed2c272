"""A study as tables: a DataFrame with every figure, and shorter ones for the terminal, LaTeX and the report."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from workbench.experiments.comparison.ranking import NOTICEABLE, Quality, duel, times
from workbench.experiments.comparison.study import Score, Study
from workbench.experiments.tracking import schema
from workbench.results.gap_forms import gap_kind

_FORMATS = {
    "problem": "",
    "rank": "d",
    "solver": "",
    "status": "",
    "cost": ".8g",
    "gap": ".1e",
    "gap_is": "",
    "endpoint_error": ".1e",
    "path_error": ".1e",
    "integral_error": ".1e",
    "iterations": "d",
    "seconds": ".3f",
    "against_baseline": "",
}
_HEADINGS = {"endpoint_error": "end error"}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "#$%&_{}"}
    # After a row's \\, LaTeX would read [ or * as an option.
    | {character: f"{{{character}}}" for character in "[*"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "×": r"$\times$"}
)


class Printed(NamedTuple):
    """A table whose cells are text."""

    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]  # by column


def frame(study: Study) -> pd.DataFrame:
    """One row a run, by problem and rank."""
    return pd.DataFrame(_records(study)).astype({"rank": "Int64", "iterations": "Int64"})


def _records(study: Study) -> Iterator[dict[str, Any]]:
    for problem, rivals in study.ranking.items():
        baseline = study.entries[problem].get(study.baseline)
        for rank, entry in enumerate(rivals, start=1):
            run = entry.run
            outcome, reason = duel(entry, baseline) if baseline and entry.solver != study.baseline else ("", "")
            yield {
                "problem": problem,
                "rank": None if entry.quality is Quality.NO_ANSWER else rank,
                "solver": entry.solver,
                "status": run.status,
                **{name: run.figure(name) for name in schema.FIGURES},
                "gap_is_bound": run.figure(schema.GAP_IS_BOUND) == 1,
                "outcome": outcome,
                "against_baseline": reason,
                "run_id": run.id,
                "run_name": run.name,
                "message": run.tags.get(schema.MESSAGE, ""),
                "description": run.tags.get(schema.DESCRIPTION, ""),
            }


def runs_table(runs: pd.DataFrame, without: Sequence[str] = ()) -> Printed:
    """The main columns of a `frame`, less those that say nothing."""
    runs = runs.assign(gap_is=list(map(gap_kind, runs["gap"], runs["gap_is_bound"])))
    idle = [name for name in ("path_error", "integral_error") if not (runs[name] > 0).any()]
    idle += [name for name in ("gap_is", "against_baseline") if not runs[name].any()]
    names = [name for name in _FORMATS if name not in (*idle, *without)]
    columns = [[_cell(value, _FORMATS[name]) for value in runs[name].tolist()] for name in names]
    rows = [[*cells, run_id[:8]] for *cells, run_id in zip(*columns, runs["run_id"], strict=True)]
    header = [_HEADINGS.get(name, name.replace("_", " ")) for name in names]
    return Printed([*header, "run"], rows, [*(bool(_FORMATS[name]) for name in names), False])


def scores_table(study: Study) -> Printed:
    header = ["solver", "solved", "ranked first", "better", "level", "worse", "time ratio", "iteration ratio"]
    rows = [
        [
            _cell(score.solver, "") + " (baseline)" * (score.solver == study.baseline),
            f"{score.solved}/{score.problems}",
            str(score.first),
            *(str(score.count(outcome)) if score.duels else "-" for outcome in ("better", "level", "worse")),
            *(_cell(ratio, ".2f") for ratio in (score.time_ratio, score.iteration_ratio)),
        ]
        for score in study.scores
    ]
    return Printed(header, rows, [name != "solver" for name in header])


def _cell(value: Any, form: str) -> str:
    if not form:
        return plain(value)
    return "-" if pd.isna(value) else "0" if value == 0 else format(value, form)


def plain(text: str) -> str:
    """`text` on one line, and without anything that a terminal would obey."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def finding(score: Score) -> str:
    """How a solver did against the baseline, as the rest of a sentence that begins with its name."""
    if not score.duels:
        return "shares no problem with the baseline."
    if len(score.duels) == 1:
        [(problem, (outcome, reason))] = score.duels.items()
        return f"is {outcome} on {plain(problem)}: {reason}."
    better, same, worse = map(score.count, ("better", "level", "worse"))
    tally = f"is better on {better}, level on {same} and worse on {worse} of {len(score.duels)} problems."
    if math.isnan(score.time_ratio):
        return tally
    factor = max(score.time_ratio, 1 / score.time_ratio)
    speed = "as fast" if factor < NOTICEABLE else f"{times(factor)} {'faster' if score.time_ratio < 1 else 'slower'}"
    return f"{tally} Where the answer is the same (on {score.alike}), it is {speed}."


def as_text(table: Printed) -> str:
    """Nothing is cut or wrapped, so that a row can be found with grep."""
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    layout = "  ".join(f"{{:{'>' if right else '<'}{w}}}" for w, right in zip(widths, table.numeric, strict=True))
    rule = ["-" * width for width in widths]
    return "\n".join(layout.format(*row).rstrip() for row in (table.header, rule, *table.rows))


def as_latex(table: Printed) -> str:
    def line(row: list[str]) -> str:
        return " & ".join(map(_latex_cell, row, table.numeric)) + r" \\"

    columns = "".join("r" if numeric else "l" for numeric in table.numeric)
    body = [r"\toprule", line(table.header), r"\midrule", *map(line, table.rows), r"\bottomrule"]
    return "\n".join([r"% Needs \usepackage{booktabs}.", rf"\begin{{tabular}}{{{columns}}}", *body, "\\end{tabular}\n"])


def _latex_cell(text: str, numeric: bool) -> str:
    if numeric and (number := re.fullmatch(r"(-?[\d.]+)(?:e([-+]\d+))?", text)):
        return rf"${number[1]} \cdot 10^{{{int(number[2])}}}$" if number[2] else f"${text}$"
    if numeric and text == "inf":
        return r"$\infty$"
    return "--" if text == "-" else text.translate(_LATEX)


def as_csv(runs: pd.DataFrame) -> str:
    """A spreadsheet runs a cell that begins like a formula, so such text gets the apostrophe that marks it as text."""

    def inert(text: str) -> str:
        return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + text

    texts = {name: runs[name].map(plain).map(inert) for name in runs.select_dtypes(exclude=["number", "bool"])}
    return str(runs.assign(**texts).to_csv(index=False, lineterminator="\n"))
