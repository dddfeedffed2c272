"""A problem stated in Python."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from workbench.calculus.parser import YIELDING
from workbench.problem.builder import build
from workbench.problem.entry import Entry, add_once
from workbench.problem.model import Problem
from workbench.problem.python.expression import Expression, as_expression
from workbench.problem.python.functions import flattened
from workbench.problem.python.measured import Measured
from workbench.problem.python.printer import Printable, Printer

Formula = Expression | float | str
Limits = Formula | Sequence[Formula | None] | None

DEFAULT_NAME = "problem"
_SOURCE = "define_problem"
_NAMING = ("parameters", "unknowns", "dynamics", "controls")


def define_problem(
    *,
    horizon: Limits,
    dynamics: Mapping[Any, Formula],
    start: Mapping[Any, Limits],
    controls: Mapping[Any, Limits] | None = None,
    end: Mapping[Any, Limits] | None = None,
    running_cost: Formula | None = None,
    final_cost: Formula | None = None,
    constraints: Iterable[Any] = (),
    guess: Mapping[Any, Formula] | None = None,
    parameters: Mapping[Any, Formula] | None = None,
    name: str = DEFAULT_NAME,
    description: str = "",
    unknowns: Mapping[Any, Limits] | None = None,
    jumps: Mapping[Any, Mapping[Any, Formula]] | None = None,
) -> Problem:
    """The problem with these sections, which mean what they mean in a file and pass the same checks.

    Keys are symbols or their names. A formula is an expression of symbols, a number, or text as in a file.
    Limits are a value, `(low, high)` with None for an open side, or None for no limit. A start without limits is
    "free". `jumps` maps each time to the new values of some states.
    """
    sections = {
        "name": name,
        "description": description,
        "horizon": horizon,
        "parameters": parameters,
        "unknowns": unknowns,
        "dynamics": dynamics,
        "controls": controls,
        "start": start,
        "end": end,
        "jumps": jumps,
        "cost": {"running": running_cost, "final": final_cost},
        "constraints": list(flattened(constraints)),
        "guess": guess,
    }
    pending: list[tuple[Entry, Expression]] = []
    entries = {key: _entry(value, (key,), pending) for key, value in sections.items()}
    printer = Printer(expression for _, expression in pending)
    for entry, expression in pending:
        entry.value = printer.text(expression)
    tables = _tables(printer.tables)
    own = {*tables, *(key for section in _NAMING if isinstance(keys := entries[section].value, dict) for key in keys)}
    for hidden in sorted(own & printer.functions & YIELDING.keys()):
        raise Entry(None, _SOURCE).error(f"Your name '{hidden}' hides workbench.{hidden}, which is used. Rename it.")
    entries["define"] = _entry(printer.parts, ("define",), [])
    entries["measured"] = _entry({key: table.entry() for key, table in tables.items()}, ("measured",), [])
    return build(Entry(entries, _SOURCE), name, {}, lambda table: tables[table].copy.text.encode())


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
