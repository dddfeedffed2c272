"""The settings of other versions' runs as today's version would log them, so that a solver keeps its label."""

from collections.abc import Sequence
from dataclasses import replace

from workbench.experiments.comparison.selection import LoggedRun
from workbench.experiments.tracking.versions import added_settings, built_in_kinds, is_of_another_version


def of_other_versions(runs: Sequence[LoggedRun]) -> list[LoggedRun]:
    return [run for run in runs if is_of_another_version(run.params, run.tags)]


def updated(runs: Sequence[LoggedRun]) -> list[LoggedRun]:
    """The same runs, where those of other versions have the added settings and the newest built-in code."""
    older = set(of_other_versions(runs))
    if len(older) in (0, len(runs)):
        return list(runs)
    sources = {
        (kind, run.params.get(kind)): run.params[f"{kind}.source"]
        for run in sorted(set(runs) - older, key=lambda run: run.began)
        for kind in built_in_kinds(run.tags)
        if f"{kind}.source" in run.params
    }

    def brought_up(run: LoggedRun) -> LoggedRun:
        params = {**run.params, **added_settings(run.params)}
        code = {f"{kind}.source": digest for (kind, name), digest in sources.items() if params.get(kind) == name}
        return replace(run, params=params | code)

    return [brought_up(run) if run in older else run for run in runs]
