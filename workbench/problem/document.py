"""From YAML or JSON text to entries.

Only the parser's events are used. So every scalar stays the text that was typed, where YAML 1.1 would read `010` as 8
and `no` as false, no tag builds an object, and depth and aliases are counted before they cost anything.
"""

import json
import re
from typing import Any

import yaml

from workbench.errors import InputError
from workbench.problem import limits
from workbench.problem.entry import Entry, add_once
from workbench.reading.spelling import quoted, with_plain_spaces

_LOADER: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NOTHING = {"", "~", "null", "Null", "NULL"}
_DATA_TAGS = {None, *(f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "null", "seq", "map"))}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")
_JSON_SURROGATES = re.compile(r"(?<!\\)\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}", re.IGNORECASE)
_REMEDIES = {
    "mapping values": "Check the indentation of this line, and put a value that contains ': ' in quotes.",
    "expected ':'": "Write 'name: value', with a space after the colon.",
    "nesting depth": f"The limit is {limits.YAML_DEPTH} levels.",
    "flow": "Close every [ and {, and put a formula that stands inside them in quotes.",
    "quoted scalar": "Close the quote, and use single quotes around a backslash.",
}
_GENERAL_REMEDY = "Indent the lines of a section equally, and put a value that starts with a sign in quotes."


def read_document(text: str, source: str) -> Entry:
    """The one document in `text`. Messages call the file `source`."""
    text = _UNPRINTABLE.sub("\ufffd", with_plain_spaces(text)).replace("\t", "    ").replace("\f", " ")
    text = _JSON_SURROGATES.sub(lambda pair: json.loads(f'"{pair[0]}"'), text)
    try:
        return _Composer(text, source).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, source) from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, source: str) -> InputError:
    cause = " ".join(filter(None, [error.problem, error.context]))
    # An unclosed bracket or quote is noticed lines after the place where it has to be mended.
    mark = (error.context_mark if "block" not in cause else None) or error.problem_mark
    lines = text.rstrip().split("\n")
    line = min(mark.line + 1 if mark else 1, len(lines))
    remedy = next((remedy for clue, remedy in _REMEDIES.items() if clue in cause), _GENERAL_REMEDY)
    return Entry(None, source, line).error(f"{quoted(lines[line - 1].strip())} is not valid YAML: {cause}. {remedy}")


class _Composer:
    def __init__(self, text: str, source: str) -> None:
        self._next_event = _LOADER(text).get_event
        self._source = source
        self._anchors: dict[str, tuple[Entry, int]] = {}
        self._size = 0  # characters so far, with aliases written out

    def document(self) -> Entry:
        found = Entry(None, self._source, 1)
        while not isinstance(event := self._next_event(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent) and (entry := self._entry(event, (), 0)).value is not None:
                if found.value is not None:
                    raise entry.error("A second document begins here. Keep one problem a file, and remove the '---'.")
                found = entry
        return found

    def _entry(self, event: Any, path: tuple[str, ...], depth: int, in_brackets: bool = False) -> Entry:
        entry = Entry(None, self._source, event.start_mark.line + 1, path)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event.anchor, entry)
        if event.tag not in _DATA_TAGS:
            raise entry.error(f"The tag {quoted(event.tag)} is not read: a problem file is plain data. Remove it.")
        size_before = self._size
        self._size += 1
        if isinstance(event, yaml.ScalarEvent):
            self._size += len(event.value)
            entry.value = _scalar(event, entry, in_brackets)
        elif depth >= limits.YAML_DEPTH:
            raise entry.error(f"The nesting is deeper than the limit of {limits.YAML_DEPTH}. Check the brackets.")
        elif isinstance(event, yaml.SequenceStartEvent):
            entry.value = self._list(path, depth + 1, bool(event.flow_style))
        else:
            entry.value = self._mapping(path, depth + 1, bool(event.flow_style))
        if event.anchor:
            self._anchors[event.anchor] = entry, self._size - size_before
        return entry

    def _list(self, path: tuple[str, ...], depth: int, in_brackets: bool) -> list[Entry]:
        entries = []
        while not isinstance(event := self._next_event(), yaml.SequenceEndEvent):
            entries.append(self._entry(event, path, depth, in_brackets))
        return entries

    def _mapping(self, path: tuple[str, ...], depth: int, in_brackets: bool) -> dict[str, Entry]:
        entries: dict[str, Entry] = {}
        while not isinstance(event := self._next_event(), yaml.MappingEndEvent):
            key = self._entry(event, path, depth, in_brackets)
            name = key.text("a name before the colon, other than null").strip()
            entry = self._entry(self._next_event(), (*path, name), depth, in_brackets)
            entry.line = key.line
            if entry.value is None:
                entry.refuse_broken_pair(name)
            add_once(entries, name, entry)
        if merged := entries.pop("<<", None):
            for other in merged.value if isinstance(merged.value, list) else [merged]:
                for name, entry in other.by_name("name: value").items():
                    entries.setdefault(name, entry)
        return entries

    def _alias(self, anchor: str | None, entry: Entry) -> Entry:
        if anchor not in self._anchors:
            raise entry.error(f"{quoted(f'*{anchor}')} refers to no finished anchor above. Write the value out.")
        original, size = self._anchors[anchor]
        self._size += size
        if self._size > limits.FILE_BYTES:
            raise entry.error(f"Aliases expand the file past the limit of {limits.FILE_BYTES:,} bytes. Use fewer.")
        entry.value = original.value
        return entry


def _scalar(event: yaml.ScalarEvent, entry: Entry, in_brackets: bool) -> str | None:
    text: str = event.value
    if event.style:
        return text if text.strip() else None
    if in_brackets and text.count("(") > text.count(")"):
        raise entry.error(
            f"{quoted(text)} ends before its bracket is closed. Inside {{...}} and [...] YAML splits at every comma: "
            'put the formula in quotes, as in "max(u, 0)", or give it a line of its own.'
        )
    return None if text in _NOTHING else text
