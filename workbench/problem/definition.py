"""A problem stated in Python."""

import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from workbench.problem.builder import build
from workbench.problem.entry import Entry, add_once
from workbench.problem.expression import Expression, as_expression
from workbench.problem.measured.python import Measured
from workbench.problem.model import Problem
from workbench.problem.printer import Printable, Printer

Formula = Expression | float | str
Limits = Formula | Sequence[Formula | None] | None

DEFAULT_NAME = "problem"
_SOURCE = "define_problem"


def define_problem(
    *,
    horizon: Limits,
    dynamics: Mapping[Any, Formula],
    start: Mapping[Any, Formula],
    controls: Mapping[Any, Limits] | None = None,
    end: Mapping[Any, Limits] | None = None,
    running_cost: Formula | None = None,
    final_cost: Formula | None = None,
    constraints: Iterable[Any] = (),
    guess: Mapping[Any, Formula] | None = None,
    parameters: Mapping[Any, Formula] | None = None,
    name: str = DEFAULT_NAME,
    description: str = "",
) -> Problem:
    """The problem with these sections, which mean what they mean in a file and pass the same checks.

    Keys are symbols or their names. A formula is an expression of symbols, a number, or text as in a file.
    Limits are a value, `(low, high)` with None for an open side, or None for no limit.
    """
    sections = {
        "name": name,
        "description": description,
        "horizon": horizon,
        "parameters": parameters,
        "dynamics": dynamics,
        "controls": controls,
        "start": start,
        "end": end,
        "cost": {"running": running_cost, "final": final_cost},
        "constraints": list(_flattened(constraints)),
        "guess": guess,
    }
    pending: list[tuple[Entry, Expression]] = []
    entries = {key: _entry(value, (key,), pending) for key, value in sections.items()}
    printer = Printer(expression for _, expression in pending)
    for entry, expression in pending:
        entry.value = printer.text(expression)
    tables = _tables(printer.tables)
    entries["define"] = _entry(printer.parts, ("define",), [])
    entries["measured"] = _entry({key: table.entry() for key, table in tables.items()}, ("measured",), [])
    return build(Entry(entries, _SOURCE), name, {}, lambda table: tables[table].copy.text.encode())


def _flattened(constraints: Any) -> Iterator[Any]:
    if isinstance(constraints, str) or not isinstance(constraints, Iterable):
        yield constraints
    else:
        for constraint in constraints:
            yield from _flattened(constraint)


def _entry(value: Any, path: tuple[str, ...], pending: list[tuple[Entry, Expression]]) -> Entry:
    """The entry for plain data. Expressions join `pending`, to be printed together."""
    entry = Entry(None, _SOURCE, path=path)
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if value is None or isinstance(value, str):
        entry.value = value
    elif isinstance(value, bool | np.bool_):
        raise entry.error(f"{value} is not a formula. Was a number compared where a symbol was meant?")
    elif isinstance(value, Expression | numbers.Real):
        pending.append((entry, as_expression(value)))
    elif isinstance(value, Mapping):
        entry.value = {}
        for key, item in value.items():
            add_once(entry.value, str(key), _entry(item, (*path, str(key)), pending))
    elif isinstance(value, Sequence):
        entry.value = [_entry(item, path, pending) for item in value]
    else:
        raise entry.error(f"A {type(value).__name__} does not fit here. Use symbols, numbers, text, tuples and dicts.")
    return entry


def _tables(calls: list[Printable]) -> dict[str, Measured]:
    tables: dict[str, Measured] = {}
    for call in calls:
        known = tables.setdefault(call.head, call.table)
        if known.copy != call.table.copy:
            raise Entry(None, _SOURCE).error(f"Two measured inputs are called '{call.head}'. Rename one of them.")
    return tables
