"""A problem with a nudge on each parameter and target: an unknown that is held at zero."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from workbench.problem.builder import build
from workbench.problem.document import read_document
from workbench.problem.entry import Entry
from workbench.problem.model import Problem
from workbench.problem.scope import formula_text, is_open
from workbench.problem.writer import PROBLEM_FILE
from workbench.reading.spelling import NAME


class Perturbed(NamedTuple):
    """The name of the nudge of each parameter and of each state's target."""

    problem: Problem
    parameters: dict[str, str]
    targets: dict[str, str]


def perturbed(problem: Problem) -> Perturbed:
    """A parameter that is infinite, or that the rows of a table read, gets none."""
    text = problem.files[PROBLEM_FILE]
    root = read_document(text, problem.name)
    assert isinstance(root.value, dict)
    parameters, ends, defined, unknowns, tables = (
        root.value[key].by_name("") if key in root.value else {}
        for key in ("parameters", "end", "define", "unknowns", "measured")
    )
    kept = {name for table in tables.values() for name in _names(table)}
    for name in reversed(parameters):
        kept |= set(_names(parameters[name])) if name in kept else set()
    kept |= {name for name, value in problem.parameters.items() if abs(value) == float("inf")}
    fresh = (name for number in count() if (name := f"nudge{number}") not in text)
    of_parameters = {name: next(fresh) for name in parameters if name not in kept}
    of_targets = {state: next(fresh) for state, entry in ends.items() if not is_open(entry)}
    nudges = {name: root.holding("0") for name in (*of_parameters.values(), *of_targets.values())}
    sections = {
        "parameters": {name: entry for name, entry in parameters.items() if name in kept},
        "unknowns": unknowns | nudges,
        "define": {name: _nudged(parameters[name], nudge) for name, nudge in of_parameters.items()} | defined,
        "end": {state: _nudged(ends[state], nudge) for state, nudge in of_targets.items()},
    }
    root.value |= {key: Entry(entries, root.source) for key, entries in sections.items()}
    found = build(root, problem.name, {}, lambda file: problem.files[file].encode(), quiet=True)
    return Perturbed(found, of_parameters, of_targets)


def _names(entry: Entry) -> Iterator[str]:
    if isinstance(entry.value, str):
        yield from NAME.findall(entry.value)
    elif entry.value:
        for part in entry.value.values() if isinstance(entry.value, dict) else entry.value:
            yield from _names(part)


def _nudged(entry: Entry, nudge: str) -> Entry:
    if isinstance(entry.value, list):
        return Entry([_nudged(side, nudge) for side in entry.value], entry.source)
    return entry if is_open(entry) else entry.holding(f"({formula_text(entry)}) + {nudge}")
