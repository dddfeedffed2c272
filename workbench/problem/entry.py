"""A problem as it was stated: nested text that remembers where each piece stood."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from workbench.calculus.slips import DECIMAL_COMMA
from workbench.errors import InputError, alternatives
from workbench.reading.spelling import plain, quoted


@dataclass(slots=True)
class Entry:
    """A text, a list, a mapping or nothing. `path` holds the keys that lead to it; `line` is 0 outside a file."""

    value: str | list[Entry] | dict[str, Entry] | None
    source: str
    line: int = 0
    path: tuple[str, ...] = ()

    def error(self, message: str) -> InputError:
        line = f", line {self.line}" if self.line else ""
        path = f" ({quoted('.'.join(self.path))[1:-1]})" if self.path else ""
        return InputError(f"{self.source}{line}{path}: {message}")

    def holding(self, value: str | None) -> Entry:
        """Another value in the same place."""
        return Entry(value, self.source, self.line, self.path)

    def text(self, expected: str = "a number or a formula") -> str:
        if not isinstance(self.value, str):
            raise self.unexpected(expected)
        return self.value

    def by_name(self, example: str) -> dict[str, Entry]:
        """A mapping's entries by the plain spelling of their keys. Nothing counts as an empty mapping."""
        if not self.value:
            return {}
        if not isinstance(self.value, dict):
            raise self.unexpected(f"lines of the form '{example}'")
        entries: dict[str, Entry] = {}
        for key, entry in self.value.items():
            add_once(entries, plain(key), entry)
        return entries

    def sections(self, known: Sequence[str], example: str) -> dict[str, Entry]:
        """An entry for each of the `known` keys, which may come in any letter case. An absent one holds nothing."""
        found: dict[str, Entry] = {}
        for key, entry in self.by_name(example).items():
            if key.lower() not in known:
                raise entry.error(f"There is no key {quoted(key)} here. {alternatives(key[:70], known)}")
            add_once(found, key.lower(), entry)
        return {key: found.get(key) or Entry(None, self.source, self.line, (*self.path, key)) for key in known}

    def unexpected(self, expected: str) -> InputError:
        if self.value is None:
            return self.error(f"The value is missing. Write {expected}.")
        if isinstance(self.value, str):
            self.refuse_broken_pair(self.value)
            return self.error(f"{quoted(self.value)} does not fit here. Write {expected}.")
        found = f"A list of {len(self.value)}" if isinstance(self.value, list) else "A mapping ('key: value')"
        return self.error(f"{found} does not fit here. Write {expected}.")

    def refuse_broken_pair(self, text: str) -> None:
        """Explain what YAML leaves behind of `{x: 0,5}`, `{x:0}` and `{x = 0}`."""
        if self.value is None and text[:1].isdigit():
            raise self.error(f"{quoted(text)} stands alone after a comma. {DECIMAL_COMMA}")
        if pair := re.match(r"(\w+) *[:=] *(\S.*)", text):
            remedy = quoted(f"{pair[1]}: {pair[2]}")
            raise self.error(f"{quoted(text)} is not a pair to YAML. Write {remedy}, with a colon and a space.")


def add_once(entries: dict[str, Entry], key: str, entry: Entry) -> None:
    if key in entries:
        first = f", first on line {entries[key].line}" if entries[key].line else ""
        raise entry.error(f"{quoted(key)} is given twice{first}. Keep one of the two.")
    entries[key] = entry
