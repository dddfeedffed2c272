"""Recognising today's jobs and solvers in the runs that another version of the workbench stored.

Such a run lacks the settings that were added since, and its built-in components had other code. Neither is a choice
that its user made, so neither makes it another job. Nor does a move of the folder that holds its plugin files.
"""

import ast
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import PureWindowsPath

from workbench.components.configuration import chosen_component, configure, method_for
from workbench.components.hooks import KINDS
from workbench.components.registry import registry
from workbench.errors import InputError
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.provenance import WORKBENCH, Provenance, command_tags, digest


def added_settings(parameters: Mapping[str, str]) -> dict[str, str]:
    """The settings that a run with these parameters lacks, at the values that its command would have today."""
    if "direction" not in parameters:
        return {}
    components = tuple((kind, parameters[kind]) for kind in KINDS if kind != "problem" and kind in parameters)
    defaults = _defaults(parameters.get("method"), parameters.get("paper"), components)
    return {key: value for key, value in defaults.items() if key not in parameters}


def is_of_another_version(parameters: Mapping[str, str], tags: Mapping[str, str]) -> bool:
    version = schema.VERSION + WORKBENCH
    return bool(added_settings(parameters)) or tags.get(version) not in (None, command_tags()[version])


def built_in_kinds(tags: Mapping[str, str]) -> list[str]:
    return [kind for kind in KINDS if tags.get(schema.PACKAGE + kind, "").partition(" ")[0] == WORKBENCH]


def placeless(parameters: Mapping[str, str]) -> dict[str, str]:
    """The parameters with the names of the plugin files in place of their paths, from whichever system."""
    with suppress(KeyError, ValueError, SyntaxError, TypeError):
        names = [PureWindowsPath(path).name for path in ast.literal_eval(parameters["plugins"])]
        return {**parameters, "plugins": str(names)}
    return dict(parameters)


def identity(run: Provenance) -> str:
    """The run's fingerprint without what depends on the version of the workbench or on the place of its study."""
    plugins = [kind for kind in KINDS if kind not in built_in_kinds(run.tags)]
    names = [schema.PROBLEM_DIGEST, *(tag + kind for kind in plugins for tag in (schema.PACKAGE, schema.SOURCE))]
    tags = {name: run.tags[name] for name in names if name in run.tags}
    return digest([placeless(run.parameters) | added_settings(run.parameters), tags, run.warm_start])


def successors(stored: Iterable[Provenance], jobs: Iterable[Provenance]) -> dict[str, str]:
    """From the fingerprint of each run of one of these jobs, by another version or in another place, to the job's."""
    jobs = list(jobs)
    places = {job.parameters.get("plugins") for job in jobs} | {None}
    older = [
        run
        for run in stored
        if is_of_another_version(run.parameters, run.tags) or run.parameters.get("plugins") not in places
    ]
    today = {identity(job): job.fingerprint for job in jobs} if older else {}
    return {run.fingerprint: today[own] for run in older if (own := identity(run)) in today}


@cache
def _defaults(method: str | None, paper: str | None, components: tuple[tuple[str, str], ...]) -> dict[str, str]:
    names = dict(components)
    for presets in ((method, paper), (method, None), (method_for(names["direction"]), None)):
        with suppress(InputError):  # A user's own preset is not known by name.
            record = configure(*presets, {}).record
            break
    for kind, name in components:
        if name != record[kind]["name"]:
            record[kind] = {"name": name}
            with suppress(InputError):  # A plugin may be gone.
                if registry().find(kind, name).package == WORKBENCH:
                    record[kind] = chosen_component(kind, [name])[1]
    return schema.parameters(record)
