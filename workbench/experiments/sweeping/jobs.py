"""The jobs of a sweep, every one checked before the first runs."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

from omegaconf import DictConfig

from workbench.descent.components import is_collocated
from workbench.errors import DeclinedError, InputError
from workbench.experiments.composing.composer import Composer, job_of, resolved
from workbench.experiments.composing.overrides import Override, combinations, parse_override
from workbench.experiments.job import Job
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.provenance import Provenance, describe
from workbench.problem.model import Problem

_log = logging.getLogger("workbench")
# For a sweep that asks only about components: one of the paper's examples, which every method solves in a moment.
_STAND_IN = "satellite"
_USED_BY = {"nearest_point": "steepest", "programme_solver": "newton"}


@dataclass(frozen=True)
class Member:
    """A job of a sweep. `differences` are the values of the swept keys, as they were typed."""

    overrides: tuple[Override, ...]
    differences: dict[str, str]
    job: Job
    problem: Problem
    provenance: Provenance

    @property
    def declined(self) -> bool:
        return self.provenance.tags.get(schema.STATUS) == schema.DECLINED


def members_of(composer: Composer, config: DictConfig, overrides: Sequence[Override]) -> list[Member]:
    """A job for each combination of `overrides` and of the sweeper's `params` in `config`."""
    if not config.hydra.sweeper._target_.endswith(".BasicSweeper"):
        raise InputError("A sweep is a grid, so only hydra/sweeper=basic works. List the values, or use range(...).")
    study = [parse_override(f"{key}={values}") for key, values in (config.hydra.sweeper.params or {}).items()]
    grid = combinations([*study, *overrides], composer)
    swept = [index for index in range(len(grid[0])) if any(row[index] != grid[0][index] for row in grid)]
    problems: dict[str, Problem] = {}
    idle: dict[str, set[str]] = {}  # by kind, the directions that have no use for it
    members, unnamed = [], False
    for number, row in enumerate(grid):
        differences = {row[index].key: row[index].shown() for index in swept}
        label = " ".join(f"{key}={value}" for key, value in differences.items())
        try:
            composed = composer.compose(row)
            composed.hydra.job.num = composed.hydra.job.id = number
            job = job_of(resolved(composed), row)
            if not job.problem:
                job, unnamed = replace(job, problem={"name": _STAND_IN}), True
            if (stated := repr(job.problem)) not in problems:
                problems[stated] = job.load_problem()
            provenance = _provenance(job, problems[stated])
        except InputError as error:
            raise InputError(f"In the job {label}: {error}" if label else str(error)) from None
        provenance = replace(provenance, name=label or provenance.name).numbered(number)
        members.append(Member(row, differences, job, problems[stated], provenance))
        unused = "nearest_point" if is_collocated(job.configuration().components.direction) else "programme_solver"
        idle.setdefault(unused, set()).add(provenance.parameters["direction"])
    if unnamed:
        _log.warning("No problem is named, so this sweep runs on problem=%s. `workbench list` has others.", _STAND_IN)
    for kind in sorted(idle.keys() & {key.partition(".")[0] for key in members[0].differences}):
        _log.warning(
            "The direction %s does not use %s, so those jobs will give the same numbers. method=%s uses it.",
            " and ".join(sorted(idle[kind])),
            kind,
            _USED_BY[kind],
        )
    return members


def _provenance(job: Job, problem: Problem) -> Provenance:
    try:
        plan = job.plan(problem)
    except DeclinedError as error:
        return describe(problem, job.configuration().record, labels=job.marks).ended(schema.DECLINED, str(error))
    return describe(problem, plan.configuration.record, plan.warm_start, job.marks)
