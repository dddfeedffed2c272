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
from workbench.experiments.comparison import ranking, speed, tables
from workbench.experiments.comparison.report.latex import as_latex
from workbench.experiments.comparison.report.pictures import Pictures
from workbench.experiments.comparison.study import Study
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.store import Store, masked
from workbench.results.destination import explaining, require_free

REPORT = "report.html"

_TABLES = ("table.csv", "table.tex", "scores.tex", "convergence.csv")
_MOST_IN_GRID = 12  # solvers
# The report lists the files that were written with it, so that the next one replaces those and no others.
_OWN_FILES = re.compile(rb'<meta name="workbench-files" content="([^"]*)">')


class _Section(NamedTuple):
    problem: str
    description: str
    table: tables.Printed | None
    messages: list[tuple[str, str]]
    picture: bytes | None


def write_report(study: Study, runs: pd.DataFrame, store: Store, folder: Path) -> None:
    """`runs` is the study's `frame`. An earlier comparison in `folder` is replaced; any other file is left alone."""
    pictures = Pictures.of(study)
    earlier = _claim(folder, [REPORT, *_TABLES, *pictures.names()])
    pictures.draw(store)
    whole, scores = tables.runs_table(runs), tables.scores_table(study)
    texts = {
        "table.csv": tables.as_csv(runs),
        "table.tex": as_latex(whole),
        "scores.tex": as_latex(scores) if len(study.solvers) > 1 else "",
        "convergence.csv": tables.as_csv(pd.concat(pictures.courses)) if pictures.courses else "",
    }
    contents = {name: text.encode() for name, text in texts.items() if text} | pictures.files
    page = _template().render(
        study=study,
        files=contents,
        commands=[masked(sweep.tags.get(schema.COMMAND, ""), store.uri) for sweep in study.selection.sweeps],
        cautions=[*study.cautions(), *pictures.omissions()],
        rivals=study.scores[1 : 1 + _MOST_IN_GRID],
        whole=whole,
        scores=scores,
        families={name: family for name, family in pictures.families.items() if name in contents},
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


def _sections(runs: pd.DataFrame, pictures: Pictures) -> Iterator[_Section]:
    has_rivals = len(pictures.study.solvers) > 1
    records = runs.to_dict("records")
    for problem, places in runs.groupby("problem", sort=False).indices.items():
        rivals = [records[place] for place in places]
        yield _Section(
            problem,
            description=max((run["description"] for run in rivals), key=len),
            table=tables.runs_table(runs.iloc[places], without=["problem", "against_baseline"]) if has_rivals else None,
            messages=[
                (run["solver"], run["message"]) for run in rivals if run["status"] != "solved" and run["message"]
            ],
            picture=pictures.files.get(pictures.problems.get(problem, "")),
        )


def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["embedded"] = lambda png: f"data:image/png;base64,{base64.b64encode(png).decode()}"
    environment.filters["finding"] = tables.finding
    rules = {"cost_tolerance": ranking.COST_TOLERANCE, "noticeable": ranking.NOTICEABLE, "speed": speed}
    return environment.from_string(files(__package__).joinpath(REPORT).read_text("utf-8"), rules)
