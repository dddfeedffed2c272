"""Timing logged runs again, here and in turn, from their files in the store. The store is not changed."""

import logging
from dataclasses import replace

from workbench.errors import InputError
from workbench.experiments.comparison.labels import grouped
from workbench.experiments.comparison.selection import LoggedRun, Selection
from workbench.experiments.job import require_repeats
from workbench.experiments.repeating import repetition
from workbench.experiments.sweeping.heat import Rival, time_in_turn
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.timings import is_repeatable
from workbench.experiments.tracking.versions import is_of_another_version

_log = logging.getLogger("workbench")


def retimed(selection: Selection, repeats: int) -> Selection:
    """The same runs, with new timings for those that can be run again as they were."""
    require_repeats(repeats)
    ended = [run for run in selection.runs if is_repeatable(run.status, run.tags.get(schema.MESSAGE, ""))]
    timed = {}
    for runs in grouped(ended, lambda run: run.tags.get(schema.PROBLEM_DIGEST)).values():
        rivals = {run: rival for run in runs if (rival := _rival(run))}
        # What is prepared for a problem is cached by the object, and only for the last few.
        for rival in rivals.values():
            rival.plan = replace(rival.plan, problem=next(iter(rivals.values())).plan.problem)
        for run, timings in zip(rivals, time_in_turn(list(rivals.values()), repeats), strict=True):
            timed[run] = replace(run, tags={**run.tags, **timings.tags()}) if timings else run
    return selection._replace(runs=[timed.get(run, run) for run in selection.runs])


def _rival(run: LoggedRun) -> Rival | None:
    try:
        _, plan, now = repetition(run.id)
    except InputError as error:
        _log.warning("%s is not timed again. %s", run.name, error)
        return None
    sources = (tag for tag in run.tags if tag.startswith(schema.SOURCE))
    if is_of_another_version(run.params, run.tags) or any(now.tags.get(tag) != run.tags[tag] for tag in sources):
        _log.warning("%s is not timed again, since other code than today's made it.", run.name)
        return None
    return Rival(run.name, plan, run.status)
