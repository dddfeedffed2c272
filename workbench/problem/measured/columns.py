"""Which columns of a sheet make a measured input."""

from collections.abc import Sequence

from workbench.arrays import Floats
from workbench.errors import InputError
from workbench.problem.measured.dating import Dating
from workbench.problem.measured.keys import Keys
from workbench.problem.measured.rows import Blame, Rows, check
from workbench.reading.spelling import quoted
from workbench.reading.tables.cells import is_number
from workbench.reading.tables.files import TableFile
from workbench.reading.tables.grid import read_grid
from workbench.reading.tables.sheet import Sheet
from workbench.reading.tables.table import Table
from workbench.reading.times.stamps import is_stamp, split


def file_rows(file: TableFile, name: str, keys: Keys, dating: Dating) -> Rows:
    choice = f"Choose one, as in {keys.spelt('sheet', '{}')}."
    with file.opened(keys.columns or [name], keys.sheet, choice) as sheet:
        return sheet_rows(sheet, name, keys, dating)


def sheet_rows(sheet: Sheet, name: str, keys: Keys, dating: Dating) -> Rows:
    """The checked rows of the input `name`."""
    table = Table(sheet, keys.columns or [name], dated=bool(keys.unit))
    if keys.unit:
        return _dated_rows(table, name, keys, dating)
    has_names = len(table.header) > 2 and all(table.header[1:])
    is_chosen = keys.columns and table.position(keys.columns[-1]) is not None
    if not (has_names or is_chosen) and (grid := read_grid(sheet)):
        if keys.columns:
            raise sheet.error(0, "The table is a grid, and has no columns to choose from. Remove 'columns'.")
        return _checked(*grid, sheet)
    columns = table.find(keys.columns) if keys.columns else _default_columns(table, name, keys)
    if _holds_times(cell := table.first_cell(columns[0])):
        raise sheet.error(
            table.first_line,
            f"{quoted(cell)} is a date or a time. Add {keys.spelt('unit', 'h')} to count hours from the first row, "
            "or likewise s, min or d.",
        )
    guessed = len(columns) == 3 and not keys.columns
    return _checked(*table.numbers(columns), sheet, f"For one argument, {_naming(table, keys)}" * guessed)


def _checked(values: Floats, lines: list[int], sheet: Sheet, other_remedy: str = "") -> Rows:
    check(rows := Rows(values), _blame(sheet, lines), other_remedy)
    return rows


def _blame(sheet: Sheet, lines: list[int]) -> Blame:
    return lambda row, message: sheet.error(0 if row is None else lines[row], message)


def _holds_times(cell: str) -> bool:
    return is_stamp(cell) and not is_number(cell)


def _default_columns(table: Table, name: str, keys: Keys) -> list[int]:
    columns = table.data_columns()
    # A column named like the input holds its values. Its argument is plain only where there is one column to take.
    named = table.position(name)
    if len(columns) == 2 and named == columns[0]:
        return columns[::-1]
    if len(columns) == 2 or named in columns[1:2]:
        return columns[:2]
    if len(columns) == 3 or (columns and _holds_times(table.first_cell(columns[0]))):
        return sorted(columns, key=lambda column: column == named)
    grid = " In a grid, leave the top left cell empty." * (not table.header and len(columns) > 3)
    raise InputError(
        f"An input takes two columns of data, or three, and {table.sheet.source} has {len(columns)}. "
        f"To choose, {_naming(table, keys)}{grid}"
    )


def _naming(table: Table, keys: Keys, times: Sequence[int] = ()) -> str:
    """With an example from the table's own header, where that can be typed as it is."""
    numeric = [column for column in table.data_columns() if is_number(table.first_cell(column))]
    chosen = [*(times or numeric[:1]), *numeric[-1:]]
    titles = [table.header[column] for column in chosen] if table.header else []
    if len(set(titles)) < 2 or not all(titles):
        titles = ["time" if times else "hour", "price"]
    lead = "give the table a header and " * (not table.header)
    return f"{lead}name the {'two' if len(titles) == 2 else 'three'} as in {keys.spelt('columns', titles)}."


def _dated_rows(table: Table, name: str, keys: Keys, dating: Dating) -> Rows:
    first, *others = table.find(keys.columns) if keys.columns else _default_dated_columns(table, name, keys)
    if not is_stamp(cell := table.first_cell(first)) and is_number(cell):
        raise _no_dates(table, cell)
    if len(others) == 2 and not split(cell)[0] and _holds_times(table.first_cell(others[0])):
        first, others[0] = others[0], first  # The time stands before the date.
    two_columns = len(others) == 2 and (":" in table.first_cell(others[0]) or not split(table.first_cell(first))[1])
    times = [first, others.pop(0)] if two_columns else [first]
    values, lines = table.numbers(others)
    cells = table.texts(times)
    rows, blame = dating.rows(cells, values, keys, _blame(table.sheet, lines))
    lacks_a_part = len(times) == 1 and not (rows.calendar and any(split(cell)[1] for cell in cells[0][:3]))
    example = keys.spelt("columns", ["date", "time", name])
    check(rows, blame, f"If the date and the time are in two columns, name both, as in {example}." * lacks_a_part)
    return rows


def _default_dated_columns(table: Table, name: str, keys: Keys) -> list[int]:
    # The dates of a pandas Series are its index, and have no name.
    stamps = [column for column in range(table.width) if _holds_times(table.first_cell(column))]
    others = [column for column in table.data_columns() if column not in stamps]
    if not stamps and others and is_stamp(table.first_cell(others[0])):
        stamps = [others.pop(0)]
    if not stamps:
        raise _no_dates(table, table.first_cell(others[0] if others else 0))
    parts = {column: split(table.first_cell(column)) for column in stamps}
    days, clocks = ([column for column in stamps if not parts[column][part]] for part in (1, 0))
    times = [days[0], clocks[0]] if days and clocks else stamps[:1]
    numeric = [column for column in others if is_number(table.first_cell(column))] or others
    if (named := table.position(name)) in others or len(numeric) == 1:
        return [*times, named if named in others else numeric[0]]
    if not numeric:
        raise table.sheet.error(0, "There are only dates and times. Add a column of values.")
    raise table.sheet.error(
        0, f"There are {len(numeric)} columns of values beside the dates. To choose, {_naming(table, keys, times)}"
    )


def _no_dates(table: Table, cell: str) -> InputError:
    cause = f"{quoted(cell)} is not a date or a time, and 'unit' is for a table that has them"
    remedy = "Remove 'unit', or write times as in 2025-03-31 14:30; in a spreadsheet, format the column as dates."
    return table.sheet.error(table.first_line, f"{cause}. {remedy}")
