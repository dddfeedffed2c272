"""Components by kind and name, from the entry-point group `workbench` and from plugins in single files."""

import hashlib
import logging
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, fields, replace
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from workbench.components.faults import described
from workbench.components.hooks import Component, components_of, setting_names
from workbench.components.setting_types import typed
from workbench.errors import InputError, alternatives
from workbench.reading.text_files import home_expanded

_log = logging.getLogger("workbench")


class Registry:
    """Every component on offer. An installed plugin with a fault is reported and left out."""

    def __init__(self) -> None:
        self._installed: list[Component] = []
        self._files: dict[Path, tuple[bytes, list[Component]]] = {}
        self._left_out: list[str] = []
        for entry in entry_points(group="workbench"):
            origin = entry.dist.metadata if entry.dist else {"Name": entry.module, "Version": ""}
            try:
                self._installed += _stamped(components_of(entry.load()), origin["Name"], origin["Version"])
            except (Exception, SystemExit) as error:
                self._left_out.append(origin["Name"])
                if not _is_worker():
                    _log.warning("The plugin %s is left out. %s", origin["Name"], described(error))

    def add_files(self, named: object, follow_edits: bool = False) -> list[str]:
        """`add_file` for the value of `plugins`, which is one path, several or None. Returns the absolute paths."""
        names = named if isinstance(named, Sequence) and not isinstance(named, str) else [named] * (named is not None)
        paths = [home_expanded(name).absolute() for name in names if isinstance(name, str | os.PathLike)]
        if len(paths) < len(names):
            raise InputError(f"plugins must be the path of a .py file or a list of them, not {named!r}.")
        for path in paths:
            self.add_file(path, follow_edits)
        return [str(path) for path in paths]

    def add_file(self, path: Path, follow_edits: bool = False) -> None:
        """Offer the components of a plugin in a single file, with a digest of its content as their version.

        A file is run once, so that an edit does not change a sweep half-way, unless `follow_edits` asks otherwise.
        """
        if path.suffix != ".py" or not (path.is_file() or path.resolve() in self._files):
            raise InputError(f"There is no Python file {path}. `plugins` takes the paths of files that end in .py.")
        path = path.resolve()
        if path in self._files and not follow_edits:
            return
        try:
            source = path.read_bytes()
            if path in self._files and self._files[path][0] == source:
                return
            with _importing_beside(path):
                components = components_of(_module(path, source))
        except (Exception, SystemExit) as error:
            raise InputError(f"The plugin {path} cannot be loaded. {described(error)}") from error
        namesake = any(other.name == path.name and other != path for other in self._files)
        package = str(path) if namesake else path.name
        self._files[path] = source, _stamped(components, package, hashlib.sha256(source).hexdigest()[:12])

    def of_file(self, path: Path) -> list[Component]:
        """The components of a file that has been added."""
        return self._files[path.resolve()][1]

    def of_kind(self, kind: str) -> list[Component]:
        """Where plugins share a name, each of them has the error that choosing it gives as its summary."""
        return [
            replace(offer, summary=f"Error: {_clash(namesakes)}") if len(namesakes) > 1 else offer
            for namesakes in self._by_name(kind).values()
            for offer in namesakes
        ]

    def find(self, kind: str, name: str) -> Component:
        offers = self._by_name(kind)
        if not isinstance(name, str) or name not in offers:
            doubt = f" It may be in {' or '.join(self._left_out)}, which did not load." if self._left_out else ""
            raise InputError(f"There is no {kind} named '{name}'. {alternatives(str(name), offers)}{doubt}")
        if len(offers[name]) > 1:
            raise InputError(_clash(offers[name]))
        return offers[name][0]

    def create(self, kind: str, name: str, settings: Mapping[str, Any]) -> Any:
        """The component `name` with these settings."""
        offer = self.find(kind, name)
        if kind == "problem":
            # The reader of problems would add a tenth to the time of `workbench list`.
            from workbench.components.offered import offered_problem

            return offered_problem(offer, settings, lambda own: _instance(offer, own))
        return _instance(offer, settings)

    def _by_name(self, kind: str) -> dict[str, list[Component]]:
        offers: dict[str, list[Component]] = {}
        for offer in (*self._installed, *(offer for _, offered in self._files.values() for offer in offered)):
            if offer.kind == kind:
                offers.setdefault(offer.name, []).append(offer)
        return offers


@cache
def registry() -> Registry:
    return Registry()


def _stamped(components: list[Component], package: str, version: str) -> list[Component]:
    return [replace(offer, summary=_summary(offer), package=package, version=version) for offer in components]


def _summary(offer: Component) -> str:
    text = offer.summary or offer.factory.__doc__ or ""
    # A dataclass without a docstring is given its signature as one.
    return "" if text.startswith(f"{offer.factory.__name__}(") else text.strip().partition("\n")[0]


def _instance(offer: Component, settings: Mapping[str, Any]) -> Any:
    title, known = f"The {offer.kind} '{offer.name}'", setting_names(offer.factory)
    for key in settings.keys() - known:
        raise InputError(f"{title} has no setting '{key}'. {alternatives(str(key), known)}")
    values = {**offer.defaults, **typed(settings, offer.factory, f"{offer.kind}.")}
    for setting in fields(offer.factory):
        if setting.init and setting.name not in values and setting.default is setting.default_factory is MISSING:
            raise InputError(f"{title} has no default for '{setting.name}'. Set {offer.kind}.{setting.name}.")
    try:
        return offer.factory(**values)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{title} refuses its settings. {described(error)}") from error


def _clash(namesakes: list[Component]) -> str:
    packages = " and ".join(f"{offer.package} {offer.version}" for offer in namesakes)
    return f"The {namesakes[0].kind} '{namesakes[0].name}' is offered by {packages}. Rename it in one, or remove one."


def _module(path: Path, source: bytes) -> ModuleType:
    """Run the very bytes that were hashed. An import might take stale bytecode, and would leave a __pycache__."""
    module = ModuleType(f"workbench_plugin_{hashlib.sha256(bytes(path)).hexdigest()[:8]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(source, path, "exec"), vars(module))
    return module


@contextmanager
def _importing_beside(path: Path) -> Iterator[None]:
    sys.path.append(folder := str(path.parent))
    try:
        yield
    finally:
        sys.path[:] = [entry for entry in sys.path if entry is not folder]


def _is_worker() -> bool:
    """Whether this process serves a parallel sweep, whose own process has reported on the plugins."""
    import multiprocessing

    return multiprocessing.parent_process() is not None
