"""Putting files into a folder so that nothing is lost and nothing half-written passes for a result."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from workbench.errors import InputError

# It lists the other files and arrives after them, so a folder that has it is complete.
SUMMARY = "result.json"

_STAGE = ".workbench-saving-"


def require_free(folder: Path, names: Iterable[str], overwrite: bool) -> None:
    """Refuse a folder that cannot take files of these names. It need not exist, and is not created."""
    with explaining(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists() or path.is_symlink())
        if not nearest.is_dir():
            raise InputError(f"Cannot write to {folder}: {nearest} is not a folder. Choose another place.")
        # Permission bits do not tell of read-only mounts or quotas; only trying does.
        tempfile.TemporaryFile(dir=nearest).close()
        for part in folder.parts:
            (nearest / part).exists()  # raises for a name that is too long
        taken = [name for name in names if os.path.lexists(folder / name)]
        if blocking := [name for name in taken if (folder / name).is_dir()]:
            raise InputError(f"Cannot write to {folder}: {blocking[0]} is a folder. Choose another place.")
        if taken and not overwrite:
            raise _occupied(folder, taken)


@contextmanager
def staging(folder: Path, overwrite: bool) -> Iterator[Path]:
    """A hidden folder to write in. Its files move to `folder` when the block ends without an error."""
    with explaining(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=_STAGE, dir=folder) as stage:
            yield Path(stage)
            names = sorted(file.name for file in Path(stage).iterdir() if file.name != SUMMARY)
            if overwrite:
                _remove_run(folder)
            else:
                _claim(folder, names)
            for name in (*names, SUMMARY):
                Path(stage, name).replace(folder / name)
        if overwrite:
            for abandoned in folder.glob(f"{_STAGE}*"):  # by a process that was killed
                shutil.rmtree(abandoned, ignore_errors=True)


def _claim(folder: Path, names: list[str]) -> None:
    """Create each file exclusively, so that of two runs that save here at once only one goes on."""
    for count, name in enumerate(names):
        try:
            (folder / name).touch(exist_ok=False)
        except FileExistsError:
            for claimed in names[:count]:
                (folder / claimed).unlink()
            raise _occupied(folder, [name]) from None


def _remove_run(folder: Path) -> None:
    """Remove an earlier run, its summary first, so that none of its plots or tables passes for the new run's."""
    listed = []
    with suppress(OSError, ValueError, KeyError, TypeError):
        listed = list(json.loads((folder / SUMMARY).read_bytes())["files"])
    (folder / SUMMARY).unlink(missing_ok=True)
    for file in folder.iterdir():
        if file.name in listed and file.is_file():
            file.unlink()


def _occupied(folder: Path, taken: list[str]) -> InputError:
    content = "a run" if (folder / SUMMARY).exists() else ", ".join(taken)
    return InputError(f"{folder} already holds {content}. Choose another folder, or set overwrite to true.")


@contextmanager
def explaining(folder: Path) -> Iterator[None]:
    """Turn a failure to write in `folder` into an `InputError`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Choose another place.") from None
