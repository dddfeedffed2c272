"""Letting Hydra build its parser of flags on every Python."""

from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def taking_lazy_help() -> Iterator[None]:
    """One of Hydra's help texts is no string, which argparse's check refuses since Python 3.14."""
    parsers: Any = ArgumentParser
    parsers._check_help = lambda parser, action: None  # It hides the check of the base class.
    try:
        yield
    finally:
        del parsers._check_help
