"""The registry's components and the settings as Hydra's config groups, so that a default stands once."""

import copy
from dataclasses import MISSING, asdict, fields
from importlib.resources import files
from typing import Any

import yaml
from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig, OmegaConf, open_dict

from workbench.components.configuration import configure, method_for, preset
from workbench.components.hooks import KINDS, Component
from workbench.components.registry import registry
from workbench.descent.settings import Settings
from workbench.experiments.job import Output, is_built_in
from workbench.problem.source import ProblemFile


def store_options() -> None:
    """Fill Hydra's ConfigStore, with plain data only: it travels to workers that have not loaded any plugin yet."""
    store = ConfigStore.instance()
    settings = {**asdict(Output()), "plugins": [], "continuation": False, **asdict(Settings())}
    settings["stop"]["gap"] = "???"  # for `settle_gap`
    store.store("workbench_settings", settings, package="_global_")
    for kind in KINDS:
        for component in registry().of_kind(kind):
            store.store(component.name, _options(component), group=kind, provider=component.package)
    for name, options in yaml.safe_load(files("workbench_conf").joinpath("launchers.yaml").read_bytes()).items():
        if f"{name}.yaml" in store.list("hydra/launcher"):
            own = store.load(f"hydra/launcher/{name}.yaml")
            store.store(name, OmegaConf.merge(own.node, options), own.group, provider=own.provider)


def _options(component: Component) -> dict[str, Any]:
    if component.factory is ProblemFile:
        return {"name": component.name, "parameters": {}}
    options: dict[str, Any] = {"name": component.name}
    for option in fields(component.factory):
        default = option.default if option.default_factory is MISSING else option.default_factory()
        default = component.defaults.get(option.name, default)
        if option.init and (default is MISSING or _is_plain(default)):
            options[option.name] = "???" if default is MISSING else copy.deepcopy(default)
    return options


def _is_plain(value: object) -> bool:
    if type(value) is dict:
        return all(type(key) in (str, int) and _is_plain(item) for key, item in value.items())
    if type(value) is list or type(value) is tuple:
        return all(map(_is_plain, value))
    return value is None or type(value) in (bool, int, float, str)


def settle_gap(config: DictConfig) -> None:
    """Where nothing names `stop.gap`, a user's own method has that of the built-in one that suits its direction."""
    stop = config.get("stop")
    if isinstance(stop, DictConfig) and OmegaConf.is_missing(stop, "gap"):
        method = config.hydra.runtime.choices.get("method")
        if not is_built_in("method", method):
            method = method_for(config.get("direction"))
        stop.gap = preset("method", method).get("stop", {}).get("gap", Settings().stop.gap)


def drop_stale_settings(config: DictConfig) -> None:
    """A preset's settings were meant for its own choice of component, and not for one that replaces it."""
    choices = {group: config.hydra.runtime.choices.get(group) for group in ("method", "paper")}
    choices = {group: name for group, name in choices.items() if is_built_in(group, name)}
    kinds = [kind for kind in KINDS if kind != "problem" and kind in config]
    layers = [preset(group, name) for group, name in choices.items()]
    given = [(kind, *setting) for layer in layers for kind in kinds for setting in layer.get(kind, {}).items()]
    given = [(kind, key, value) for kind, key, value in given if key != "name" and config[kind].get(key) == value]
    if given:
        names = {kind: config[kind].name for kind, _, _ in given}
        record = configure(choices.get("method"), choices.get("paper"), names).record
        with open_dict(config):
            for kind, key, _ in given:
                if key in record[kind]:
                    config[kind][key] = record[kind][key]
                else:
                    config[kind].pop(key, None)
