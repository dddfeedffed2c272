"""Holding a component to the contract of its kind."""

import os
import textwrap
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from workbench.checking.case import Breach, Case
from workbench.checking.trials import Trial
from workbench.components.configuration import chosen_component
from workbench.components.hooks import require_kind
from workbench.components.registry import registry
from workbench.errors import DeclinedError

_SEED = 0


class ContractError(AssertionError):
    """A component has failed its check. The message has the rule and the smallest case."""


def check_component(
    kind: str, component: object, *, plugins: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] = ()
) -> int:
    """Try a component on ordinary and degenerate cases of its kind, and return how many it passed.

    The component is a name, a mapping of a `name` and settings, or an object. A failure raises an `AssertionError`
    with the rule that was broken and the smallest case that breaks it.
    """
    __tracebackhide__ = True  # pytest then shows the author's own line and the message.
    require_kind(kind)
    registry().add_files(plugins, follow_edits=True)
    instance, record = chosen_component(kind, [component])
    title, passed, refusal = f"The {kind} '{record['name']}'", 0, ""
    with np.errstate(all="ignore"):
        for case in _cases(kind, instance):
            try:
                breach = _breach(case, instance)
            except DeclinedError as error:
                refusal = f" {error}"
                continue
            if breach:
                raise ContractError(_report(title, *_smallest(case, breach, instance)))
            passed += 1
    if not passed:
        raise ContractError(f"{title} declines every case, so nothing could be checked.{refusal}")
    return passed


def _cases(kind: str, component: object) -> Iterator[Case]:
    yield from import_module(f"workbench.checking.{kind}").cases(component, np.random.default_rng(_SEED))
    if kind not in ("problem", "direction", "programme_solver"):  # They have runs among their own cases.
        yield Trial(kind)


def _breach(case: Case, component: Any) -> Breach | None:
    try:
        case.hold(component)
    except Breach as breach:
        return breach
    return None


def _smallest(case: Case, breach: Breach, component: object) -> tuple[Case, Breach]:
    """Simplify the case for as long as it breaks the same rule."""
    while True:
        for candidate in case.simpler():
            if (found := _breach(candidate, component)) and found.rule == breach.rule:
                case, breach = candidate, found
                break
        else:
            return case, breach


def _report(title: str, case: Case, breach: Breach) -> str:
    return (
        f"{title} breaks its contract.\n  Rule: {breach.rule}\n  Seen: {breach.evidence}\n"
        f"  Smallest case:\n{textwrap.indent(str(case), '    ')}"
    )
