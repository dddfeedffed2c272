"""Components by kind and name, gathered through pluggy from the entry-point group `workbench`."""

import sys
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cache
from importlib.metadata import entry_points
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

import pluggy

from workbench.errors import InputError, alternatives

KINDS = ("problem", "direction", "nearest_point", "interpolation", "line_search", "penalty")

hookimpl = pluggy.HookimplMarker("workbench")
_hookspec = pluggy.HookspecMarker("workbench")


@dataclass(frozen=True)
class Component:
    """A plugin's offer: `factory` is a frozen dataclass of settings with the methods of its `kind`.

    `summary` defaults to the first line of the factory's docstring. `defaults` replace those of its fields,
    so one class can be offered under several names. The registry fills in `package` and `version`.
    """

    kind: str
    name: str
    factory: type[Any]
    summary: str = ""
    defaults: Mapping[str, Any] = field(default_factory=dict)
    package: str = ""
    version: str = ""


class _Hooks:
    @_hookspec
    def workbench_components(self) -> Iterable[Component]:  # type: ignore[empty-body]
        """The components that this plugin offers."""


class Registry:
    """Every component that the installed plugins offer."""

    def __init__(self) -> None:
        self._components: dict[str, dict[str, Component]] = {kind: {} for kind in KINDS}
        self._files: set[str] = set()
        manager = pluggy.PluginManager("workbench")
        manager.add_hookspecs(_Hooks)
        for entry in entry_points(group="workbench"):
            plugin = entry.load()
            manager.register(plugin)
            origin = entry.dist.metadata if entry.dist else {"Name": "", "Version": ""}
            self._add(plugin.workbench_components(), origin["Name"], origin["Version"])

    def add_file(self, path: Path) -> None:
        """Offer the components of a plugin in a single Python file. Adding the same file again does nothing."""
        name = f"workbench_plugin_{zlib.crc32(bytes(path.resolve())):08x}"
        if name in self._files:
            return
        if not path.is_file() or not (spec := spec_from_file_location(name, path)) or not spec.loader:
            raise InputError(f"There is no Python file {path}. `plugins` takes the paths of files that end in .py.")
        sys.modules[name] = plugin = module_from_spec(spec)
        try:
            spec.loader.exec_module(plugin)
            self._add(plugin.workbench_components(), path.name, "")
        except Exception as error:
            del sys.modules[name]
            raise InputError(f"The plugin {path} cannot be loaded: {type(error).__name__}: {error}") from None
        self._files.add(name)

    def _add(self, components: Iterable[Component], package: str, version: str) -> None:
        for component in components:
            summary = component.summary or (component.factory.__doc__ or "").strip().split("\n")[0]
            named = replace(component, summary=summary, package=package, version=version)
            self._components[component.kind][component.name] = named

    def of_kind(self, kind: str) -> list[Component]:
        return list(self._components[kind].values())

    def find(self, kind: str, name: str) -> Component:
        if name not in self._components[kind]:
            raise InputError(f"There is no {kind} named '{name}'. {alternatives(name, self._components[kind])}")
        return self._components[kind][name]

    def create(self, kind: str, name: str, settings: Mapping[str, Any]) -> Any:
        """The component `name` with these settings."""
        component = self.find(kind, name)
        known = [setting.name for setting in fields(component.factory)]
        for key in settings:
            if key not in known:
                raise InputError(f"The {kind} '{name}' has no setting '{key}'. {alternatives(key, known)}")
        return component.factory(**{**component.defaults, **settings})


@cache
def registry() -> Registry:
    return Registry()
