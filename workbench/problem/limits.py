"""How large a problem may be. The limits of one formula are with the parser, and those of a table with its reader."""

from workbench.problem.entry import Entry

FILE_BYTES = 1_000_000  # also with every YAML alias written out
YAML_DEPTH = 10
NAME_LENGTH = 100
STATES = 500
CONTROLS = 500
CONSTRAINTS = 2_000
INPUTS = 100
MEASURED_ROWS = 1_000_000  # over all inputs
KINKS = 10_000
OPERATIONS = 200_000  # equal subexpressions count once
OPERATIONS_WRITTEN_OUT = 10**9  # of one formula, with every definition substituted


def require_at_most(limit: int, count: int, things: str, entry: Entry) -> None:
    if count > limit:
        raise entry.error(f"There are {count:,} {things}, and the limit is {limit:,}. Use fewer.")
