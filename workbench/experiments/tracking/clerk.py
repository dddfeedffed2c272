"""A tracker's calls to the store. They take and give plain data, so that another process can make them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from workbench.experiments.tracking.logbook import Conclusion, Entry, Row, upload_run
from workbench.experiments.tracking.provenance import Provenance
from workbench.experiments.tracking.store import open_store


class Receipt(NamedTuple):
    """Where a run is in the store. `uri` may hold a password."""

    uri: str
    experiment_id: str
    run_id: str


class Clerk:
    """It keeps one run: call `open`, then `begin`, then the others."""

    def open(self, uri: str) -> None:
        self._store = open_store(uri)

    def begin(self, provenance: Provenance, parent: str | None) -> Receipt:
        self._entry = Entry.create(self._store, provenance, parent)
        return Receipt(self._store.uri, self._store.experiment_id, self._entry.run_id)

    def add_rows(self, rows: Sequence[Row]) -> None:
        self._entry.add_rows(rows)

    def complete(self, conclusion: Conclusion, folder: Path, rows: Sequence[Row], ended: float) -> None:
        self._entry.complete(conclusion, folder, rows, ended)

    def close(self, status: str, message: str) -> None:
        self._entry.close(status, message)

    def upload(self, folder: Path, uri: str) -> Receipt:
        """Log the whole folder, whatever has become of the calls before."""
        store, run_id = upload_run(folder, uri)
        return Receipt(store.uri, store.experiment_id, run_id)
