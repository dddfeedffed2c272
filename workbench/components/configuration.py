"""From a method's name and overrides to the components and settings of a run, without Hydra.

The presets are the files that Hydra reads, so `solve` and the command line share every default.
"""

import copy
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, is_dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import yaml

from workbench.components.hooks import require_members, setting_names
from workbench.components.registry import registry
from workbench.components.setting_types import require_typed, typed
from workbench.descent.components import Components, is_collocated
from workbench.descent.settings import Settings
from workbench.errors import InputError, alternatives

DEFAULT_METHOD = "newton"
_KINDS = tuple(kind.name for kind in fields(Components))


@dataclass(frozen=True)
class Configuration:
    """Everything but the problem. `record` says the same in plain data, in the form that `configure` takes."""

    components: Components
    settings: Settings
    record: dict[str, Any]


def configure(method: str | None, paper: str | None, options: Mapping[str, Any]) -> Configuration:
    """Lay `options` over the presets.

    A component is a name, a mapping of its settings with or without a `name`, or an object.
    A group of settings is a mapping, and `plugins` is one plugin file or a list of them.
    """
    layers = [preset("paper", paper)] if paper else []
    known = [*_KINDS, *(setting.name for setting in fields(Settings)), "plugins"]
    for key in options:
        if key not in known:
            raise InputError(f"There is no option '{key}'. {_remedy_for(key, known)}")
    plugins = registry().add_files(options.get("plugins"), follow_edits=True)
    method = method or (layers[0].get("method") if layers else None) or method_for(options.get("direction"))
    layers = [preset("method", method), *layers, {key: value for key, value in options.items() if value is not None}]
    record: dict[str, Any] = {"method": method} | ({"plugins": plugins} if plugins else {})
    components = {}
    for kind in _KINDS:
        components[kind], record[kind] = chosen_component(kind, [layer[kind] for layer in layers if kind in layer])
    settings = _settings(layers)
    return Configuration(Components(**components), settings, record | asdict(settings))


def _remedy_for(option: str, known: list[str]) -> str:
    setting = option.rpartition(".")[2]
    for name, group in vars(Settings()).items():
        if is_dataclass(group) and setting in vars(group):
            return f"Write {name}={{'{setting}': ...}}."
    if "parameters" in option.split("."):
        return "Give a problem's parameters to load_problem, as in load_problem('train', {'P': 1e-4})."
    return alternatives(option, known)


def method_for(direction: object) -> str:
    """The preset to use when none is named: the one whose other components suit this choice of direction."""
    if isinstance(direction, Mapping):
        direction = direction.get("name")
    if isinstance(direction, str):
        direction = next((offer.factory for offer in registry().of_kind("direction") if offer.name == direction), None)
    return DEFAULT_METHOD if direction is None or is_collocated(direction) else "steepest"


def preset(group: str, name: str) -> dict[str, Any]:
    """The preset `group=name`, with its choices of components written as `solve` takes them."""
    return copy.deepcopy(_read_preset(group, str(name)))


@cache
def _read_preset(group: str, name: str) -> dict[str, Any]:
    found = {file.name.removesuffix(".yaml"): file for file in files("workbench_conf").joinpath(group).iterdir()}
    if name not in found:
        raise InputError(f"There is no {group} named '{name}'. {alternatives(name, sorted(found))}")
    content: dict[str, Any] = yaml.safe_load(found[name].read_text("utf-8"))
    for entry in content.pop("defaults", []):
        for key, choice in entry.items() if isinstance(entry, dict) else ():
            kind = key.rpartition("/")[2]
            content[kind] = {"name": choice, **content.get(kind, {})} if kind in _KINDS else choice
    return content


def chosen_component(kind: str, choices: list[Any]) -> tuple[Any, dict[str, Any]]:
    """The component that the last of `choices` asks for, and its name and settings as plain data."""
    last = choices[-1]
    if not isinstance(last, str | Mapping):
        _check_object(kind, last)
        return last, {"name": _name_of(kind, last), **_settings_of(last)}
    merged: dict[str, Any] = {}
    for choice in choices:
        given = {"name": choice} if isinstance(choice, str) else dict(choice)
        # A preset's settings were meant for its own choice of component.
        merged = given if merged and given.get("name", merged["name"]) != merged["name"] else merged | given
    name = merged.pop("name", None)
    component = registry().create(kind, name, merged)
    return component, {"name": name, **_settings_of(component)}


def _check_object(kind: str, component: object) -> None:
    if isinstance(component, type):
        raise InputError(f"{kind} takes an object, not a class. Write {kind}={component.__name__}().")
    require_members(kind, component)
    require_typed(_settings_of(component), type(component), f"{kind}.")


def _name_of(kind: str, component: object) -> str:
    registered = (offer.name for offer in registry().of_kind(kind) if offer.factory is type(component))
    return next(registered, type(component).__name__)


def _settings_of(component: Any) -> dict[str, Any]:
    names = setting_names(type(component)) if is_dataclass(component) else []
    return {name: getattr(component, name) for name in names if name != "name"}


def _settings(layers: list[dict[str, Any]]) -> Settings:
    chosen: dict[str, Any] = {}
    for name, default in vars(Settings()).items():
        given = [layer[name] for layer in layers if name in layer]
        if is_dataclass(default):
            chosen[name] = _group(name, type(default), given)
        elif given:
            chosen |= typed({name: given[-1]}, Settings)
    return Settings(**chosen)


def _group(name: str, group: Any, given: list[Any]) -> Any:
    known = [setting.name for setting in fields(group)]
    if not all(isinstance(layer, Mapping) for layer in given):
        raise InputError(f"{name} takes a mapping of settings, such as {name}={{'{known[0]}': ...}}.")
    merged = {key: value for layer in given for key, value in layer.items()}
    for key in merged:
        if key not in known:
            raise InputError(f"There is no setting '{name}.{key}'. {alternatives(key, known)}")
    return group(**typed(merged, group, f"{name}."))
