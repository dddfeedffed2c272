"""Logged runs whose figures are given, and studies of them."""

import itertools

from workbench.experiments.comparison.selection import LoggedRun, Selection
from workbench.experiments.comparison.study import arrange
from workbench.experiments.tracking import schema

_clock = itertools.count()


def run(solver="mdm", problem="train", status="solved", params=None, tags=None, **figures):
    usual = dict.fromkeys(schema.FIGURES, 0.0) | {"cost": 10.0, "iterations": 20, "seconds": 1.0}
    params = {"method": "steepest", "nearest_point": solver, "problem": problem, **(params or {})}
    tags = {schema.PROBLEM_DIGEST: problem, **({schema.STATUS: status} if status else {}), **(tags or {})}
    began = next(_clock)
    return LoggedRun(f"{began:032x}", solver, began, params, {} if status == "declined" else usual | figures, tags, "")


def study_of(*runs, baseline=None):
    return arrange(Selection("these", list(runs), []), baseline)
