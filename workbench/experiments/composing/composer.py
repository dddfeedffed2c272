"""Composing a job's settings with Hydra."""

import copy
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any

import yaml
from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.hydra_config import HydraConfig
from hydra.core.object_type import ObjectType
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from workbench.components.configuration import method_for
from workbench.components.hooks import KINDS
from workbench.components.registry import registry
from workbench.descent.settings import Settings
from workbench.errors import InputError, alternatives
from workbench.experiments.composing.config_groups import drop_stale_settings, settle_gap, store_options
from workbench.experiments.composing.overrides import Override, literal, parse_override, quoted
from workbench.experiments.composing.user_configs import BUILT_IN, PRESETS, PRIMARY, UserConfigs, refuse_shadowed
from workbench.experiments.job import Job, Output
from workbench.reading.text_files import home_expanded

JOB_NUMBER = "_job"

_log = logging.getLogger("workbench")
_GROUPS = (*KINDS, *PRESETS)


class Composer(ConfigLoaderImpl):
    """Hydra's loader, for overrides as `workbench.experiments.composing.overrides` reads them.

    Hydra composes the groups. Values are then set here, so that they need no `+` and may be any text;
    a key that nothing knows is refused later, with the nearest known one.
    """

    def __init__(self, folders: Sequence[str], name: str | None) -> None:
        version.setbase("1.3")
        search_path = create_config_search_path("pkg://workbench_conf")
        SourcesRegistry.instance().register(UserConfigs)
        for folder in folders:
            path = home_expanded(folder).absolute()
            if not path.is_dir():
                raise InputError(f"There is no folder {folder}. --config-dir names a folder of Hydra configs.")
            search_path.prepend("command-line", f"user://{path}", SearchPathQuery(provider="schema"))
        super().__init__(search_path)
        self.primary = self._primary(name)
        store_options()

    def _primary(self, name: str | None) -> str:
        users = [source for source in self.get_sources() if isinstance(source, UserConfigs)]
        wanted = name or BUILT_IN
        if any(source.is_config(wanted) for source in users):
            return PRIMARY + wanted
        if wanted.removesuffix(".yaml") != BUILT_IN:
            raise InputError(f"There is no config named '{name}'. Name the folder that holds it with --config-dir.")
        return BUILT_IN

    def admit(self, overrides: Sequence[Override]) -> None:
        """Offer the components of the plugin files that the command line or the primary config names."""
        named = [override.value() for override in overrides if override.key == "plugins"]
        if not named and self.primary != BUILT_IN:
            with explaining():
                primary: Any = self.repository.load_config(self.primary)
                named = [primary.config.get("plugins")]
        if named and registry().add_files(named[-1]):
            store_options()
        refuse_shadowed(self.get_sources())
        for key in _added_keys(overrides):
            if not self.repository.group_exists(key):
                _log.warning("'%s' is no option, so it changes nothing and only labels the run.", key)

    def load_configuration(
        self,
        config_name: str | None,
        overrides: list[str],
        run_mode: RunMode,
        from_shell: bool = True,
        validate_sweep_overrides: bool = True,
    ) -> DictConfig:
        given = [parse_override(text) for text in overrides]
        typed, named = list(given), {override.key: override.text for override in given}
        if self.primary == BUILT_IN and "direction" in named and named.keys().isdisjoint(PRESETS):
            given.insert(0, Override("method", method_for(named["direction"])))
        values = [override for override in given if self._sets_value(override)]
        composed = [_for_hydra(override) for override in given if override not in values]
        with explaining():
            config = super().load_configuration(config_name, composed, run_mode, from_shell, validate_sweep_overrides)
            drop_stale_settings(config)
        for override in sorted(values, key=lambda override: override.key != "problem"):
            with explaining(f"Cannot read {override}"), open_dict(config):
                _set_value(config, override)
                config.hydra.overrides.task.append(literal(str(override)))
        with explaining():
            settle_gap(config)
            name_after(config, typed)
        return config

    def load_sweep_config(self, master_config: DictConfig, sweep_overrides: list[str]) -> DictConfig:
        """What a launcher hands to a job, whose overrides end with its `placing`.

        The job was composed before its launch and needs only that. Just Hydra and its callbacks would read the rest.
        """
        own = master_config.hydra
        if own.callbacks or own.output_subdir or own.job.env_set:
            # Hydra adds its own overrides again, and refuses a key that is added twice.
            settings = [text for text in sweep_overrides[:-2] if not _is_hydras(parse_override(text))]
            config = super().load_sweep_config(master_config, settings)
        else:
            config = copy.deepcopy(master_config)
        for override in map(parse_override, sweep_overrides[-2:]):
            OmegaConf.update(config, override.key, override.value(), force_add=True)
        return config

    def get_group_options(
        self,
        group_name: str,
        results_filter: ObjectType | None = ObjectType.CONFIG,
        config_name: str | None = None,
        overrides: list[str] | None = None,
    ) -> list[str]:
        """Hydra's own copies every config for each group, which would take most of the time of --help."""
        return self.repository.get_group_options(group_name, results_filter)

    def _sets_value(self, override: Override) -> bool:
        root = override.key.replace("/", ".").partition(".")[0]
        if root == "hydra" or override.prefix == "~" or "@" in override.key:
            return False
        if override.key == "problem":
            return not (override.text.isidentifier() and self.repository.config_exists(f"problem/{override.text}"))
        if override.key in _GROUPS:
            return override.text.startswith("{")
        return not self.repository.group_exists(override.key) and (not override.prefix or is_option(root))

    def compose(self, overrides: Sequence[Override]) -> DictConfig:
        config = self.load_configuration(self.primary, [str(override) for override in overrides], RunMode.RUN)
        if any(source.schema == "file" for source in config.hydra.runtime.config_sources):
            raise InputError("hydra.searchpath takes only pkg:// entries here. Name a folder with --config-dir.")
        return config


def placing(number: int, folder_name: str) -> list[str]:
    """The overrides that tell a launcher which job of a sweep this is, and its folder below the sweep's."""
    return [f"hydra.sweep.subdir={quoted(folder_name)}", f"{JOB_NUMBER}={number}"]


def name_after(config: DictConfig, overrides: Sequence[Override]) -> None:
    """Set `hydra.job.override_dirname`. Hydra knows only of the overrides that choose from a group."""
    form = config.hydra.job.config.override_dirname
    left_out = ("out", *form.exclude_keys)  # `out` is hydra.run.dir by another name.
    texts = sorted(
        str(replace(override, text=override.shown())).replace("=", form.kv_sep)
        for override in overrides
        if override.key not in left_out and not _is_hydras(override)
    )
    config.hydra.job.override_dirname = literal(form.item_sep.join(texts))


def _is_hydras(override: Override) -> bool:
    return override.key.startswith(("hydra.", "hydra/"))


def is_option(key: str) -> bool:
    settings = (option.name for group in (Settings, Output) for option in fields(group))
    return key in (*_GROUPS, "plugins", "continuation", *settings)


def resolved(config: DictConfig) -> dict[str, Any]:
    """A job's settings as plain data, with its choices of `method` and `paper`."""
    with explaining():
        HydraConfig.instance().set_config(config)
        OmegaConf.set_readonly(config.hydra, None)
        plain: dict[str, Any] = {}
        for key in (str(key) for key in config if key != "hydra"):
            value = config[key]
            is_node = OmegaConf.is_config(value)
            plain[key] = OmegaConf.to_container(value, resolve=True, throw_on_missing=True) if is_node else value
    for group in PRESETS:
        if group in plain:
            raise InputError(
                f"A config sets '{group}' as a value. Choose it in `defaults`: `- override /{group}: NAME`."
            )
    return plain | {group: config.hydra.runtime.choices.get(group) for group in ("method", "paper")}


def shared(overrides: Sequence[Override]) -> list[Override]:
    """The overrides for a sweep as a whole, with the first value of each key that it sweeps over."""
    firsts = []
    for override in (override for override in overrides if not override.text.startswith("glob(")):
        choices = override.choices()
        if len(choices) > 1 and (override.key.startswith("hydra") or override.key in ("sweep", *vars(Output()))):
            raise InputError(f"{override.key} has one value for a whole sweep, and {override} gives it several.")
        firsts += choices[:1]
    return firsts


def job_of(settings: Mapping[str, Any], overrides: Sequence[Override]) -> Job:
    """A key that is added with `+` and is no option only labels the job, as `+trial=1,2,3` does."""
    return Job.of(settings, _added_keys(overrides))


def _added_keys(overrides: Sequence[Override]) -> list[str]:
    added = (override.key.partition(".")[0] for override in overrides if "+" in override.prefix)
    return [key for key in added if not is_option(key) and not key.startswith("hydra")]


def output_of(settings: Mapping[str, Any], hydra_own: DictConfig) -> Output:
    """`hydra_own` is hydra.run or hydra.sweep, whose `dir` counts where `out` is not set."""
    with explaining():
        if hydra_own.get("subdir"):
            raise InputError("A job's folder is named after what differs, so hydra.sweep.subdir cannot be set.")
        return Output.of({**settings, "out": settings.get("out") or hydra_own.dir})


@contextmanager
def explaining(place: str = "") -> Iterator[None]:
    """Turn the complaints of Hydra and OmegaConf into one message."""
    try:
        yield
    except InputError:
        raise
    except MissingConfigException as error:
        group, _, name = (error.missing_cfg_file or "").rpartition("/")
        if group in KINDS:
            registry().find(group, name)
        remedy = alternatives(name, error.options or [])
        if name.startswith("submitit") and group == "hydra/launcher" and "submitit_slurm" not in (error.options or []):
            remedy = "It comes with the extra `slurm`: install the workbench as '.[slurm]'."
        raise InputError(f"There is no {group or 'config'} named '{name}'. {remedy}") from None
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, KeyError) as error:
        causes = (str(cause).partition("\n    full_key")[0] for cause in (error, error.__cause__) if cause)
        raise InputError(": ".join(" ".join(text.split()) for text in (place, *causes) if text)) from None


def _for_hydra(override: Override) -> str:
    """A group's choice needs no `+`, and is a name even where it looks like a number, as in paper=7.2."""
    if override.key not in _GROUPS or override.prefix == "~":
        return override.for_hydra()
    is_name = len(override.choices()) == 1
    return Override(override.key, quoted(override.shown()) if is_name else override.text).for_hydra()


def _set_value(config: DictConfig, override: Override) -> None:
    if isinstance(config.get("problem"), str):
        config.problem = {"name": config.problem, "parameters": {}}
    if override.key == "problem":
        config.problem = {"name": override.value(), "parameters": {}}
    else:
        OmegaConf.update(config, override.key, override.value(), force_add=True)
