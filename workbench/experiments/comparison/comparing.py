"""A comparison from end to end."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from workbench.experiments.comparison.selection import select
from workbench.experiments.comparison.study import Study, arrange
from workbench.experiments.comparison.tables import frame
from workbench.experiments.tracking.environment import as_a_guest
from workbench.experiments.tracking.store import open_store
from workbench.reading.text_files import home_expanded

if TYPE_CHECKING:
    from collections.abc import Sequence

    import pandas as pd


@as_a_guest()
def compare(
    *runs: str | os.PathLike[str],
    baseline: str | None = None,
    out: str | os.PathLike[str] | None = None,
    repeats: int = 1,
) -> pd.DataFrame:
    """The table of the last sweep in MLflow, or of the runs and sweeps with these folders, ids or names.

    It has one row a run. Each problem's runs are ranked, and held against `baseline`: a solver such as
    "nearest_point=mdm" or just "mdm", by default the first. With `out`, that folder gets the report, the plots,
    and the table as CSV and LaTeX. With `repeats`, the runs are first timed that often, here and in turn.
    """
    return conduct([os.fspath(run) for run in runs], baseline, out, repeats)[1]


def conduct(
    names: Sequence[str], baseline: str | None, out: str | os.PathLike[str] | None, repeats: int = 1
) -> tuple[Study, pd.DataFrame]:
    store = open_store(create=False)
    study = arrange(select(store, names), baseline)
    if repeats != 1:
        # This brings the solver.
        from workbench.experiments.comparison.retiming import retimed

        study = arrange(retimed(study.selection, repeats), study.baseline)
    runs = frame(study)
    if out is not None:
        # matplotlib is slow to import, and the table alone does not need it.
        from workbench.experiments.comparison.report.folder import write_report

        write_report(study, runs, store, home_expanded(out))
    return study, runs
