"""`repeats=N`: when a sweep's jobs have run and been logged, they are timed again in this process."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from workbench.experiments import signals
from workbench.experiments.interruptible import run_until_requested
from workbench.experiments.sweeping.heat import Rival, expected_seconds, time_in_turn
from workbench.experiments.sweeping.jobs import Member
from workbench.experiments.sweeping.ledger import Ledger, Outcome
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.timings import Timings, is_repeatable
from workbench.experiments.tracking.versions import is_of_another_version

_log = logging.getLogger("workbench")

_Job = tuple[Member, Outcome, Path]


def time_jobs(members: Sequence[Member], ledger: Ledger, folder: Path, repeats: int) -> bool:
    """Add the timings to each job's provenance, problem by problem. Returns False if a signal cut that short."""
    heats: dict[str, list[_Job]] = {}
    for member, job in zip(members, ledger.jobs, strict=True):
        if (outcome := ledger.outcome(folder, job)) and _can_be_timed(outcome):
            heats.setdefault(member.provenance.tags[schema.PROBLEM_DIGEST], []).append((member, outcome, folder / job))
    due = [jobs for jobs in heats.values() if not _is_timed(jobs, repeats)]
    if seconds := [expected_seconds(outcome.summary["seconds"], repeats) for jobs in due for _, outcome, _ in jobs]:
        _log.info("Timing %d jobs %d times each, for about %.0f s.", len(seconds), repeats, sum(seconds) + 1)
    try:
        for jobs in due:
            _time(jobs, repeats)
    except KeyboardInterrupt:
        return False
    return not signals.requested()


def _can_be_timed(outcome: Outcome) -> bool:
    """Today's code cannot give the time of another version's result."""
    run, summary = outcome
    return is_repeatable(summary["status"], summary["message"]) and not is_of_another_version(run.parameters, run.tags)


def _is_timed(jobs: list[_Job], repeats: int) -> bool:
    """Timings compare only within a heat, so one new job has all its rivals timed again."""
    found = [Timings.of(outcome.provenance.tags) for _, outcome, _ in jobs]
    return all(each and len(each.rounds) == repeats for each in found) and len({t.heat for t in found if t}) == 1


def _time(jobs: list[_Job], repeats: int) -> None:
    rivals = [
        Rival(m.provenance.name, m.job.plan_again(m.problem, outcome.provenance.warm_start), outcome.summary["status"])
        for m, outcome, _ in jobs
    ]
    found = time_in_turn(rivals, repeats, lambda plan: run_until_requested(plan, []))
    for (_, outcome, place), timings in zip(jobs, found, strict=True):
        if timings:
            replace(outcome.provenance, tags=outcome.provenance.tags | timings.tags()).write(place)
