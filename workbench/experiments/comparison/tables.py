"""A study as tables: a DataFrame with every figure, and shorter ones for the terminal and the report."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from workbench.descent.work import COUNTS
from workbench.experiments.comparison.families import chosen_values, families, parameters_of
from workbench.experiments.comparison.ranking import duel, same_achievement, speed_in_words, work_in_words
from workbench.experiments.comparison.speed import TimeRatio, time_ratio
from workbench.experiments.comparison.study import EFFORTS, Score, Study
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.timings import Timings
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
    **dict.fromkeys(EFFORTS, "d"),
    "seconds": ".3f",
    "against_baseline": "",
}
_MOST_CHOSEN, _CHOSEN_FORMAT = 4, ".6g"
_HEADINGS = {"endpoint_error": "end error"}
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class Printed(NamedTuple):
    """A table whose cells are text."""

    header: list[str]
    rows: list[list[str]]
    numeric: list[bool]  # by column


def frame(study: Study) -> pd.DataFrame:
    """One row a run, by problem and rank."""
    return pd.DataFrame(_records(study)).astype(dict.fromkeys(["rank", *EFFORTS], "Int64"))


def _records(study: Study) -> Iterator[dict[str, Any]]:
    varied = {problem: family.parameters for family in families(study) for problem in family.problems.values()}
    for problem, rivals in study.ranking.items():
        baseline = study.entries[problem].get(study.baseline)
        for entry in rivals:
            run, timings = entry.run, Timings.of(entry.run.tags)
            outcome, reason, ratio = "", "", TimeRatio(math.nan)
            if baseline and entry.solver != study.baseline:
                outcome, reason = duel(entry, baseline)
                ratio = time_ratio(run, baseline.run) if same_achievement(entry, baseline) else ratio
            yield {
                "problem": problem,
                "rank": study.ranks.get(entry),
                "solver": entry.solver,
                "status": run.status,
                **{name: run.figure(name) for name in schema.FIGURES},
                "seconds": entry.seconds,
                "gap_is_bound": run.figure(schema.GAP_IS_BOUND) == 1,
                "outcome": outcome,
                "against_baseline": reason,
                "run_id": run.id,
                "run_name": run.name,
                "message": run.tags.get(schema.MESSAGE, ""),
                "description": run.tags.get(schema.DESCRIPTION, ""),
                **{name: run.figure(name) for name in COUNTS},
                "repeats": len(timings.rounds) if timings else 1,
                "time_ratio": ratio.value,
                **dict(zip(("time_ratio_low", "time_ratio_high"), ratio.interval, strict=True)),
                **{schema.PARAMETER + name: parameters_of(run)[name] for name in varied.get(problem, ())},
                **chosen_values(run),
                **{name: run.figure(name) for name in sorted(run.metrics) if name.startswith(schema.SENSITIVITY)},
            }


def runs_table(runs: pd.DataFrame, without: Sequence[str] = ()) -> Printed:
    """The main columns of a `frame`, less those that say nothing."""
    runs = runs.assign(gap_is=list(map(gap_kind, runs["gap"], runs["gap_is_bound"])))
    idle = [name for name in ("path_error", "integral_error", *COUNTS) if not (runs[name] > 0).any()]
    idle += [name for name in ("gap_is", "against_baseline") if not runs[name].any()]
    idle += ["rank"] * runs["problem"].is_unique
    chosen = [name for name in runs if name.partition(".")[0] in (schema.HORIZON, "unknowns")]
    chosen = [name for name in chosen if runs[name].notna().any()][:_MOST_CHOSEN]
    names = [name for name in _FORMATS if name not in (*idle, *without)]
    names[names.index("cost") + 1 : names.index("cost") + 1] = chosen
    formats = _FORMATS | dict.fromkeys(chosen, _CHOSEN_FORMAT)
    columns = [[_cell(value, formats[name]) for value in runs[name].tolist()] for name in names]
    rows = [[*cells, run_id[:8]] for *cells, run_id in zip(*columns, runs["run_id"], strict=True)]
    header = [name if name in chosen else _HEADINGS.get(name, name.replace("_", " ")) for name in names]
    return Printed([*header, "run"], rows, [*(bool(formats[name]) for name in names), False])


def scores_table(study: Study) -> Printed:
    efforts = [name for name in EFFORTS if any(score.effort_ratios[name] > 0 for score in study.scores)]
    header = ["solver", "solved", "ranked first", "better", "level", "worse", "time ratio"]
    header += [f"{name.removesuffix('s').replace('_', ' ')} ratio" for name in efforts]
    rows = [
        [
            _cell(score.solver, "") + " (baseline)" * (score.solver == study.baseline),
            f"{score.solved}/{score.problems}",
            str(score.first),
            *(str(score.count(outcome)) if score.duels else "-" for outcome in ("better", "level", "worse")),
            _ratio_cell(score.time_ratio),
            *(_cell(score.effort_ratios[name], ".2f") for name in efforts),
        ]
        for score in study.scores
    ]
    return Printed(header, rows, [name != "solver" for name in header])


def _ratio_cell(ratio: TimeRatio) -> str:
    if ratio.has_interval:
        return "{:.2f} ({:.2f} to {:.2f})".format(ratio.value, *ratio.interval)
    return _cell(ratio.value, ".2f") + " (may be noise)" * (ratio.value > 0 and not ratio.is_evident)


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
    if not score.alike:
        return tally
    if score.time_ratio.is_evident:
        speed = f"it is {speed_in_words(score.time_ratio)}"
    elif score.time_ratio.has_interval:
        speed = "its time ratio is {:.2f} to {:.2f}".format(*score.time_ratio.interval)
    else:
        speed = "one timing a job cannot tell the times apart"
    work = work_in_words(score.effort_ratios)
    return f"{tally} Where the answer is the same (on {score.alike}), {speed}." + f" It takes {work}." * bool(work)


def as_text(table: Printed) -> str:
    """Nothing is cut or wrapped, so that a row can be found with grep."""
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows, strict=True)]
    layout = "  ".join(f"{{:{'>' if right else '<'}{w}}}" for w, right in zip(widths, table.numeric, strict=True))
    rule = ["-" * width for width in widths]
    return "\n".join(layout.format(*row).rstrip() for row in (table.header, rule, *table.rows))


def as_csv(runs: pd.DataFrame) -> str:
    """A spreadsheet runs a cell that begins like a formula, so such text gets the apostrophe that marks it as text."""

    def inert(text: str) -> str:
        return "'" * text.lstrip().startswith(("=", "+", "-", "@")) + text

    texts = {name: runs[name].map(plain).map(inert) for name in runs.select_dtypes(exclude=["number", "bool"])}
    return str(runs.assign(**texts).to_csv(index=False, lineterminator="\n"))
