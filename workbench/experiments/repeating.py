"""The plan of an earlier run, from its folder or from its artifacts in MLflow."""

import hashlib
import logging
import math
import os
import re
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from workbench.descent.status import Status
from workbench.errors import InputError
from workbench.experiments.job import Job
from workbench.experiments.tracking import schema
from workbench.experiments.tracking.provenance import Provenance, describe
from workbench.experiments.tracking.store import masked, open_store, reporting
from workbench.experiments.tracking.versions import added_settings
from workbench.reading.text_files import home_expanded
from workbench.results.control_data import control_as_data
from workbench.results.loading import load_result
from workbench.results.result import Result
from workbench.solving import Plan

_log = logging.getLogger("workbench")
_ID_BEGINNING = re.compile("[0-9a-f]{6,32}")


class Repetition(NamedTuple):
    earlier: Result
    plan: Plan
    provenance: Provenance


def repetition(source: str, plugins: Sequence[str] | None = None) -> Repetition:
    """`source` is a folder, or a run's id or its beginning. `plugins` replace the files that the run names."""
    if home_expanded(source).exists():
        return _from_folder(home_expanded(source), plugins)
    if not _ID_BEGINNING.fullmatch(source):
        raise InputError(f"'{source}' is neither a folder nor a run's id, of which six characters or more are needed.")
    with tempfile.TemporaryDirectory() as folder:
        _download(source, folder)
        return _from_folder(Path(folder), plugins)


def _download(beginning: str, folder: str) -> None:
    store = open_store(create=False)
    with reporting(store.uri):
        runs = store.client.search_runs([store.experiment_id], f"attributes.run_id LIKE '{beginning}%'", max_results=2)
        if len(runs) != 1:
            raise InputError(
                f"{'Several runs' if runs else 'No run'} in {masked(store.uri)} can be the run {beginning}. "
                "`workbench compare` and `workbench ui` show the ids."
            )
        tags = runs[0].data.tags
        if tags.get(schema.KIND) == schema.SWEEP:
            raise InputError(f"{beginning} is a sweep. Name one of its jobs, or run it again: {tags[schema.COMMAND]}")
        # The client would remember where a run's files were before its store was moved.
        from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

        artifacts: Any = get_artifact_repository(runs[0].info.artifact_uri, tracking_uri=store.uri)
        if not artifacts.list_artifacts():
            raise InputError(f"The run {beginning} has no files to be repeated from. {tags.get(schema.MESSAGE, '')}")
        artifacts.download_artifacts("", folder)


def _from_folder(folder: Path, plugins: Sequence[str] | None) -> Repetition:
    earlier, before = load_result(folder), Provenance.read(folder)
    plugins = plugins or [_found_again(file, before) for file in earlier.config.get("plugins", ())]
    config: dict[str, Any] = dict(earlier.config) | ({"plugins": plugins} if plugins else {})
    if earlier.status is Status.INTERRUPTED or "stop.max_seconds" in earlier.message:
        # A signal or the clock would not strike at the same iteration again.
        config["stop"] = config["stop"] | {"max_iterations": earlier.iterations, "max_seconds": math.inf}
    own_start = control_as_data(earlier._warm_start) if earlier._warm_start else None
    plan = Job.of(config).plan_again(earlier.problem, before.warm_start if before else own_start)
    labels = {"paper": before.parameters.get("paper")} if before else {}
    now = describe(plan.problem, plan.configuration.record, plan.warm_start, labels)
    if before:
        _warn_of_changes(before.tags, now.tags, added_settings(before.parameters))
    return Repetition(earlier, plan, replace(now, name=f"{(before or now).name} (repeated)"))


def _found_again(plugin: str, before: Provenance | None) -> str:
    """A plugin file that is gone may have moved with its study: then the end of its path leads to it from here."""
    if os.path.isfile(plugin):  # noqa: PTH113 (never raises)
        return plugin
    parts = PureWindowsPath(plugin).parts[1:]  # It reads the paths of every system.
    packages = [text for tag, text in before.tags.items() if tag.startswith(schema.PACKAGE)] if before else []
    for file in (Path(*parts[start:]) for start in range(len(parts))):
        with suppress(OSError):
            # A file's version is its digest. One that only shares its name must not be run.
            digest = hashlib.sha256(file.read_bytes()).hexdigest()[:12]
            if any(package.endswith(f" {digest}") for package in packages):
                return str(file)
    raise InputError(f"The run used the plugin {plugin}, which is gone. Say where it is now with plugins=FILE.")


def _warn_of_changes(before: dict[str, str], now: dict[str, str], added: dict[str, str]) -> None:
    settings = ", ".join(f"{key}={value}" for key, value in added.items())
    changes = [f"the run was made by a version of the workbench that lacked {settings}"] if added else []
    for tag in (tag for tag in before if before[tag] != now.get(tag, before[tag])):
        if tag.startswith(schema.SOURCE):
            changes.append(f"the code of the {tag.removeprefix(schema.SOURCE)} has changed")
        elif tag.startswith((schema.VERSION, schema.PACKAGE)):
            changes.append(f"{tag.partition('.')[2]} was {before[tag]} and is {now[tag]}")
    if changes:
        _log.warning("The numbers may differ, since %s.", "; ".join(changes))
