"""The errors and warnings that the workbench raises on purpose."""

import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something that the user handed in cannot be used. The message gives the place, the cause and the remedy."""


class InputWarning(UserWarning):
    """Something that the user handed in can be used, but may not be what was meant."""


class DeclinedError(InputError):
    """A component does not take this problem or one of its partners."""


class ComponentError(RuntimeError):
    """A component raised, or broke the contract of its kind. The message names it."""


class DomainError(ArithmeticError):
    """A formula has no finite value at a point that the run cannot step away from."""


def warn(message: str) -> None:
    """An `InputWarning` at the line of the user's code that led here."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ("workbench", "workbench_plugins"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def alternatives(word: str, known: Iterable[str], most: int = 30) -> str:
    """A sentence that suggests the nearest known name and lists the others."""
    names = list(known)
    by_lower_case = {name.lower(): name for name in names}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1)
    suggestion = f"Did you mean '{by_lower_case[nearest[0]]}'? " if nearest else ""
    listed = ", ".join(names[:most]) + (", ..." if len(names) > most else "")
    return f"{suggestion}Choose from: {listed}." if names else "There are none to choose from."
