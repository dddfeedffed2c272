"""A study's folder: the tables, the plots, and one HTML page that needs nothing beside it."""

import base64
import re
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import jinja2
import pandas as pd

from workbench.errors import InputError
from workbench.experiments.comparison import plots, ranking, tables
from workbench.experiments.comparison.selection import fetch_curves
from workbench.experiments.comparison.study import Study
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.store import Store, masked
from workbench.results.destination import explaining, require_free
from workbench.results.drawing import render

REPORT = "report.html"

# A figure takes about a quarter of a second, and nobody reads more.
_MOST_FIGURES = 24
_DOTS_PER_INCH = 150
_MOST_IN_GRID = 12  # solvers
# The report lists the files that were written with it, so that the next one replaces those and no others.
_OWN_FILES = re.compile(rb'<meta name="workbench-files" content="([^"]*)">')


class _Section(NamedTuple):
    problem: str
    description: str
    table: tables.Printed
    messages: list[tuple[str, str]]
    picture: bytes | None


def write_report(study: Study, runs: pd.DataFrame, store: Store, folder: Path) -> None:
    """`runs` is the study's `frame`. An earlier comparison in `folder` is replaced; any other file is left alone."""
    plotted = list(study.ranking)[:_MOST_FIGURES]
    file_names = {name: f"{n}_{re.sub(r'[^A-Za-z0-9.=-]+', '_', name)[:60]}.png" for n, name in enumerate(plotted, 1)}
    earlier = _claim(folder, [REPORT, "table.csv", "table.tex", "profiles.png", *file_names.values()])
    pictures, unread = _pictures(study, plotted, store)
    contents = {
        "table.csv": tables.as_csv(runs).encode(),
        "table.tex": tables.as_latex(tables.runs_table(runs)).encode(),
        "profiles.png": render(plots.draw_profiles(study), _DOTS_PER_INCH),
        **{file_names[problem]: picture for problem, picture in pictures.items()},
    }
    page = _template().render(
        study=study,
        files=contents,
        commands=[masked(sweep.tags.get(schema.COMMAND, ""), store.uri) for sweep in study.selection.sweeps],
        cautions=[*study.cautions(), *_omissions(study, unread)],
        rivals=study.scores[1 : 1 + _MOST_IN_GRID],
        scores=tables.scores_table(study),
        sections=list(_sections(runs, pictures)),
    )
    with explaining(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for file in earlier:
            file.unlink()
        # The report comes first, so that whatever an interruption leaves is listed in it.
        for name, content in {REPORT: page.encode(), **contents}.items():
            (folder / name).write_bytes(content)


def _claim(folder: Path, names: list[str]) -> list[Path]:
    """Refuse a folder in which these names are a user's files. Returns the files of an earlier comparison."""
    require_free(folder, names, overwrite=True)
    with explaining(folder):
        listed = _OWN_FILES.search((folder / REPORT).read_bytes()) if (folder / REPORT).exists() else None
        own = [REPORT, *listed[1].decode(errors="replace").split()] if listed else []
        present = list(folder.iterdir()) if folder.exists() else []
    if foreign := sorted(file.name for file in present if file.name in names and file.name not in own):
        raise InputError(f"{folder} already holds {', '.join(foreign)}, not from a comparison. Choose another folder.")
    return [file for file in present if file.name in own]


def _pictures(study: Study, problems: list[str], store: Store) -> tuple[dict[str, bytes], int]:
    """The figure of each problem that has curves, and the number of runs whose curves could not be read."""
    solvers = plots.styles(study)
    entries = [entry for problem in problems for entry in study.entries[problem].values() if entry.solver in solvers]
    wanted = [entry.run for entry in entries if entry.run.figure("iterations") >= 0]
    fetched, pictures = fetch_curves(store, wanted), {}
    for problem in problems:
        if curves := {solver: fetched[e.run] for solver, e in study.entries[problem].items() if e.run in fetched}:
            pictures[problem] = render(plots.draw_problem(study, problem, curves), _DOTS_PER_INCH)
    return pictures, len(wanted) - len(fetched)


def _omissions(study: Study, unread: int) -> Iterator[str]:
    if len(study.solvers) > (drawn := len(plots.styles(study))):
        yield f"The plots show the baseline and the {drawn - 1} best of the other solvers; the tables have them all."
    if len(study.ranking) > _MOST_FIGURES:
        yield f"Only the first {_MOST_FIGURES} problems have plots. To see another's, compare its runs."
    if unread:
        yield f"The artifacts of {unread} of the runs could not be read, so their curves are missing."


def _sections(runs: pd.DataFrame, pictures: dict[str, bytes]) -> Iterator[_Section]:
    whole = tables.runs_table(runs, without=["problem"])
    records = runs.to_dict("records")
    for problem, places in runs.groupby("problem", sort=False).indices.items():
        rivals = [records[place] for place in places]
        yield _Section(
            problem,
            description=max((run["description"] for run in rivals), key=len),
            table=whole._replace(rows=[whole.rows[place] for place in places]),
            messages=[
                (run["solver"], run["message"]) for run in rivals if run["status"] != "solved" and run["message"]
            ],
            picture=pictures.get(problem),
        )


def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["embedded"] = lambda png: f"data:image/png;base64,{base64.b64encode(png).decode()}"
    environment.filters["finding"] = tables.finding
    rules = {"cost_tolerance": ranking.COST_TOLERANCE, "noticeable": ranking.NOTICEABLE}
    return environment.from_string(files(__package__).joinpath(REPORT).read_text("utf-8"), rules)
