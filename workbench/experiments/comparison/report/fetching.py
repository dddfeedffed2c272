"""The results of logged runs, from their artifacts."""

import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from workbench.errors import InputError
from workbench.experiments.comparison.selection import LoggedRun
from workbench.experiments.tracking.store import Store
from workbench.results.loading import load_result
from workbench.results.result import Result

_DOWNLOADS_AT_ONCE = 4


def fetch_results(store: Store, runs: Sequence[LoggedRun]) -> dict[LoggedRun, Result]:
    """Those that can be read. Artifacts may have been deleted, or lie on another machine's disk."""
    from mlflow.store.artifact.artifact_repository_registry import get_artifact_repository

    def download(run: LoggedRun, folder: Path) -> None:
        folder.mkdir()
        with suppress(Exception):  # Loading finds what is missing.
            repository: Any = get_artifact_repository(run.artifacts, tracking_uri=store.uri)
            repository.download_artifacts("", str(folder))

    results = {}
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(place)) for place in range(len(runs))]
        with ThreadPoolExecutor(_DOWNLOADS_AT_ONCE) as pool:
            list(pool.map(download, runs, folders))
        for run, folder in zip(runs, folders, strict=True):
            with suppress(InputError):
                results[run] = load_result(folder)
    return results
