"""Overrides as people type them.

Hydra's grammar refuses `x1^2`, `~/a`, `données.yaml` and `a(1).yaml`. Here a value means what it means to Hydra
where Hydra can read it, and is plain text where it cannot. A path is always text.
"""

import math
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override as Parsed
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

from workbench.errors import InputError

MAX_JOBS = 20_000

_SINGLE_PATHS = ("out", "hydra.run.dir", "hydra.sweep.dir")
_PATHS = (*_SINGLE_PATHS, "problem", "warm_start", "plugins")
_OVERRIDE = re.compile(r"(?P<prefix>\+{0,2}|~)(?P<key>\w[\w./@-]*)\s*(?:=(?P<text>.*))?", re.DOTALL)
_QUOTED = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\"""")
_SWEEP_FUNCTION = re.compile(r"(range|choice|glob|sort|shuffle|interval|tag|int|float|str)\(.*\)")


@dataclass(frozen=True)
class Override:
    """`prefix` is Hydra's `+`, `++` or `~`, and `text` is what follows the equals sign."""

    key: str
    text: str
    prefix: str = ""

    def __str__(self) -> str:
        return f"{self.prefix}{self.key}" + ("" if self.prefix == "~" and not self.text else f"={self.text}")

    def value(self) -> Any:
        """What a single choice stands for."""
        if self.key == "plugins":
            text = self.text if _exists(self.text) else re.sub(r"^\[(.*)\]$", r"\1", self.text)
            return [_path(piece) for piece in _pieces(text) if piece]
        if self.key in _PATHS:
            return None if self.text == "null" else _path(self.text)
        parsed = _parsed(f"key={self.text}")
        return parsed.value() if parsed and not parsed.is_sweep_override() else self.text

    def shown(self) -> str:
        """The value for a label: as typed, without quotes."""
        return _unquoted(self.text)

    def for_hydra(self) -> str:
        return str(self if _parsed(str(self)) else replace(self, text=quoted(self.text)))

    def choices(self, loader: ConfigLoader | None = None) -> list["Override"]:
        """One override for each value that this one sweeps over."""
        if self.key in (*_SINGLE_PATHS, "plugins"):
            return [self]
        if _SWEEP_FUNCTION.fullmatch(self.text) and len(_pieces(self.text)) == 1 and not _exists(self.text):
            parsed = _parsed(str(self) if self.key.isascii() else f"key={self.text}", loader)
            if parsed and parsed.is_sweep_override():
                if not parsed.is_discrete_sweep():
                    raise InputError(f"{self} has no end of values. List them, or write range(first, last, step).")
                return [replace(self, text=text) for text in islice(parsed.sweep_string_iterator(), MAX_JOBS + 1)]
        return [replace(self, text=text) for text in _pieces(self.text)]


def parse_override(argument: str) -> Override:
    match = _OVERRIDE.fullmatch(argument.strip())
    if not match or (match["text"] is None and match["prefix"] != "~"):
        raise InputError(f"Cannot read '{argument}'. Write KEY=VALUE with no spaces, such as stop.max_seconds=60.")
    return Override(match["key"], (match["text"] or "").strip(), match["prefix"])


def read_arguments(arguments: Sequence[str]) -> list[Override]:
    """The overrides of a command line, on which anything but KEY=VALUE names a problem."""
    overrides, problems = [], []
    for argument in arguments:
        match = _OVERRIDE.fullmatch(argument)
        deletes = match and match["prefix"] == "~" and "/" not in argument.removeprefix("~hydra/")
        if argument.startswith("=") or argument.endswith("=") or not argument.strip():
            raise InputError(f"'{argument}' lacks a key or a value. Write KEY=VALUE with no spaces around the sign.")
        if os.path.isfile(argument) or not (deletes or (match and match["text"])):  # noqa: PTH113 (never raises)
            problems.append(argument if argument.isidentifier() else quoted(argument))
        else:
            overrides.append(parse_override(argument))
    if problems:
        overrides.insert(0, Override("problem", ",".join(problems)))
    named = [override for override in overrides if override.key == "problem" and override.text]
    if len(named) > 1:
        raise InputError(f"The problem is named twice, as {named[0].shown()} and {named[1].shown()}. Keep one.")
    return overrides


def combinations(overrides: Iterable[Override], loader: ConfigLoader) -> list[tuple[Override, ...]]:
    """The overrides of each job of a sweep. Of two overrides of one key, the later counts."""
    axes = []
    for override in {override.key: override for override in overrides}.values():
        axes.append(override.choices(loader))
        if not axes[-1] or (len(axes[-1]) > 1 and not all(choice.text for choice in axes[-1])):
            raise InputError(f"{override} lacks a value. Separate the values by commas, with no spaces.")
    if math.prod(map(len, axes)) > MAX_JOBS:
        raise InputError(f"That makes more than {MAX_JOBS:,} jobs. Split the sweep, or use fewer values.")
    return list(product(*axes))


def quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def literal(text: str) -> str:
    """`text` such that OmegaConf finds no interpolation in it."""
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", text)


def _parsed(line: str, loader: ConfigLoader | None = None) -> Parsed | None:
    try:
        return OverridesParser.create(loader).parse_overrides([line])[0]
    except HydraException:
        return None


def _unquoted(text: str) -> str:
    parsed = _QUOTED.fullmatch(text) and _parsed(f"key={text}")
    return str(parsed.value()) if parsed else text


def _path(text: str) -> str:
    path = _unquoted(text)
    return literal(path) if _exists(path) else path


def _exists(text: str) -> bool:
    return os.path.exists(os.path.expanduser(text))  # noqa: PTH110, PTH111 (these never raise)


def _pieces(text: str) -> list[str]:
    """Split at the commas outside brackets, quotes and the names of files that exist."""
    parts, start, depth, position = [], 0, 0, 0
    while position < len(text):
        if not text[start:position].strip() and (string := _QUOTED.match(text, position)):
            position = string.end()
            continue
        depth += (text[position] in "([{") - (text[position] in ")]}")
        if text[position] == "," and depth <= 0:
            parts.append(text[start:position])
            start, depth = position + 1, 0
        position += 1
    parts.append(text[start:])
    pieces = []
    while parts:
        count = next((n for n in range(len(parts), 1, -1) if _exists(",".join(parts[:n]))), 1)
        pieces.append(",".join(parts[:count]).strip())
        del parts[:count]
    return pieces
