"""A user's folder of Hydra configs, read as people really save files."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from workbench.components.hooks import KINDS
from workbench.errors import InputError
from workbench.reading.text_files import read_text

BUILT_IN = "config"
PRESETS = ("method", "paper", "sweep")
# Goes before the name of the user's primary config, which is laid over the built-in one even if it has that name.
PRIMARY = "_primary_"


class UserConfigs(FileConfigSource):
    """Takes any encoding that a problem file may have, and `.yml` as well as `.yaml`."""

    @staticmethod
    def scheme() -> str:
        return "user"

    def file(self, config_path: str) -> Path | None:
        stem = config_path.removeprefix(PRIMARY).removesuffix(".yaml").removesuffix(".yml")
        found = [file for suffix in (".yaml", ".yml") if (file := Path(self.path, stem + suffix)).is_file()]
        if len(found) > 1:
            raise InputError(f"Both {found[0]} and {found[1].name} exist, and only one can count. Remove the other.")
        return found[0] if found else None

    def is_config(self, config_path: str) -> bool:
        return self.file(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        file = self.file(config_path)
        assert file is not None
        text = read_text(file)
        try:
            content = OmegaConf.to_container(OmegaConf.create(text))
            header = self._get_header_dict(text)
        except (yaml.YAMLError, OmegaConfBaseException, ValueError, AssertionError) as error:
            raise InputError(f"{file} is not a Hydra config: {' '.join(str(error).split())}") from None
        if not isinstance(content, dict):
            raise InputError(f"{file} is not a Hydra config: it must hold lines of the form `key: value`.")
        if config_path.startswith(PRIMARY):
            _lay_over_built_in(content)
        elif config_path.partition("/")[0] in PRESETS and header["package"] is None:
            header["package"] = "_global_"
        return ConfigResult(self.provider, self.full_path(), OmegaConf.create(content), header)


def _lay_over_built_in(content: dict[Any, Any]) -> None:
    """Make the built-in config the base, and turn choices as a run's config.yaml has them into Hydra's."""
    defaults = list(content.get("defaults") or [])
    own = [entry for entry in (BUILT_IN, "_self_") if entry not in defaults]
    for group in (*PRESETS, *(kind for kind in KINDS if kind != "problem")):
        if isinstance(content.get(group), str):
            defaults.append({f"override /{group}": content.pop(group)})
        elif isinstance(content.get(group), dict) and "name" in content[group]:
            defaults.append({f"override /{group}": content[group].pop("name")})
    overrides = [entry for entry in defaults if isinstance(entry, dict) and str(*entry).startswith("override ")]
    others = [entry for entry in defaults if entry not in overrides]
    content["defaults"] = [*[BUILT_IN] * (BUILT_IN in own), *others, *["_self_"] * ("_self_" in own), *overrides]


def refuse_shadowed(sources: Iterable[ConfigSource]) -> None:
    """Refuse a user's config that Hydra would pass over for a built-in one of the same name."""
    sources = list(sources)
    built_in = [source for source in sources if not isinstance(source, FileConfigSource)]
    for user in (UserConfigs("", source.path) for source in sources if isinstance(source, FileConfigSource)):
        for name in (name for source in built_in for name in _configs(source)):
            if "/" in name and (file := user.file(name)):
                group, _, option = name.rpartition("/")
                raise InputError(
                    f"{file} has the name of the built-in {group}={option}, which would be used in its place. "
                    f"Rename it, and begin it with `defaults: [{option}, _self_]` to build on the built-in."
                )


def _configs(source: ConfigSource, group: str = "") -> Iterable[str]:
    prefix = f"{group}/" if group else ""
    yield from (prefix + name for name in source.list(group, ObjectType.CONFIG))
    for name in source.list(group, ObjectType.GROUP):
        yield from _configs(source, prefix + name)
