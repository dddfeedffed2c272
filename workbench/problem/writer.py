"""A checked problem as a clean file, which reloads to the same problem and which any YAML reader takes as meant.

Formulas keep their names and parameters, so that the file can be run again with other values.
"""

import json
import re
from collections.abc import Mapping, Sequence

from workbench.problem.entry import Entry
from workbench.problem.measured.copies import Copy
from workbench.problem.model import Problem
from workbench.problem.scope import formula_text, is_open
from workbench.reading.spelling import plain

PROBLEM_FILE = "problem.yaml"

_BARE = re.compile(r"(-?[\w(.]|\+)[\w ()+\-*/^.,;<>=|']*")
# What YAML 1.1 would read as a boolean, as null, as a date or as a malformed number.
_RETYPED = re.compile(r"(yes|no|on|off|true|false|null)$|\d{4}-\d|[-+]?0[bx]|[-+]?\.(inf|nan)$", re.IGNORECASE)


def problem_text(
    problem: Problem,
    horizon: Entry,
    named: Mapping[str, Mapping[str, Entry]],
    relations: Sequence[Entry],
    copies: Mapping[str, Copy],
) -> str:
    """`named` holds the sections that are mappings, and `copies` the measured inputs that have a file."""

    def section(key: str, values: Mapping[str, str]) -> list[str]:
        return [f"{key}:", *(f"  {_scalar(name)}: {value}" for name, value in values.items())] if values else []

    def formulas(key: str) -> list[str]:
        return section(key, {name: _value(entry) for name, entry in named[key].items() if entry.value is not None})

    def intervals(key: str) -> list[str]:
        return section(key, {name: _interval(entry) for name, entry in named[key].items()})

    measured = {name: _measured(e, copies.get(name)) for name, e in named["measured"].items()}
    lines = [
        *([f"description: {_scalar(problem.description)}"] if problem.description else []),
        f"name: {_scalar(problem.name)}",
        f"horizon: {_interval(horizon)}",
        *formulas("parameters"),
        *section("measured", measured),
        *intervals("unknowns"),
        *formulas("define"),
        *formulas("dynamics"),
        *(intervals("controls") or ["controls: {}"]),
        *intervals("start"),
        *intervals("end"),
        *section("jumps", {time: _changes(entry) for time, entry in named["jumps"].items()}),
        *formulas("cost"),
        *(["constraints:", *(f"  - {_scalar(entry.text())}" for entry in relations)] if relations else []),
        *formulas("guess"),
    ]
    return "\n".join(lines) + "\n"


def _changes(jump: Entry) -> str:
    values = (f"{_scalar(state)}: {_value(entry, in_brackets=True)}" for state, entry in jump.by_name("").items())
    return f"{{{', '.join(values)}}}"


def _measured(entry: Entry, copy: Copy | None) -> str:
    if copy and not copy.keys:
        return copy.file_name
    if copy:
        keys = {"file": copy.file_name} | {key: _word(value) for key, value in copy.keys.items()}
    elif isinstance(entry.value, dict):
        stated = {plain(key).lower(): item for key, item in entry.value.items() if item.value is not None}
        keys = {"rows": _rows(stated.pop("rows"), dated="unit" in stated)}
        keys |= {key: _word(item.text()) for key, item in stated.items()}
    else:
        return _value(entry)
    return f"{{{', '.join(f'{key}: {value}' for key, value in keys.items())}}}"


def _rows(entry: Entry, *, dated: bool) -> str:
    def row_text(row: Entry) -> str:
        assert isinstance(row.value, list)
        first, *others = row.value
        return f"[{', '.join([_word(first.text()), *(_value(cell, in_brackets=True) for cell in others)])}]"

    assert isinstance(entry.value, list)
    return f"[{', '.join(map(row_text, entry.value))}]" if dated else _value(entry)


def _word(text: str | list[str]) -> str:
    """Text that is no formula, and so keeps its leading zeros."""
    if isinstance(text, list):
        return f"[{', '.join(map(_word, text))}]"
    return text if re.fullmatch(r"[A-Za-z][\w/ ]*", text) else json.dumps(text, ensure_ascii=False)


def _interval(entry: Entry) -> str:
    if not isinstance(entry.value, list):
        return "free" if is_open(entry) else _value(entry)
    sides = ("inf" if is_open(side) else _value(side, in_brackets=True) for side in entry.value)
    return f"[{', '.join('null' if side.lstrip('+-') == 'inf' else side for side in sides)}]"


def _value(entry: Entry, in_brackets: bool = False) -> str:
    if isinstance(entry.value, list):
        return f"[{', '.join(_value(item, in_brackets=True) for item in entry.value)}]"
    return _scalar(plain(formula_text(entry)), in_brackets)


def _scalar(text: str, in_brackets: bool = False) -> str:
    bare = _BARE.fullmatch(text) and not _RETYPED.match(text) and not (in_brackets and "," in text)
    return text if bare else json.dumps(text, ensure_ascii=False)
