"""The errors that the workbench raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something that the user handed in cannot be used. The message gives the place, the cause and the remedy."""


class DeclinedError(InputError):
    """A component does not take this problem or one of its partners."""


class ComponentError(RuntimeError):
    """A component raised, or broke the contract of its kind. The message names it."""


class DomainError(ArithmeticError):
    """A formula has no finite value at a point that the run cannot step away from."""


def alternatives(word: str, known: Iterable[str], most: int = 30) -> str:
    """A sentence that suggests the nearest known name and lists the others."""
    names = list(known)
    by_lower_case = {name.lower(): name for name in names}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    suggestion = f"Did you mean '{by_lower_case[nearest[0]]}'? " if nearest else ""
    listed = ", ".join(names[:most]) + (", ..." if len(names) > most else "")
    return f"{suggestion}Choose from: {listed}." if names else "There are none to choose from."
